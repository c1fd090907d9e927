"""The technique of Nakamura, Ota and Morita: one frame, and every centre that fits it."""

import math
from collections.abc import Iterator

import numpy as np

from codec.base import Cells
from synth.rates.rate import Rate
from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.sat.frames import FrameFormula
from synth.sat.oracle import Oracle, TooManyClauses
from synth.sat.solver import Solver
from synth.search.result import Draft, Progress, Status
from synth.tiles.blocks.spec import TileSpec

_MOST_COPIES = 4
_MOST_TILES, _MOST_CELLS = 1 << 17, 1 << 26  # of a collection
_FIRST_FEW, _AT_ONCE = 100, 2000
_FRAMES, _WORK = 2000, 500_000  # a thorough search ends after this many frames, or tiles or conflicts
_HASTE = 5  # a search among other plans does this many times less
_TEMPERATURE = 0.25  # how readily the climb steps down to a frame with fewer centres
_PATIENCE = 200  # frames with no gain before the climb starts afresh
_CONFLICTS_NEARBY, _CONFLICTS_ANYWHERE = 1000, 200_000


def nom(spec: TileSpec, options: Options, thorough: bool, budget: Budget) -> Iterator[Progress]:
    """Climb from frame to frame, asking the solver for one that keeps most of the current one's cells.

    A frame is never proposed twice, and the formula never asks for more centres than the best frame
    has plus one. So when it is UNSAT with no assumption, the best frame is proved best.
    """
    try:
        oracle = Oracle(spec, budget)
    except TooManyClauses as error:
        yield Progress(Status.UNDECIDED, str(error))
        return
    random = np.random.default_rng(options.seed)
    best: Cells = np.zeros((0, 0, 0), np.uint8)
    current = best
    listed = stale = 0
    most = min(options.max_tiles or _MOST_TILES, _MOST_TILES, _MOST_CELLS // spec.cells)
    effort = 1 if thorough else _HASTE
    with Solver(options.solver, budget) as solver:
        formula = FrameFormula(spec, solver)
        for tried in range(_FRAMES // effort):
            while len(formula.copies) < min(len(best) + 1, _MOST_COPIES):
                formula.copies.another()
            if stale > _PATIENCE and len(current):
                noise = random.integers(spec.constraint.alphabet, size=(1, *best.shape[1:]), dtype=np.uint8)
                current, stale = noise, 0
            answer = _nearby(solver, _proposal(formula, spec, current, random) if len(current) else [])
            if not answer:
                yield _standing(spec, options, best, proved=answer is False)
                return
            frame = formula.frame()
            solver.add([[-literal for literal in formula.literals(frame)]])
            fixed = formula.fixed_cells(frame)
            if not len(best):  # something to show at once, since listing a large frame takes long
                best = oracle.candidates(fixed, min(most, _FIRST_FEW))
                yield _standing(spec, options, best, proved=False)
            tiles = _centres(oracle, fixed, most)
            listed, stale = listed + len(tiles), 0 if len(tiles) > len(best) else stale + 1
            if len(tiles) >= len(current) * random.random() ** _TEMPERATURE:
                current = tiles
            if len(tiles) > len(best):
                best = tiles
                yield _standing(spec, options, best, proved=False)
            budget.report(f"NOM: the best of {tried + 1:,} frames has {len(best):,} tiles")
            if len(best) >= most or max(listed, solver.conflicts) > _WORK // effort:
                return


def _proposal(formula: FrameFormula, spec: TileSpec, tiles: Cells, random: np.random.Generator) -> list[int]:
    """The literals of a frame near that of these tiles, those that matter most first.

    Either one cell changes, or a tile slides across its torus. Sliding meets frames about as often
    as they have centres, so it leads to rich ones.
    """
    step_x, step_y = spec.step
    torus = tiles[random.integers(len(tiles)), :step_y, :step_x]
    slide = random.random() < 0.5
    if slide:
        torus = np.roll(torus, random.integers(-1, 2, size=2), axis=(0, 1))
    literals: list[int] = random.permutation(formula.literals(formula.frame_of(torus))).tolist()
    return literals if slide else [-literal for literal in literals[:1]] + literals[1:]


def _nearby(solver: Solver, assumed: list[int]) -> bool | None:
    """Solve with as many of these literals as the cores allow."""
    while assumed:
        if answer := solver.solve(assumed, _CONFLICTS_NEARBY):
            return True
        if answer is None or not solver.core:
            del assumed[len(assumed) // 2 :]
        else:
            solver.drop_last_of_core(assumed)
    return solver.solve((), _CONFLICTS_ANYWHERE)


def _centres(oracle: Oracle, fixed: list[tuple[int, int]], most: int) -> Cells:
    """The frame's tiles. Many are listed in parts, since blocking clauses slow a solver down."""
    tiles = oracle.candidates(fixed, min(most, _AT_ONCE))
    if len(tiles) < _AT_ONCE or most <= _AT_ONCE:
        return tiles
    free = sorted(set(range(oracle.spec.cells)) - {cell for cell, _ in fixed})
    free = free[: 3 if oracle.variables.alphabet <= 10 else 1]
    parts = []
    for symbols in np.ndindex(*[oracle.variables.alphabet] * len(free)):
        if most > 0:
            parts.append(_centres(oracle, [*fixed, *zip(free, symbols, strict=True)], most))
            most -= len(parts[-1])
    return np.concatenate(parts)


def _standing(spec: TileSpec, options: Options, tiles: Cells, proved: bool) -> Progress:
    count = len(tiles)
    least = max(count, 1) if options.min_candidates == "max" else options.least
    frame = f"the border that all tiles share is {'proved' if proved else 'not proved'} best"
    if count < least:
        # Other collections of this size may exist, so this is no proof of impossibility.
        most = f"{'the best frame has' if proved else 'the best frame found has'} {count} of the {least} tiles needed"
        return Progress(Status.UNDECIDED, most if count or not proved else "there is no NOM frame", None, proved)
    rate = Rate(math.log2(count) / math.prod(spec.step), 0.0)
    return Progress(Status.FOUND, frame, Draft(tiles, np.ones(count, np.int64), least, rate), proved)
