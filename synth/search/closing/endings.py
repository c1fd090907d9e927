"""The start state and the endings under which most sizes of page close, with the fewest positions given up.

An ending must leave a history that is no worse than the start state's own. Then any page may follow.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from codec.base import Ints
from codec.collections import (
    MOST_CLOSING,
    Closing,
    Closings,
    Collection,
    Edges,
    Ending,
    StateTable,
    line_table,
    needs_joining,
    with_line,
)
from codec.constraints import Constraint
from synth.search.closing.histories import Histories, Loads

_WORTH_GIVING_UP = 3  # positions of the fixed mode, for the sake of more sizes
_MOST_LOADS = 400_000_000  # of all tiles; past that, a page can only go back to the start itself
_STARTS, _SOURCES = 6, 24  # states that are tried as the start, and that get endings of their own
_EFFORT, _FOR_A_CELL = 1_500_000, 200  # in loads of one history; what a cell of a search costs beyond those


class _Option(NamedTuple):
    share: float  # of all large sizes, those that close
    start: int
    closing: Closing


def closed(table: StateTable, constraint: Constraint) -> StateTable:
    """With a closing, if its pages are to join."""
    if not table.one_stream or not needs_joining(constraint):
        return table
    closer, best = _Closer(table.in_order(), constraint), None
    for start in closer.starts():
        option = closer.option(start)
        if option and (not best or closer.merit(option) > closer.merit(best)):
            best = option
        if best and (best.share, best.closing.positions) == (1, 0):
            break
    return replace(table, start=best.start, closing=best.closing) if best else table


def in_one_line(collection: Collection) -> Collection:
    """The same for the paper's tiles. Those of several rows can't be laid in one line."""
    if collection.tile_size[1] > 1 or not collection.constraint.overlap[0]:
        return collection
    table = closed(line_table(collection), collection.obeys)
    return with_line(collection, table.start, table.closing) if table.closing else collection


@dataclass(frozen=True)
class _Closer:
    table: StateTable
    constraint: Constraint

    def starts(self) -> list[int]:
        """The table's own; and those with the worst histories, since they are the easiest to come back to."""
        lasting = self._lasting
        ranked = (
            lasting if self._worst is None else lasting[np.argsort(-self._worst[lasting].sum(axis=1), kind="stable")]
        )
        own = [self.table.start] if self.table.start in lasting else []
        affordable = max(1, _EFFORT // (len(self._graph.state) * self.table.step))
        return list(dict.fromkeys([*own, *ranked.tolist()]))[: min(_STARTS, affordable)]

    def option(self, start: int) -> _Option | None:
        """First with no cells but those of tiles, which sets how many positions it may take. Then with any."""
        step, worst = self.table.step, self._worst
        as_good = [start] if worst is None else np.flatnonzero((worst <= worst[start]).all(axis=1)).tolist()
        endings = [Ending(state, np.zeros(0, np.uint8)) for state in as_good]
        most = _WORTH_GIVING_UP
        while not (plain := self._best(start, endings, most)):
            if most == MOST_CLOSING:
                return None
            most = min(4 * most, MOST_CLOSING)
        if worst is None or plain.share == 1:
            return plain

        most = max(plain.closing.positions, _WORTH_GIVING_UP)
        if not self._has_fixed_mode:
            most = min(most + self.constraint.overlap[0] // step + 1, MOST_CLOSING)
        longest = (most + 1) * step - 1
        sources = _EFFORT // (_STARTS * longest * (len(self._histories) + _FOR_A_CELL))
        for state in self._sources(start)[: max(1, min(_SOURCES, sources))]:
            endings += (Ending(state, cells) for cells in self._histories.ways_to(worst[state], worst[start], longest))
        return self._best(start, endings, most)

    def merit(self, option: _Option) -> tuple[bool, float, int]:
        positions = option.closing.positions
        return self._has_fixed_mode and positions <= _WORTH_GIVING_UP, option.share, -positions

    def _best(self, start: int, endings: list[Ending], most: int) -> _Option | None:
        """With the fewest positions, up to `most`, under which as many sizes close as can. None if none does."""
        step = self.table.step
        closings = Closings(Closing(most, tuple(endings)), self._graph, start, self.table.twin_states)
        closable = np.array([closings.with_a_closing(rest) for rest in range(step)])  # [rest, positions, state]
        shares = np.mean([closable[..., last].all(axis=2) for last in closings.lasting_states()], axis=(0, 1))
        positions = int(shares.argmax())
        if not shares[positions]:
            return None

        def needed(ending: Ending) -> bool:
            whole, rest = divmod(len(ending.cells), step)
            if not whole or whole > positions:
                return not whole
            return not closable[rest, whole - 1, self._graph.next_state[self._graph.state == ending.state]].any()

        return _Option(float(shares[positions]), start, Closing(positions, tuple(filter(needed, endings))))

    def _sources(self, start: int) -> list[int]:
        """The states that most others lead to."""
        entered = np.bincount(self._graph.next_state)[self._lasting]
        return list(dict.fromkeys([start, *self._lasting[np.argsort(-entered, kind="stable")].tolist()]))

    @cached_property
    def _has_fixed_mode(self) -> bool:
        return self.table.contexts.sure_bits() > 0

    @cached_property
    def _graph(self) -> Edges:
        """Just the first candidate from each state to each other."""
        state, _, next_state = candidates = self.table.candidates
        firsts = np.sort(np.unique(state * len(self.table.upper) + next_state, return_index=True)[1])
        return Edges._make(column[firsts] for column in candidates)

    @cached_property
    def _lasting(self) -> Ints:
        """The states of the richest part that no tile leaves. To any other kind of part a page may never come back."""
        state, _, next_state = self._graph
        count = len(self.table.upper)
        links = csr_array((np.ones(len(state), bool), (state, next_state)), shape=(count, count))
        part = connected_components(links, connection="strong")[1]
        bits = np.bincount(part, np.log2(np.bincount(self.table.state))) / np.bincount(part)
        bits[part[state[part[state] != part[next_state]]]] = -1
        return np.flatnonzero(part == bits.argmax())

    @cached_property
    def _histories(self) -> Histories:
        return Histories.of(self.constraint, self.table.sync.marks if self.table.sync else ())

    @cached_property
    def _worst(self) -> Loads | None:
        too_many = len(self._histories) * len(self.table.cells) > _MOST_LOADS
        return None if too_many else self._histories.worst(self.table)
