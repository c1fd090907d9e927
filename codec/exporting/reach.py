"""How far one wrong cell reaches on a device, in fixed mode."""

import math
from typing import NamedTuple

from codec.exporting.machine import Machine
from codec.exporting.reader import Reader


class Reach(NamedTuple):
    bits: int  # the most that one wrong cell can spoil
    span: int  # they lie within so many consecutive bytes


def reach_of(machine: Machine, reader: Reader | None) -> Reach | None:
    """None if no bound is proved."""
    if not machine.fixed or (reader and not reader.window.proved):
        return None
    if reader:
        spoilt, line = reader.window.spoilt, len(machine.first_line)
    else:
        across, down = (-(-size // step) for size, step in zip(machine.piece_size, machine.tiler.step, strict=True))
        spoilt, line = {(right, row) for right in range(across) for row in range(down)}, machine.pages.scan.columns
    positions = [right + row * line for right, row in spoilt]
    spanned_bits = (max(positions) - min(positions) + 1) * machine.data_bits
    latest_start = 8 - math.gcd(machine.data_bits, 8)  # of a position's bits, within a byte
    reach = Reach(len(spoilt) * machine.data_bits, (latest_start + spanned_bits + 7) // 8)
    if machine.stream:
        return reach
    return Reach(min(reach.bits, 8 * machine.pages.page_bytes), min(reach.span, machine.pages.page_bytes))
