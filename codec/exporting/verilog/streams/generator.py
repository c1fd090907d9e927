"""Filling in the Verilog sources of an endless stream."""

import numpy as np

from codec.base import Ints
from codec.exporting.machine import Machine
from codec.exporting.reader import Reader
from codec.exporting.sources import Sources
from codec.exporting.stream import Stream
from codec.exporting.vectors import stream_symbols
from codec.exporting.verilog.bench.rules import add_rules
from codec.exporting.verilog.decoders import fill_decoder, is_stateless, lane_bits
from codec.exporting.verilog.design import design_of
from codec.exporting.verilog.module import Constants, Module, concatenated
from codec.exporting.verilog.tables import Table, index_bits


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
    _fill_encoder(encoder, stream, machine)
    _fill_decoder(decoder, stream, machine, reader)
    _fill_bench(bench, stream, machine)
    modules = {"encoder": encoder, "decoder": decoder}
    if stream.sync:
        _fill_aligner(aligner, stream, machine)
        modules["aligner"] = aligner
    return design_of(modules, bench)


def _fill_encoder(encoder: Module, stream: Stream, machine: Machine) -> None:
    """Data, controls and a long sync word have a table each, so that none spoils the pattern of another."""
    states = np.arange(len(stream.codewords))
    state_bits, control_bits = (len(states) - 1).bit_length(), max(0, stream.controls - 1).bit_length()
    encoder.switches |= {"HAS_LINKS": state_bits > 0, "NUMBERS_CONTROLS": control_bits > 0}
    encoder.constants |= {"STATE_BITS": state_bits, "START": stream.table.start, "CONTROL_BITS": control_bits}

    def table_of(symbols: Ints) -> Table:
        keys = machine.keys(stream.codewords[:, symbols].reshape(-1, stream.step))
        return Table((machine.key_bits, keys), (state_bits, stream.next_states[:, symbols].ravel()))

    def look_up(name: str, *address: str) -> str:
        state = ["its_state"] if state_bits else []
        place = concatenated([*state, *address] or ["1'b0"])
        return f"{concatenated(['word', *state])} = {name}({place});"

    cases = []
    if stream.sync_length > 1:
        _add_sync_words(encoder, stream, machine, state_bits)
        cases.append(f"if (syncs[lane]) {look_up('sync_words', 'parts[lane*PART_BITS +: PART_BITS]')}")
    if stream.controls > (stream.sync_length > 1):
        # A number that is too large loses its highest bit, and so still obeys the constraint.
        numbers = np.arange(1 << control_bits)
        numbers[stream.controls :] -= len(numbers) // 2
        encoder.tables["controls"] = table_of(stream.first_control + numbers)
        number = ["its_data[lane*DATA_BITS +: CONTROL_BITS]"] if control_bits else []
        cases.append(f"if (control[lane]) {look_up('controls', *number)}")
    encoder.tables["transitions"] = table_of(np.arange(1 << lane_bits(machine)) % stream.first_control)
    cases.append(look_up("transitions", "its_data[lane*DATA_BITS +: DATA_BITS]"))
    encoder.statements["LOOK_UP"] = [cases[0], *(f"else {case}" for case in cases[1:])]


def _add_sync_words(encoder: Module, stream: Stream, machine: Machine, state_bits: int) -> None:
    """The state stays as it is until the word's last codeword."""
    part_bits, last = index_bits(stream.sync_length), stream.sync_length - 1
    state, part = np.divmod(np.arange(len(stream.codewords) << part_bits), 1 << part_bits)
    keys = np.array(machine.keys(stream.sync_words[state, np.minimum(part, last)]), object)
    following = np.where(part == last, stream.next_states[state, stream.first_control], state)
    encoder.tables["sync_words"] = Table((machine.key_bits, keys), (state_bits, following), used=part <= last)
    encoder.constants |= {"PART_BITS": part_bits, "LAST_PART": last, "SOURCE_BITS": index_bits(2 * encoder.lanes)}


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
        "FIRST_CONTROL": stream.first_control,
    }
    row_cells = machine.piece_size[0] if stream.table.one_width else None
    add_rules(bench, stream.tiler.collection.obeys, row_cells)
