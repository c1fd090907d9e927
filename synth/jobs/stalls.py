"""Can a collection stop embedding data?

The periodic formula: a model is a torus of positions whose tiles all have forced contexts.

Variables
    tile  for each position and each tile whose context is forced: it is there
    seam  for each side of a position and each overlap: that overlap is there
    bit   for each side: a digit of its overlap's number, so that it has one overlap only
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from typing import Literal

import numpy as np

from codec.base import Cells, Ints, Mask, Size, plural
from codec.collections import (
    Certificate,
    Collection,
    Contexts,
    StateCollection,
    contexts_of,
    reached_tiles,
    step_of,
)
from synth.rates.worst_case.certify import graph_of
from synth.runtime.budget import Budget, Stopped
from synth.runtime.options import SOLVERS
from synth.sat.solver import Solver
from synth.tiles.traps import forced_cycles

_LONGEST_PERIOD = 8
_MOST_PLACEMENTS = 400_000  # tiles times positions, over all periods
_CONFLICTS = 20_000


@dataclass(frozen=True)
class Stall:
    """`verdict` is about the interior, and `explanation` says in words what it rests on.

    A trap is a cycle of forced contexts that the top row or the left column can never leave.
    `period` counts positions, and `tiling` is one period of the stalling tiling's cells.
    """

    verdict: Literal["never", "possible", "unknown"]
    explanation: str
    top_row_traps: int
    left_column_traps: int
    period: Size | None = None
    tiling: Cells | None = field(default=None, repr=False, compare=False)


def analyse_stalls(collection: Collection, budget: Budget, proof: Certificate | None = None) -> Stall:
    contexts = contexts_of(collection)
    table = collection.table if isinstance(collection, StateCollection) else None
    top_row, left_column = (
        0 if table else len(forced_cycles(side.incoming[side.incoming >= 0], side.outgoing[side.incoming >= 0]))
        for side in (contexts.across, contexts.down)
    )
    if (least := contexts.fewest()) > 1:
        bits = plural(contexts.sure_bits(), "bit")
        guarantee = f"every position has at least {least} candidates, so it can always carry {bits}"
        return Stall("never", guarantee, top_row, left_column)
    forced = _endless_forced(contexts, reached_tiles(collection))
    if not len(forced):
        return Stall("never", "forced contexts alone cannot fill a large area", top_row, left_column)
    if proof and proof.bits:
        return Stall("never", "its worst-case rate is above 0", top_row, left_column)

    if table and table.one_width:
        cycle = forced_cycles(table.state[forced], table.next_state[forced])[0]
        cells = table.cells[forced[np.searchsorted(table.state[forced], cycle)]].reshape(-1, table.tile_size[0])
        found = f"a run of {plural(len(cells), 'row')} repeats with forced contexts only"
        return Stall("possible", found, 0, 0, (1, len(cycle)), cells)

    excluded: list[Size] = []
    with suppress(Stopped):
        if (grid := budget.run(lambda: _first_periodic(contexts, forced, excluded, budget))) is not None:
            _replay(contexts, grid)
            (rows, columns), (step_x, step_y) = grid.shape, step_of(collection)
            cells = collection.tiles[grid, :step_y, :step_x].swapaxes(1, 2).reshape(rows * step_y, columns * step_x)
            if table:
                cells = _unsheared(cells, table.lead * table.step + table.skew)
                rows = len(cells)
            found = f"a tiling with a period of {columns}x{rows} positions uses forced contexts only"
            return Stall("possible", found, top_row, left_column, (columns, rows), cells)
    side = next(
        n for n in range(_LONGEST_PERIOD, -1, -1) if all(p in excluded for p in product(range(1, n + 1), repeat=2))
    )
    searched = (
        f"no stalling tiling has a period of up to {side}x{side} positions" if side else "the search was cut short"
    )
    return Stall("unknown", searched, top_row, left_column)


def _endless_forced(contexts: Contexts, reached: Mask) -> Ints:
    """The reached tiles of forced contexts, less those that cannot have such tiles on all four sides."""
    graph, interior = graph_of(contexts), contexts.served[3]
    forced = reached & (interior >= 0) & (contexts.counts(3)[interior] == 1)
    return np.sort(graph.subset(forced[graph.ids]).self_contained().ids)


def _first_periodic(contexts: Contexts, forced: Ints, excluded: list[Size], budget: Budget) -> Ints | None:
    spent = 0
    sides = range(1, _LONGEST_PERIOD + 1)
    for period in sorted(product(sides, sides), key=lambda p: (max(p), p[0] * p[1])):
        if (spent := spent + len(forced) * period[0] * period[1]) > _MOST_PLACEMENTS:
            break
        budget.report("looking for a stalling tiling of period {}x{}".format(*period))
        answer, grid = periodic_tiling(contexts, forced, period, budget)
        if answer:
            return grid
        if answer is False:
            excluded.append(period)
    return None


def periodic_tiling(contexts: Contexts, tiles: Ints, period: Size, budget: Budget) -> tuple[bool | None, Ints]:
    """The solver's answer, and if it is True, a torus of these tiles."""
    columns, rows = period
    here = 1 + np.arange(rows * columns * len(tiles)).reshape(rows, columns, len(tiles))
    top = here.size
    with Solver(SOLVERS[0], budget) as solver:
        solver.add(here.reshape(-1, len(tiles)).tolist())
        for axis, side in ((1, contexts.across), (0, contexts.down)):
            overlaps, number = np.unique([side.incoming[tiles], side.outgoing[tiles]], return_inverse=True)
            before, after = number.reshape(2, -1)
            digits = len(overlaps).bit_length()
            names = top + 1 + np.arange(rows * columns * (len(overlaps) + digits)).reshape(rows, columns, -1)
            top += names.size
            seam, bit = names[:, :, digits:], names[:, :, :digits]
            pairs = [(here, seam[:, :, before]), (here, np.roll(seam, -1, axis)[:, :, after])]
            pairs += [
                (seam, bit[:, :, [d]] * np.where((np.arange(len(overlaps)) >> d) & 1, 1, -1)) for d in range(digits)
            ]
            for cause, effect in pairs:
                solver.add(np.stack([-cause, effect], axis=-1).reshape(-1, 2).tolist())
        answer = solver.solve((), _CONFLICTS)
        return answer, tiles[solver.true_among(here.size).reshape(here.shape).argmax(axis=2)]


def _unsheared(cells: Cells, lead: int) -> Cells:
    """A state tile reads the word that was written `lead` cells further right, so each row lies further left."""
    rows, columns = cells.shape
    repeats = columns // math.gcd(columns, rows * lead)
    return np.array([np.roll(cells[y % rows], -y * lead) for y in range(rows * repeats)])


def _replay(contexts: Contexts, grid: Ints) -> None:
    """Distrust the solver: by the coder's own numbering, each tile of the torus is its context's only candidate."""
    left, top = contexts.across.outgoing[np.roll(grid, 1, axis=1)], contexts.down.outgoing[np.roll(grid, 1, axis=0)]
    context = contexts.base[left] + contexts.rank[top]
    if (contexts.served[3][grid] != context).any() or (contexts.counts(3)[context] != 1).any():
        raise RuntimeError("the coder does not follow the stalling tiling that the solver found")
