"""The tables and constants of the three decoders: of the paper's tiles, with no state, and with sets of states."""

import numpy as np

from codec.base import Ints, Mask
from codec.exporting.machine import Machine
from codec.exporting.reader import Reader
from codec.exporting.verilog.hashing import perfect_hash
from codec.exporting.verilog.module import Module, binary, joined
from codec.exporting.verilog.tables import MOST_IN_LOGIC, Table, index_bits, value_bits


def is_stateless(machine: Machine, reader: Reader | None) -> bool:
    return reader is not None and reader.lefts == 1 and not machine.has_words and not machine.looks_ahead


def lane_bits(machine: Machine) -> int:
    """Those of the data, or of a control's number if that has more."""
    controls = machine.stream.controls if machine.stream else 0
    return max(machine.data_bits, index_bits(controls))


def fill_decoder(decoder: Module, machine: Machine, reader: Reader | None) -> None:
    stateless = is_stateless(machine, reader)
    decoder.switches |= {"STATELESS": stateless, "EVERY_KEY": machine.every_key}
    if not reader:
        _fill_tile_reader(decoder, machine)
    elif stateless:
        _fill_stateless(decoder, machine, reader)
    else:
        _fill_reader(decoder, machine, reader)


def _fill_tile_reader(decoder: Module, machine: Machine) -> None:
    decoder.tables["choices"] = Table((machine.data_bits + 1, machine.choices_by_kind().T.ravel()))
    line_bits = machine.tiler.overlap[1] * machine.piece_size[0] * machine.cell_bits
    decoder.constants["LINE_BITS"] = line_bits
    decoder.state_bits += line_bits * (len(machine.first_line) - 1)
    _fill_pieces(decoder, machine)


def _fill_stateless(decoder: Module, machine: Machine, reader: Reader) -> None:
    """Each question has a table of its own. So that of the data is free to hold anything where the cells are none."""
    choices = reader.choices()[: machine.sights]
    if 1 << machine.key_bits <= MOST_IN_LOGIC:
        decoder.switches["EVERY_KEY"] = True
        decoder.constants["PIECE_BITS"] = machine.key_bits
        of_pieces, choices = choices[: len(machine.pieces)], np.full(1 << machine.key_bits, machine.no_choice)
        choices[machine.keys(machine.pieces)] = of_pieces
    else:
        _fill_pieces(decoder, machine)

    damaged, control, value = _said(machine, choices)
    is_data, is_control = ~damaged & ~control, ~damaged & control
    decoder.tables["is_data"] = Table((1, is_data))
    decoder.tables["data_of"] = Table((lane_bits(machine), value), used=is_data)
    decoder.switches["READS_CONTROLS"] = bool(is_control.any())
    if is_control.any():
        decoder.tables["is_control"] = Table((1, is_control))
        decoder.tables["control_of"] = Table((lane_bits(machine), value), used=is_control)


def _said(machine: Machine, choices: Ints) -> tuple[Mask, Mask, Ints]:
    """Whether each is damaged, whether it is a control, and its data or its number."""
    damaged, symbol = np.divmod(choices, machine.no_choice)
    control = symbol >> machine.data_bits > 0
    value = symbol - (control << machine.data_bits)
    return damaged > 0, control, value % (1 << lane_bits(machine))


def _said_fields(machine: Machine, choices: Ints) -> list[tuple[int, Ints]]:
    damaged, control, value = _said(machine, choices)
    control_bits = 1 if machine.stream and machine.stream.controls else 0
    return [(1, damaged.astype(int)), (control_bits, control.astype(int)), (lane_bits(machine), value)]


def _fill_reader(decoder: Module, machine: Machine, reader: Reader) -> None:
    placing = reader.placing
    right_bits, down_bits = value_bits(placing.link), index_bits(reader.aboves)
    fields = [(right_bits, reader.right)]
    line_bits = 0
    if machine.has_words:
        fields.append((down_bits, reader.down))
        line_bits = down_bits
    choices = None
    if machine.looks_ahead:
        marks = reader.marks(guessing=True)  # rows that are alike take fewer gates
        group_bits, mark_bits = index_bits(len(marks.choices) // marks.group_size), index_bits(marks.group_size)
        fields += [(1, reader.missed.astype(int)), (group_bits, marks.groups // marks.group_size)]
        fields.append((mark_bits, marks.left_marks))
        if machine.looks_below:
            fields.append((mark_bits, marks.upper_marks))
            line_bits += 2 + group_bits + mark_bits
        choices = Table(*_said_fields(machine, marks.choices))
        decoder.constants |= {"GROUP_BITS": group_bits, "MARK_BITS": mark_bits}
    else:
        fields += _said_fields(machine, reader.choices())

    if placing.owners is None:
        decoder.tables["entries"] = Table(*fields)
    else:
        decoder.tables["entries"] = Table((right_bits, placing.owners), *fields)
        decoder.tables["fallbacks"] = Table(*((width, values[: reader.symbols]) for width, values in fields))
    if choices:
        decoder.tables["choices"] = choices
    if machine.has_words:
        decoder.tables["first_line"] = Table((down_bits, reader.first_line))
    decoder.state_bits += line_bits * (len(machine.first_line) - 1)
    decoder.switches["INTERLEAVED"] = placing.owners is not None
    place_bits = index_bits(len(placing.content))
    decoder.constants |= {
        "RIGHT_BITS": right_bits,
        "DOWN_BITS": down_bits,
        "START_LINK": reader.start_link,
        "PLACE_BITS": place_bits,
        # A factor that does not fit only ever multiplies 0.
        "LEFT_SCALE": placing.left_scale % (1 << place_bits),
        "SYMBOLS": reader.symbols % (1 << place_bits),
        "IDLE_SYMBOLS": reader.idle_symbols,
        "HIDDEN_SYMBOL": reader.symbols - 1,
        "SYMBOL_BITS": index_bits(reader.symbols),
    }
    _fill_pieces(decoder, machine)


def _fill_pieces(decoder: Module, machine: Machine) -> None:
    count, piece_bits = len(machine.pieces), index_bits(machine.sights)
    decoder.constants["PIECE_BITS"] = piece_bits
    if machine.every_key:
        return
    hashed = perfect_hash(machine.bits(machine.pieces))
    slot_bits = len(hashed.second_masks)
    piece = np.full(1 << slot_bits, count)
    piece[hashed.slots] = np.arange(count)
    keys = [*machine.keys(machine.pieces), 0]
    decoder.tables["shifts"] = Table((slot_bits, hashed.shifts))
    decoder.tables["slots"] = Table((machine.key_bits, [keys[each] for each in piece.tolist()]), (piece_bits, piece))
    decoder.constants |= {
        "NO_PIECE": count,
        "SLOT_BITS": slot_bits,
        "BUCKET_MASKS": joined(map(binary, hashed.first_masks[::-1] > 0)),
        "SLOT_MASKS": joined(map(binary, hashed.second_masks[::-1] > 0)),
    }
