"""A template's layers in few bytes. Layers that agree wherever both matter become one, and what repeats is shared."""

from itertools import accumulate

import numpy as np

from codec.base import Cells, Ints, Mask
from codec.collections import Template
from codec.exporting.c.filling import bytes_for
from codec.exporting.machine import Machine
from codec.exporting.sources import Blanks

_FREE = 0  # the layer that keeps all
_BLOCK_BYTES = 1, 2, 4, 8, 16, 32, 64


def layer_blanks(machine: Machine, template: Template, listed: Ints) -> Blanks:
    """`listed` has the machine's transition for each of the C's. Where one stands twice, only the second has slots."""
    merged, dropped = _merged(machine, template)
    kept = ~dropped[:, machine.tile[listed]] & (listed != np.append(listed[1:], -1))
    packed = np.packbits(kept, axis=1, bitorder="little")
    blocks = min((_in_blocks(packed, size) for size in _BLOCK_BYTES), key=_bytes_of)
    return blocks | _runs(machine, merged[template.layer[: machine.scan.end]])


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


def _in_blocks(kept: Cells, size: int) -> Blanks:
    """`kept` is [layer, byte]."""
    padded = np.pad(kept, ((0, 0), (0, -kept.shape[1] % size)))
    blocks, block_of = np.unique(padded.reshape(-1, size), axis=0, return_inverse=True)
    return {
        "BLOCK_BYTES": size,
        "LAYER_BLOCKS": len(block_of) // len(kept),
        "layer_blocks": block_of,
        "block_bytes": blocks.ravel(),
    }


def _bytes_of(blocks: Blanks) -> int:
    return len(blocks["block_bytes"]) + len(blocks["layer_blocks"]) * bytes_for(blocks["layer_blocks"].max())


def _runs(machine: Machine, layer: Ints) -> Blanks:
    """`layer` is that of each position."""
    scan = machine.scan
    row, column = np.divmod(np.arange(len(layer)) * scan.step, scan.length)
    is_last = np.append((layer[1:] != layer[:-1]) | (row[1:] != row[:-1]), True)
    runs = np.stack([column[is_last] + 1, layer[is_last]], axis=1)
    rows = np.split(runs, np.searchsorted(row[is_last], np.arange(1, scan.height)))
    distinct = {own.tobytes(): own for own in rows}
    first_of = dict(zip(distinct, accumulate(map(len, distinct.values()), initial=0), strict=False))
    ends, layers = np.concatenate(list(distinct.values())).T
    return {"first_runs": np.array([first_of[own.tobytes()] for own in rows]), "run_ends": ends, "run_layers": layers}
