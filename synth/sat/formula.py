"""The collection formula: a model is a choice of overlaps under which every context has K candidates.

Variables
    horizontal(a)   the overlap a is in O_H; for state tiles, the state a is kept
    vertical(b)     the overlap b is in O_V; for state tiles, the word b is kept
    no_traps        switches the trap clauses on
    gate(a, b)      the tiles whose right overlap is a and whose bottom overlap is b are usable
                    if the collection is closed, a gate names its tiles' left and top overlaps too

Clauses
    nonempty   some horizontal and some vertical overlap is chosen
    unused     an overlap that no tile leaves behind is not chosen; a closed collection needs no such clause
    partner    for state tiles: a chosen state has a chosen word with its corner
    gate       a gate implies each overlap that it names
    edge       for the paper's tiles: a chosen overlap has K usable tiles that take it on their left, or at their top
    context    chosen a and b that agree on their corner have K usable tiles that take a on the left and b at the top
    others     where a counter would be huge: a context has a usable tile beyond a certain few, which are fewer than K
    trap       a cycle of edge contexts has a way out

A gate counts once for each of its tiles. All but the first three groups may wait until a model breaks them. UNSAT on a
part holds for the whole formula, but a model counts only once it breaks nothing.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from codec.base import Ints, Mask
from synth.sat.cnf import Cnf
from synth.sat.solver import Clause, Solver
from synth.tiles.graph import OverlapGraph, number_rows
from synth.tiles.traps import forced_cycles

_MOST_PAIRS = 1 << 20  # contexts examined in one refinement
_LARGEST_COUNTER = 20_000  # literals times K
_LARGEST_AT_ONCE = 1_000_000  # tiles times K


def whole_size(graph: OverlapGraph, least: int) -> int:
    """About how many clauses the complete formula has."""
    across, down = (np.bincount(side, minlength=graph.corners) for side in np.split(graph.corner, [graph.split]))
    sizes = np.concatenate([graph.context_sizes, graph.edge_counts(np.ones(len(graph), bool)) * graph.edges])
    counters = 2 * least * (sizes - least).clip(min=0).sum() if least > 1 else 0
    return int(across @ down + 2 * len(graph) + counters)


class Formula:
    """Its clauses go to `add`. Given the `names` of the overlaps, its `cnf` keeps them too, to be written."""

    def __init__(
        self,
        graph: OverlapGraph,
        least: int,
        closed: bool,
        add: Callable[[list[Clause]], None],
        names: Sequence[str] | None = None,
    ) -> None:
        self.graph = graph
        self.least = least
        self.closed = closed
        self.cnf = cnf = Cnf(__doc__, add, keep=names is not None)
        sides = [graph.right, graph.bottom, *([graph.left, graph.top] if closed else [])]
        gate = number_rows(np.stack(sides, axis=1)) if closed else graph.exits.of_tile
        self._needs = np.empty((int(gate.max(initial=-1)) + 1, len(sides)), np.int64)
        self._needs[gate] = np.stack(sides, axis=1) + 1
        self._defined: set[int] = set()  # gates

        across = cnf.variables("horizontal", names[: graph.split] if names else graph.split)
        down = cnf.variables("vertical", names[graph.split :] if names else graph.overlaps - graph.split)
        self.no_traps = int(cnf.variables("no_traps"))
        gates = [", ".join(names[each - 1] for each in needs) for needs in self._needs.tolist()] if names else None
        self.gate_of_tile: Ints = cnf.variables("gate", gates or len(self._needs))[gate]

        self.allowed: Mask = np.ones(graph.overlaps, bool) if closed else graph.left_behind()
        cnf.add("nonempty", [across.tolist(), down.tolist()])
        cnf.add("unused", [[-overlap - 1] for overlap in np.flatnonzero(~self.allowed).tolist()])
        if not graph.edges:
            words: dict[int, list[int]] = {}
            for selector, corner in enumerate(graph.corner[graph.split :].tolist(), graph.split + 1):
                words.setdefault(corner, []).append(selector)
            states = enumerate(graph.corner[: graph.split].tolist(), 1)
            cnf.add("partner", [[-selector, *words.get(corner, ())] for selector, corner in states])

    def usable(self, selected: Mask) -> Mask:
        return self.graph.interior(selected) if self.closed or not self.graph.edges else self.graph.usable(selected)

    def decide(self, solver: Solver, conflicts: float = math.inf) -> bool | None:
        """Solve and refine until a model breaks nothing. None if a solve takes more than `conflicts` conflicts."""
        self.front_load()
        while answer := solver.solve((), conflicts):
            if not self.refine(solver.true_among(self.graph.overlaps)):
                break
        return answer

    def refine(self, selected: Mask, traps: bool = False) -> bool:
        """Add clauses that this choice breaks, and say whether there were any."""
        usable = self.usable(selected)
        edges = np.flatnonzero(selected & (self.graph.edge_counts(usable) < self.least) & self.graph.edges)
        added = self._require(edges, *self._short_pairs(selected, usable), usable)
        if traps and not added and self.least == 1 and self.graph.edges:
            added = self._forbid_traps(selected, usable)
        return added

    def front_load(self) -> None:
        """Add the context clauses now, if they are not too many: hard cases go far quicker with all in sight."""
        if len(self.graph) * self.least <= _LARGEST_AT_ONCE:
            self._require_all(_MOST_PAIRS, self.usable(self.allowed))

    def complete(self) -> None:
        """Add every context clause and every gate clause, whatever their size."""
        self._require_all(None, None)
        self._define(self.gate_of_tile.tolist())

    def _require_all(self, most: int | None, usable: Mask | None) -> None:
        everything = np.flatnonzero(self.allowed)
        across = everything[everything < self.graph.split]
        self._require(
            everything if self.graph.edges else everything[:0], *self._pairs(across, self.allowed, most), usable
        )

    def _short_pairs(self, selected: Mask, usable: Mask) -> tuple[Ints, Ints]:
        graph, contexts = self.graph, self.graph.contexts
        served = graph.served(selected, usable, self.least)
        partners = np.bincount(graph.corner[graph.split :], selected[graph.split :], graph.corners)
        lacking = np.bincount(contexts.across[served], minlength=graph.overlaps) < partners[graph.corner]
        across, down = self._pairs(np.flatnonzero((lacking & selected)[: graph.split]), selected, _MOST_PAIRS)
        context = contexts.find(across, down, graph.overlaps)
        short = (context < 0) | ~served[context]
        return across[short], down[short]

    def _pairs(self, across: Ints, selected: Mask, most: int | None) -> tuple[Ints, Ints]:
        """These horizontal overlaps, each with every selected vertical one that has its corner."""
        corner, split = self.graph.corner, self.graph.split
        down = split + np.flatnonzero(selected[split:])
        down = down[np.argsort(corner[down], kind="stable")]
        first, end = (np.searchsorted(corner[down], corner[across], side) for side in ("left", "right"))
        counts = end - first
        before = np.cumsum(counts) - counts
        if most is not None:
            counts[before >= most] = 0
        return across.repeat(counts), down[(first - before).repeat(counts) + np.arange(counts.sum())]

    @cached_property
    def _members(self) -> tuple[Ints, Ints]:
        """Tiles grouped by context, and where each group starts: the edge contexts, then the interior ones."""
        graph = self.graph
        group = np.concatenate([graph.left, graph.top, graph.overlaps + graph.contexts.of_tile])
        starts = np.concatenate([[0], np.cumsum(np.bincount(group))])
        return np.argsort(group, kind="stable") % len(graph), starts

    def _tiles_of(self, group: int) -> Ints:
        tiles, starts = self._members
        return tiles[starts[group] : starts[group + 1]]

    def _require(self, edges: Ints, across: Ints, down: Ints, usable: Mask | None) -> bool:
        context = self.graph.contexts.find(across, down, self.graph.overlaps)
        hopeless = (context < 0) | (self.graph.context_sizes[context] < self.least)
        self.cnf.add("context", (-1 - np.stack([across[hopeless], down[hopeless]], axis=1)).tolist())
        guards = [[edge + 1] for edge in edges.tolist()]
        guards += (1 + np.stack([across[~hopeless], down[~hopeless]], axis=1)).tolist()
        groups = [*edges.tolist(), *(self.graph.overlaps + context[~hopeless]).tolist()]
        for guard, group in zip(guards, groups, strict=True):
            tiles, least, name = self._tiles_of(group), self.least, "edge" if len(guard) == 1 else "context"
            if usable is not None and least <= len(tiles) and len(tiles) * (least - 1) > _LARGEST_COUNTER:
                # A counter would be huge. If the usable tiles are too few, ask for one of the others.
                if usable[tiles].sum() >= least:
                    continue
                tiles, least, name = tiles[~usable[tiles]], 1, "others"
            self._define(gates := self.gate_of_tile[tiles].tolist())
            self.cnf.at_least(name, gates if least > 1 else sorted(set(gates)), least, guard)
        return bool(len(edges) or len(across))

    def _define(self, gates: list[int]) -> None:
        if new := sorted(set(gates) - self._defined):
            self._defined.update(new)
            needs = self._needs[np.array(new) - self.no_traps - 1].tolist()
            self.cnf.add(
                "gate",
                [[-gate, selector] for gate, selectors in zip(new, needs, strict=True) for selector in selectors],
            )

    def _forbid_traps(self, selected: Mask, usable: Mask) -> bool:
        graph = self.graph
        cycles = []
        for before, after in ((graph.left, graph.right), (graph.top, graph.bottom)):
            taken = usable & selected[before]
            cycles += forced_cycles(before[taken], after[taken])
        for cycle in cycles:
            others = np.concatenate([self._tiles_of(overlap) for overlap in cycle])
            others = others[~usable[others]]
            self._define(ways_out := sorted(set(self.gate_of_tile[others].tolist())))
            self.cnf.add("trap", [[-self.no_traps, *(-overlap - 1 for overlap in cycle), *ways_out]])
        return bool(cycles)
