"""The tables and constants of the three decoders: of the paper's tiles, with no state, and with sets of states."""

import numpy as np

from codec.base import Cells, Ints, Mask
from codec.exporting.machine import Machine
from codec.exporting.reader import Reader
from codec.exporting.sources import Blanks
from codec.exporting.verilog.filling import binary
from codec.exporting.verilog.hashing import perfect_hash
from codec.exporting.verilog.tables import MOST_IN_LOGIC, Table, index_bits, value_bits


def is_stateless(machine: Machine, reader: Reader | None) -> bool:
    return reader is not None and reader.lefts == 1 and not machine.has_words and not machine.looks_ahead


def lane_bits(machine: Machine) -> int:
    """Those of the data, or of a control's number if that has more."""
    controls = machine.stream.controls if machine.stream else 0
    return max(machine.data_bits, index_bits(controls))


def decoder_blanks(machine: Machine, reader: Reader | None) -> Blanks:
    """`REGISTER_BITS` counts its line buffer."""
    blanks = {"STATELESS": is_stateless(machine, reader), "EVERY_KEY": machine.every_key}
    if not reader:
        return blanks | _of_tiles(machine) | _pieces(machine)
    if is_stateless(machine, reader):
        return blanks | _stateless(machine, reader)
    return blanks | _of_sets(machine, reader) | _pieces(machine)


def _of_tiles(machine: Machine) -> Blanks:
    line_bits = machine.tiler.overlap[1] * machine.piece_size[0] * machine.cell_bits
    return {
        "choices": Table((machine.data_bits + 1, machine.choices_by_kind().T.ravel())),
        "LINE_BITS": line_bits,
        "REGISTER_BITS": line_bits * (len(machine.first_line) - 1),
    }


def _stateless(machine: Machine, reader: Reader) -> Blanks:
    """Each question has a table of its own. So that of the data is free to hold anything where the cells are none."""
    choices = reader.choices()[: machine.sights]
    if 1 << machine.key_bits <= MOST_IN_LOGIC:
        pieces = {"EVERY_KEY": True, "PIECE_BITS": machine.key_bits}
        choices = np.append(choices[: len(machine.pieces)], machine.no_choice)[machine.key_pieces()]
    else:
        pieces = _pieces(machine)

    damaged, control, value = _said(machine, choices)
    is_data, is_control = ~damaged & ~control, ~damaged & control
    blanks = pieces | {
        "REGISTER_BITS": 0,
        "READS_CONTROLS": is_control.any(),
        "is_data": Table((1, is_data)),
        "data_of": Table((lane_bits(machine), value), used=is_data),
    }
    if not is_control.any():
        return blanks
    return blanks | {
        "is_control": Table((1, is_control)),
        "control_of": Table((lane_bits(machine), value), used=is_control),
    }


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


def _of_sets(machine: Machine, reader: Reader) -> Blanks:
    placing, blanks = reader.placing, Blanks()
    right_bits, down_bits = value_bits(placing.link), index_bits(reader.aboves)
    line_bits = down_bits if machine.has_words else 0
    fields = [(right_bits, reader.right), (line_bits, reader.down)]  # one of no bits is left out
    if machine.looks_ahead:
        marks = reader.marks(guessing=True)  # rows that are alike take fewer gates
        group_bits, mark_bits = index_bits(len(marks.choices) // marks.group_size), index_bits(marks.group_size)
        fields += [(1, reader.missed.astype(int)), (group_bits, marks.groups // marks.group_size)]
        fields.append((mark_bits, marks.left_marks))
        if machine.looks_below:
            fields.append((mark_bits, marks.upper_marks))
            line_bits += 2 + group_bits + mark_bits
        blanks = {
            "GROUP_BITS": group_bits,
            "MARK_BITS": mark_bits,
            "choices": Table(*_said_fields(machine, marks.choices)),
        }
    else:
        fields += _said_fields(machine, reader.choices())

    if placing.owners is None:
        tables = {"entries": Table(*fields)}
    else:
        fallbacks = Table(*((width, values[: reader.symbols]) for width, values in fields))
        tables = {"entries": Table((right_bits, placing.owners), *fields), "fallbacks": fallbacks}
    place_bits = index_bits(len(placing.content))
    return {
        **tables,
        **blanks,
        "first_line": Table((down_bits, reader.first_line)) if machine.has_words else None,
        "REGISTER_BITS": line_bits * (len(machine.first_line) - 1),
        "INTERLEAVED": placing.owners is not None,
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


def _pieces(machine: Machine) -> Blanks:
    count, piece_bits = len(machine.pieces), index_bits(machine.sights)
    if machine.every_key:
        return {"PIECE_BITS": piece_bits}
    hashed = perfect_hash(machine.bits(machine.pieces))
    slot_bits = len(hashed.second_masks)
    piece = np.full(1 << slot_bits, count)
    piece[hashed.slots] = np.arange(count)
    keys = [*machine.keys(machine.pieces), 0]
    return {
        "PIECE_BITS": piece_bits,
        "NO_PIECE": count,
        "SLOT_BITS": slot_bits,
        "BUCKET_MASKS": _masks(hashed.first_masks),
        "SLOT_MASKS": _masks(hashed.second_masks),
        "shifts": Table((slot_bits, hashed.shifts)),
        "slots": Table((machine.key_bits, [keys[each] for each in piece.tolist()]), (piece_bits, piece)),
    }


def _masks(masks: Cells) -> str:
    """One to a line, from the hash's highest bit."""
    return "{\n" + ",\n".join(f"        {binary(mask > 0)}" for mask in masks[::-1]) + "\n    }"
