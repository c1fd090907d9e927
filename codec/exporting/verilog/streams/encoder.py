"""The tables of a stream's encoder, and the statements by which a lane looks its codeword up in them."""

from typing import NamedTuple

import numpy as np

from codec.base import Ints
from codec.exporting.machine import Machine
from codec.exporting.sources import Blanks
from codec.exporting.stream import Stream
from codec.exporting.verilog.decoders import lane_bits
from codec.exporting.verilog.filling import concatenated
from codec.exporting.verilog.tables import Table, index_bits


class _Kind(NamedTuple):
    """Data, controls or a long sync word. Each has its own table, so that none spoils the pattern of another."""

    name: str
    table: Table
    condition: str  # under which a lane takes it; none for data
    column: str  # what follows the state in its address
    column_bits: int


def encoder_blanks(stream: Stream, machine: Machine, lanes: int) -> Blanks:
    state_bits, control_bits = _state_bits(stream), max(0, stream.controls - 1).bit_length()
    kinds = []
    if stream.sync_length > 1:
        kinds.append(_sync_words(stream, machine))
    if stream.controls > (stream.sync_length > 1):
        # A number that is too large loses its highest bit, and so still obeys the constraint.
        numbers = np.arange(1 << control_bits)
        numbers[stream.controls :] -= len(numbers) // 2
        table = _table_of(stream.first_control + numbers, stream, machine)
        kinds.append(
            _Kind("controls", table, "control[lane]", "its_data[lane*DATA_BITS +: CONTROL_BITS]", control_bits)
        )
    table = _table_of(np.arange(1 << lane_bits(machine)) % stream.first_control, stream, machine)
    kinds.append(_Kind("transitions", table, "", "its_data[lane*DATA_BITS +: DATA_BITS]", lane_bits(machine)))

    look_up = _look_up_in_one_memory if table.is_memory else _look_up_in_each
    return look_up(kinds, state_bits) | {
        "HAS_LINKS": state_bits > 0,
        "NUMBERS_CONTROLS": control_bits > 0,
        "IN_A_MEMORY": table.is_memory,
        "STATE_BITS": state_bits,
        "START": stream.table.start,
        "CONTROL_BITS": control_bits,
        "PART_BITS": index_bits(stream.sync_length),
        "LAST_PART": stream.sync_length - 1,
        "SOURCE_BITS": index_bits(2 * lanes),
        "REGISTER_BITS": 0,
    }


def _state_bits(stream: Stream) -> int:
    return (len(stream.codewords) - 1).bit_length()


def _table_of(symbols: Ints, stream: Stream, machine: Machine) -> Table:
    keys = machine.keys(stream.codewords[:, symbols].reshape(-1, stream.step))
    return Table((machine.key_bits, keys), (_state_bits(stream), stream.next_states[:, symbols].ravel()))


def _sync_words(stream: Stream, machine: Machine) -> _Kind:
    """The state stays as it is until the word's last codeword."""
    part_bits, last = index_bits(stream.sync_length), stream.sync_length - 1
    state, part = np.divmod(np.arange(len(stream.codewords) << part_bits), 1 << part_bits)
    keys = machine.keys(stream.sync_words[state, np.minimum(part, last)])
    following = np.where(part == last, stream.next_states[state, stream.first_control], state)
    table = Table((machine.key_bits, keys), (_state_bits(stream), following), used=part <= last)
    return _Kind("sync_words", table, "syncs[lane]", "parts[lane*PART_BITS +: PART_BITS]", part_bits)


def _look_up_in_each(kinds: list[_Kind], state_bits: int) -> Blanks:
    statements: list[str] = []
    for kind in kinds:
        opening = ("else " if statements else "") + (f"if ({kind.condition}) " if kind.condition else "")
        address = _address(kind, state_bits, kind.table.place_bits)
        statements.append(f"{opening}{_found(state_bits)} = {kind.name}({address});")
    return {"LOOK_UP": statements, **{kind.name: kind.table for kind in kinds}}


def _look_up_in_one_memory(kinds: list[_Kind], state_bits: int) -> Blanks:
    """Block memory needs a register right behind it, so the kinds are told apart in the address. Data comes first."""
    entries: list[int] = []
    starts = {}
    for kind in reversed(kinds):
        starts[kind.name] = len(entries)
        entries += kind.table.entries
    memory = Table((kinds[0].table.width, entries))

    *others, data = kinds
    lines = [f"{_found(state_bits)} = transitions("]
    for kind in others:
        address = _address(kind, state_bits, memory.place_bits)
        lines.append(f"    {kind.condition} ? {memory.place_bits}'d{starts[kind.name]} + {address} :")
    return {"LOOK_UP": [*lines, f"    {_address(data, state_bits, memory.place_bits)}", ");"], "transitions": memory}


def _found(state_bits: int) -> str:
    return "{word, its_state}" if state_bits else "word"


def _address(kind: _Kind, state_bits: int, width: int) -> str:
    zeros = width - state_bits - kind.column_bits
    parts = [(f"{zeros}'d0", zeros), ("its_state", state_bits), (kind.column, kind.column_bits)]
    return concatenated([part for part, bits in parts if bits])
