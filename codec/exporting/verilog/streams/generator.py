"""Filling in the Verilog sources of an endless stream."""

from codec.exporting.machine import Machine
from codec.exporting.reader import Reader
from codec.exporting.sources import Blanks, Sources
from codec.exporting.stream import Stream
from codec.exporting.vectors import stream_symbols
from codec.exporting.verilog.bench.rules import rule_blanks
from codec.exporting.verilog.decoders import decoder_blanks, is_stateless, lane_bits
from codec.exporting.verilog.filling import binary, concatenated, verilog_sources
from codec.exporting.verilog.streams.encoder import encoder_blanks
from codec.exporting.verilog.tables import index_bits

_FEW_LANES = 4  # with more, the bench would take minutes over every offset


def stream_sources(stream: Stream, machine: Machine, reader: Reader, lanes: int) -> Sources:
    long_sync = stream.sync_length > 1
    common: Blanks = {
        "HAS_CONTROLS": stream.controls > 0,
        "HAS_SYNC": stream.sync is not None,
        "LONG_SYNC": long_sync,
        "HAS_LANES": lanes > 1,
        "HAS_GAPS": long_sync and lanes > 1,
        "LOOKS_AHEAD": machine.looks_ahead,
        "WAITS": machine.looks_ahead or _beats_to_the_mark(stream, lanes) > 0,
        "LANES": lanes,
        "DATA_BITS": lane_bits(machine),
        "CELLS": stream.step,
        "CELL_BITS": machine.cell_bits,
        "WORD_BITS": machine.key_bits,
        "SYNC_WORDS": stream.sync_length,
    }
    modules = {"encoder": encoder_blanks(stream, machine, lanes), "decoder": _decoder(stream, machine, reader, lanes)}
    if stream.sync:
        common |= _marks(stream, machine, stream.sync.end)
        modules["aligner"] = _aligner(stream, machine, stream.sync.end, lanes)
    modules = {name: common | own for name, own in modules.items()}
    return verilog_sources("streams", modules, common | _bench(stream, machine, lanes))


def _decoder(stream: Stream, machine: Machine, reader: Reader, lanes: int) -> Blanks:
    blanks, ahead = decoder_blanks(machine, reader), _beats_to_the_mark(stream, lanes)
    links = [f"{blanks.get('RIGHT_BITS')}'d{link}" for link in reversed(reader.entry_links[1:])]
    return blanks | {
        # Only where a sync word is a codeword like any other, and there is no state to set, do the marks not matter.
        "HAS_ROLES": stream.sync_length > is_stateless(machine, reader),
        "MARK_IS_LATE": ahead > 0,
        "AHEAD": ahead,
        "COUNT_BITS": stream.sync_length.bit_length(),
        "AFTER_MARKS": concatenated(links),
        "REGISTER_BITS": blanks["REGISTER_BITS"] + ahead * lanes * machine.key_bits,
    }


def _aligner(stream: Stream, machine: Machine, end: int, lanes: int) -> Blanks:
    beat = lanes * stream.step
    return {
        "END": end,
        "MARK_CELLS": concatenated([f"32'd{len(cells)}" for cells, _ in reversed(stream.marks)]),
        "PHASE_BITS": index_bits(stream.step),
        "BACK_BITS": index_bits(beat),
        "REGISTER_BITS": (max(end, beat) + 2 * beat) * machine.cell_bits,
    }


def _marks(stream: Stream, machine: Machine, end: int) -> Blanks:
    marks = [machine.bits(cells[None]) > 0 for cells, _ in stream.marks]
    return {
        "MATCHES": [f"marks_in[{at}] = cells[{mark.size - 1}:0] == {binary(mark)};" for at, mark in enumerate(marks)],
        "MARKS": len(marks),
        "MARK_CELL_BITS": max(mark.size for mark in marks),
        "END_BITS": end * machine.cell_bits,
    }


def _beats_to_the_mark(stream: Stream, lanes: int) -> int:
    """How many beats after its own may hold the mark of a sync word."""
    if not stream.sync:
        return 0
    return -(-(stream.sync.end - stream.step) // (lanes * stream.step))


def _bench(stream: Stream, machine: Machine, lanes: int) -> Blanks:
    symbols = stream_symbols(stream)
    words = len(stream.lay(symbols))
    # The aligner and the decoder each wait for a mark's end. The cut and look-ahead take a few beats more.
    spare = 2 * _beats_to_the_mark(stream, lanes) + 6
    row_cells = machine.piece_size[0] if stream.table.one_width else None
    return rule_blanks(stream.tiler.collection.obeys, row_cells) | {
        "SYMBOLS": len(symbols),
        "WORDS": words,
        "BEATS": words // lanes + spare,
        "OFFSETS": stream.step * (lanes if lanes <= _FEW_LANES else 1),
        "FIRST_CONTROL": stream.first_control,
    }
