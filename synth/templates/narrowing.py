"""From one table and one page of pins to the layers: C2, asked of each position."""

from collections.abc import Sequence

import numpy as np

from codec.collections import Template
from synth.sat.solver import Solver
from synth.sat.zones import ZoneFormula
from synth.templates.positions import Positions, Selection, Stuck
from synth.templates.scores import Scorer, start_of

_FIRST_RADIUS = 3
_MOST_ZONES = 24
_MOST_TILES = 200_000  # over all the positions of a zone
_CONFLICTS = 20_000


def narrowed(positions: Positions, within: Selection, solver_name: str) -> tuple[Template, int]:
    """With the number of zones in which scores were stuck, and the solver chose. Raises Stuck."""
    allowed = positions.possible(within)
    selection, scorer = allowed.copy(), Scorer(positions)
    laid: dict[int, int] = {}
    zones = radius = 0
    zone: Sequence[int] = range(len(positions))
    for _ in range(_MOST_ZONES):
        try:
            scorer.choose_backwards(selection, zone[-1], laid)
            return _template(positions, selection, *start_of(positions, selection)), zones
        except Stuck as error:
            stuck = error.position
        if radius and len(zone) == len(positions):
            break
        # A zone that did not get the scores clear of the trouble was too small.
        radius = 2 * radius if radius and stuck >= zone[0] - radius * positions.waiting else _FIRST_RADIUS
        zone = _zone_around(positions, stuck, radius)
        for chosen, original in zip(selection, allowed, strict=True):
            chosen[: zone[-1] + 1] = original[: zone[-1] + 1]
        if tiles := _laid_in(zone, positions, selection, stuck, solver_name):
            laid |= tiles
            zones += 1
    raise Stuck(positions, stuck)


def _zone_around(positions: Positions, stuck: int, radius: int) -> list[int]:
    """The positions within so many rows and so many positions, in order."""
    row, reach = round(positions.length / positions.table.step), np.arange(-radius, radius + 1)
    zone = np.unique(stuck + row * reach[:, None] + reach)
    return list(zone[(zone >= 0) & (zone < len(positions))].tolist())


def _laid_in(
    zone: Sequence[int], positions: Positions, selection: Selection, stuck: int, solver_name: str
) -> dict[int, int] | None:
    """Tiles that keep to the selection, or None if there are none. Raises Stuck if the zone is too large to ask."""
    (states, words), waiting = selection, positions.waiting
    tiles, count = {}, 0
    for at in zone:
        tiles[at] = positions.tiles(positions.kind[at], states[at], words[at], states[at + 1], words[at + waiting])
        if (count := count + len(tiles[at])) > _MOST_TILES:
            raise Stuck(positions, stuck)
    with Solver(solver_name, positions.budget) as solver:
        formula = ZoneFormula(positions.table, tiles, waiting, solver.add)
        return formula.laid(solver) if solver.solve(conflicts=_CONFLICTS) else None


def _template(positions: Positions, selection: Selection, start: int, first: list[int]) -> Template:
    (states, words), waiting = selection, positions.waiting
    # Each set is cut down to what can come to it from the start. That frees positions, and proves more bits.
    states[0] = positions.states.of([start])
    words[:waiting] = [positions.words.of([word]) for word in first]
    for at, kind in enumerate(positions.kind):
        used = positions.used(kind, states[at], words[at], states[at + 1], words[at + waiting])
        _, _, states[at + 1], words[at + waiting] = used
    keys = zip(states, words, states[1:], words[waiting:], positions.kind, strict=False)
    numbers: dict[tuple[int, ...], int] = {}
    layer = np.fromiter((numbers.setdefault(key, len(numbers)) for key in keys), np.int64, len(positions))
    layers = np.array(list(numbers))
    state_sets, state_numbers = np.unique(layers[:, [0, 2]], return_inverse=True)
    word_sets, word_numbers = np.unique(layers[:, [1, 3]], return_inverse=True)
    return Template(
        pins=positions.pins,
        frame=positions.frame,
        length=positions.length,
        start=start,
        words=np.array(first),
        state_sets=np.array([positions.states[number] for number in state_sets]),
        word_sets=np.array([positions.words[number] for number in word_sets]),
        sets=np.stack([state_numbers.reshape(-1, 2), word_numbers.reshape(-1, 2)], axis=2).reshape(-1, 4),
        cells=positions.kinds[layers[:, 4]],
        layer=layer,
    )
