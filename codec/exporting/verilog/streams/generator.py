"""Filling in the Verilog sources of an endless stream."""

from codec.exporting.machine import Machine
from codec.exporting.reader import Reader
from codec.exporting.sources import Sources
from codec.exporting.stream import Stream
from codec.exporting.vectors import stream_symbols
from codec.exporting.verilog.bench.rules import add_rules
from codec.exporting.verilog.decoders import fill_decoder, is_stateless, lane_bits
from codec.exporting.verilog.design import design_of
from codec.exporting.verilog.module import Constants, Module, concatenated
from codec.exporting.verilog.streams.encoder import fill_encoder
from codec.exporting.verilog.tables import index_bits

_FEW_LANES = 4  # with more, the bench would take minutes over every offset


def stream_sources(stream: Stream, machine: Machine, reader: Reader, lanes: int) -> Sources:
    long_sync = stream.sync_length > 1
    switches = {
        "HAS_CONTROLS": stream.controls > 0,
        "HAS_SYNC": stream.sync is not None,
        "LONG_SYNC": long_sync,
        "HAS_LANES": lanes > 1,
        "HAS_GAPS": long_sync and lanes > 1,
        "LOOKS_AHEAD": machine.looks_ahead,
        "WAITS": machine.looks_ahead or _beats_to_the_mark(stream, lanes) > 0,
    }
    constants: Constants = {
        "LANES": lanes,
        "DATA_BITS": lane_bits(machine),
        "CELLS": stream.step,
        "CELL_BITS": machine.cell_bits,
        "WORD_BITS": machine.key_bits,
        "SYNC_WORDS": stream.sync_length,
    }
    encoder, decoder, aligner, bench = (
        Module(f"streams/code_{name}.v", dict(switches), dict(constants), lanes=lanes)
        for name in ("encoder", "decoder", "aligner", "tb")
    )
    fill_encoder(encoder, stream, machine)
    _fill_decoder(decoder, stream, machine, reader)
    _fill_bench(bench, stream, machine)
    modules = {"encoder": encoder, "decoder": decoder}
    if stream.sync:
        _fill_aligner(aligner, stream, machine)
        modules["aligner"] = aligner
    return design_of(modules, bench)


def _fill_decoder(decoder: Module, stream: Stream, machine: Machine, reader: Reader) -> None:
    fill_decoder(decoder, machine, reader)
    # Only where a sync word is a codeword like any other, and there is no state to set, do the marks not matter.
    finds_marks = stream.sync_length > is_stateless(machine, reader)
    ahead = _beats_to_the_mark(stream, decoder.lanes)
    decoder.switches |= {"HAS_ROLES": finds_marks, "MARK_IS_LATE": ahead > 0}
    if finds_marks:
        _add_marks(decoder, stream, machine)
        decoder.state_bits += ahead * decoder.lanes * machine.key_bits
        decoder.constants |= {"AHEAD": ahead, "COUNT_BITS": stream.sync_length.bit_length()}
        links = [f"{decoder.constants.get('RIGHT_BITS')}'d{link}" for link in reversed(reader.entry_links[1:])]
        decoder.constants["AFTER_MARKS"] = concatenated(links)


def _fill_aligner(aligner: Module, stream: Stream, machine: Machine) -> None:
    assert stream.sync
    _add_marks(aligner, stream, machine)
    beat = aligner.lanes * stream.step
    aligner.state_bits = (max(stream.sync.end, beat) + 2 * beat) * machine.cell_bits
    aligner.constants |= {
        "END": stream.sync.end,
        "MARK_CELLS": concatenated([f"32'd{len(cells)}" for cells, _ in reversed(stream.marks)]),
        "PHASE_BITS": index_bits(stream.step),
        "BACK_BITS": index_bits(beat),
    }


def _add_marks(module: Module, stream: Stream, machine: Machine) -> None:
    assert stream.sync
    marks = ["".join(map(str, machine.bits(cells[None])[0].tolist())) for cells, _ in stream.marks]
    module.statements["MATCHES"] = [
        f"marks_in[{number}] = cells[{len(mark) - 1}:0] == {len(mark)}'b{mark};" for number, mark in enumerate(marks)
    ]
    module.constants |= {
        "MARKS": len(marks),
        "MARK_CELL_BITS": max(map(len, marks)),
        "END_BITS": stream.sync.end * machine.cell_bits,
    }


def _beats_to_the_mark(stream: Stream, lanes: int) -> int:
    """How many beats after its own may hold the mark of a sync word."""
    if not stream.sync:
        return 0
    return -(-(stream.sync.end - stream.step) // (lanes * stream.step))


def _fill_bench(bench: Module, stream: Stream, machine: Machine) -> None:
    symbols = stream_symbols(stream)
    words = len(stream.lay(symbols))
    # The aligner and the decoder each wait for a mark's end. The cut and look-ahead take a few beats more.
    spare = 2 * _beats_to_the_mark(stream, bench.lanes) + 6
    bench.constants |= {
        "SYMBOLS": len(symbols),
        "WORDS": words,
        "BEATS": words // bench.lanes + spare,
        "OFFSETS": stream.step * (bench.lanes if bench.lanes <= _FEW_LANES else 1),
        "FIRST_CONTROL": stream.first_control,
    }
    row_cells = machine.piece_size[0] if stream.table.one_width else None
    add_rules(bench, stream.tiler.collection.obeys, row_cells)
