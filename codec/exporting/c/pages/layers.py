"""A template's layers in few bytes. Layers that agree wherever both matter become one, and what repeats is shared."""

import numpy as np

from codec.base import Cells, Ints, Mask
from codec.collections import Template
from codec.exporting.c.filling import Blanks, bytes_for
from codec.exporting.machine import Machine

_FREE = 0  # the layer that keeps all
_BLOCK_BYTES = 1, 2, 4, 8, 16, 32, 64


def fill_layers(blanks: Blanks, machine: Machine, template: Template, listed: Ints) -> None:
    """`listed` has the machine's transition for each of the C's. Where one stands twice, only the second has slots."""
    merged, dropped = _merged(machine, template)
    kept = ~dropped[:, machine.tile[listed]] & (listed != np.append(listed[1:], -1))
    _fill_blocks(blanks, np.packbits(kept, axis=1, bitorder="little"))
    _fill_runs(blanks, machine, merged[template.layer[: machine.scan.end]])


def _merged(machine: Machine, template: Template) -> tuple[Ints, Mask]:
    """For each of the template's layers, the number of one that stands for it; and [number, tile]: what those drop.

    A layer says nothing of the contexts that it never meets. Sets of tiles are the bits of one number.
    """
    assert machine.table
    number = np.full(len(template.sets), _FREE)
    keeping, dropping = [-1], [0]
    for layers, met, fits in template.tiles(machine.table):
        for layer, keeps, drops in zip(layers.tolist(), _numbers(met & fits), _numbers(met & ~fits), strict=True):
            agreeing = (each for each in range(len(keeping)) if not (keeps & dropping[each] or drops & keeping[each]))
            number[layer] = found = next(agreeing, len(keeping))
            if found == len(keeping):
                keeping.append(0)
                dropping.append(0)
            keeping[found] |= keeps
            dropping[found] |= drops
    tiles = len(machine.table.state)
    packed = np.frombuffer(b"".join(each.to_bytes(-(-tiles // 8), "little") for each in dropping), np.uint8)
    return number, np.unpackbits(packed.reshape(len(dropping), -1), axis=1, count=tiles, bitorder="little").view(bool)


def _numbers(masks: Mask) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(masks, axis=1, bitorder="little")]


def _fill_blocks(blanks: Blanks, kept: Cells) -> None:
    """`kept` is [layer, byte]. The blocks have the size that takes the fewest bytes in all."""

    def cut(size: int) -> tuple[Cells, Ints]:
        padded = np.pad(kept, ((0, 0), (0, -kept.shape[1] % size)))
        blocks, block_of = np.unique(padded.reshape(-1, size), axis=0, return_inverse=True)
        return blocks, block_of

    def all_bytes(both: tuple[Cells, Ints]) -> int:
        blocks, block_of = both
        return blocks.size + block_of.size * bytes_for(len(blocks) - 1)

    blocks, block_of = min(map(cut, _BLOCK_BYTES), key=all_bytes)
    blanks.constants |= {"BLOCK_BYTES": blocks.shape[1], "LAYER_BLOCKS": len(block_of) // len(kept)}
    blanks.tables |= {"layer_blocks": block_of, "block_bytes": blocks.ravel()}


def _fill_runs(blanks: Blanks, machine: Machine, layer: Ints) -> None:
    """`layer` is that of each position."""
    scan = machine.scan
    row, column = np.divmod(np.arange(len(layer)) * scan.step, scan.length)
    is_last = np.append((layer[1:] != layer[:-1]) | (row[1:] != row[:-1]), True)
    runs = np.stack([column[is_last] + 1, layer[is_last]], axis=1)
    listed: list[Ints] = []
    first_of: dict[bytes, int] = {}
    first_runs, count = [], 0
    for own in np.split(runs, np.searchsorted(row[is_last], np.arange(1, scan.height))):
        if own.tobytes() not in first_of:
            first_of[own.tobytes()] = count
            listed.append(own)
            count += len(own)
        first_runs.append(first_of[own.tobytes()])
    ends, layers = np.concatenate(listed).T
    blanks.tables |= {"first_runs": np.array(first_runs), "run_ends": ends, "run_layers": layers}
