"""Listing state tiles: tiles whose overlaps are states of the matcher, not cells.

A state is a row state, the last L labels of this row, and the last max(L, R) labels read from the row above, of
which R lie ahead. A word is L + 1 neighbouring labels. A run of labels is packed into one number, the oldest first.
These tiles have one cell, or one row of a strip. `runs.py` joins them into longer positions.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from codec.base import Cells, Ints
from synth.runtime.budget import Budget
from synth.tiles.graph import OverlapGraph
from synth.tiles.states.matcher import DEAD, Matcher, TooManyStates

UNTRIMMED = 2.5  # how many times the tiles that are kept may be looked at
_MOST_CELLS = 1 << 25  # of all the tiles of a strip


class Shape(NamedTuple):
    """The memory L, the lead R and the step s, all in cells."""

    memory: int
    lead: int
    step: int

    def __str__(self) -> str:
        """As the options would ask for it: they count in steps, unless `--in-cells` is given."""
        memory, lead = self.as_given
        return f"memory {memory}, lead {lead}{' in cells' if self.in_cells else ''}, step {self.step}"

    @property
    def in_cells(self) -> bool:
        return self.memory % self.step > 0 or self.lead % self.step > 0

    @property
    def as_given(self) -> tuple[int, int]:
        unit = 1 if self.in_cells else self.step
        return self.memory // unit, self.lead // unit


@dataclass(frozen=True)
class StateTiles:
    """The graph's horizontal overlaps are states, and its vertical ones words.

    Its `corner` is a state's last L labels from above, or a word's first L.
    """

    shape: Shape
    cells: Cells  # [tile, cell], by the graph's `ids`
    graph: OverlapGraph
    far_corner: Ints  # a state's last L labels of this row, or a word's last L
    words: Ints  # each word's labels, packed, in rising order
    base: int  # of that packing
    width: int | None = None  # of the strip, if each tile is one or more of its rows

    def leads(self) -> tuple[Cells, Ints]:
        """With one word: the codewords in dictionary order, and for [state, codeword] the next state or DEAD."""
        codewords, codeword = np.unique(self.cells[self.graph.ids], axis=0, return_inverse=True)
        leads = np.full((self.graph.split, len(codewords)), DEAD)
        leads[self.graph.left, codeword.ravel()] = self.graph.right
        return codewords, leads

    def with_one_word(self, state: Ints, cells: Cells, next_state: Ints, states: int) -> "StateTiles":
        """Other tiles of this shape, between so many states."""
        word, corners = np.full(len(state), states), np.zeros(states + 1, np.int64)
        graph = OverlapGraph(np.arange(len(word)), state, word, next_state, word, corners[word], corners, states, False)
        return replace(self, cells=cells, graph=graph, far_corner=corners)


class _Steps(NamedTuple):
    """Ways to write a few cells."""

    source: Ints  # which of the starting points each goes on from
    cells: Cells
    row: Ints
    labels: Ints  # [way, cell]


class _States(NamedTuple):
    row: Ints
    own: Ints
    above: Ints


def list_cells(matcher: Matcher, memory: int, lead: int, most: int, budget: Budget) -> StateTiles:
    """Every one-cell tile that a valid plane can hold, and perhaps a few more. Raises TooManyStates past `most`."""
    tiles = _Lister(matcher, memory, lead, int(UNTRIMMED * most), budget).list()
    check_room(len(tiles.cells), most)
    return tiles


def list_rows(matcher: Matcher, width: int, most: int, budget: Budget) -> StateTiles:
    """The tiles of a strip: each is a whole row, a state is the row of labels above, and there is one word."""
    known, most = {bytes(8 * width): 0}, min(most, _MOST_CELLS // width)
    frontier = np.zeros((1, width), np.int64)
    left: list[Ints] = []
    right: list[Ints] = []
    cells: list[Cells] = []
    while len(frontier):
        budget.check()
        steps = _write(matcher, np.zeros(len(frontier), int), frontier, most - sum(map(len, left)))
        first, count = len(known) - len(frontier), len(known)
        rows = np.ascontiguousarray(steps.labels, np.int64).view(f"V{8 * width}")[:, 0]
        distinct, inverse = np.unique(rows, return_inverse=True)
        numbers = np.array([known.setdefault(row.tobytes(), len(known)) for row in distinct], int)
        frontier = distinct[numbers >= count].view(np.int64).reshape(-1, width)
        left, right, cells = [*left, first + steps.source], [*right, numbers[inverse]], [*cells, steps.cells]
    before, after = np.concatenate(left), np.concatenate(right)
    word, corners = np.full(len(before), len(known)), np.zeros(len(known) + 1, int)
    graph = OverlapGraph(np.arange(len(word)), before, word, after, word, corners[word], corners, len(known), False)
    return trimmed(StateTiles(Shape(0, 0, width), np.concatenate(cells), graph, corners, corners[:1], 1, width), budget)


def check_room(count: int, room: float) -> None:
    if count > room:
        raise TooManyStates("there are too many state tiles")


def _write(matcher: Matcher, row: Ints, above: Ints, room: int) -> _Steps:
    """Every way to write one cell under each label of `above`, which is [starting point, cell]."""
    source: Ints = np.arange(len(row))
    next_label, signal, trail = matcher.next_label.astype(np.int32), matcher.signal.astype(np.int32), []
    for x in range(above.shape[1]):
        check_room(len(row) * matcher.alphabet // 4, room)
        label = next_label[above[source, x][:, None], signal[row]]
        valid = (label != DEAD) & (matcher.next_row != DEAD)[row]
        check_room(int(np.count_nonzero(valid)), room)
        way, symbol = np.nonzero(valid)
        trail.append((way.astype(np.int32), symbol.astype(np.uint8), label[way, symbol]))
        source, row = source[way], matcher.next_row[row[way], symbol]
    cells, labels = np.empty((len(trail), len(row)), np.uint8), np.empty((len(trail), len(row)), np.int32)
    back: Ints = np.arange(len(row))
    for x, (before, symbols, labelled) in reversed(list(enumerate(trail))):
        cells[x], labels[x], back = symbols[back], labelled[back], before[back]
    return _Steps(source, np.ascontiguousarray(cells.T), row, labels.T)


def _lasting(table: Ints) -> Ints:
    """An automaton's states that input of any length can end in."""
    kept: Ints = np.arange(len(table))
    while len(after := np.setdiff1d(table[kept], [DEAD])) < len(kept):
        kept = after
    return kept


class _Lister:
    def __init__(self, matcher: Matcher, memory: int, lead: int, room: int, budget: Budget) -> None:
        self._matcher, self._shape, self._room, self._budget = matcher, Shape(memory, lead, 1), room, budget
        self._labels = _lasting(matcher.next_label)
        self._base = max(1, len(self._labels))
        self._held = max(memory, lead)
        self._corners: int = self._base**memory

    def list(self) -> StateTiles:
        memory, base = self._shape.memory, self._base
        if (self._matcher.rows * base ** (memory + self._held + 1)) >> 62:
            raise TooManyStates("a state has too many labels")
        words = self._words()
        states = self._states(words)
        source, word, cells, after = self._advance(states, words)
        keys = self._key(states)
        written = states.own[source] * base + after.own
        right = _find(keys, self._key(after._replace(own=written % self._corners)))
        bottom = _find(words, written)
        kept = (right >= 0) & (bottom >= 0)
        near = np.concatenate([states.above % self._corners, words // base])
        far = np.concatenate([states.own, words % self._corners])
        near, far = np.split(np.unique(np.concatenate([near, far]), return_inverse=True)[1], 2)
        sides = source[kept], len(keys) + word[kept], right[kept], len(keys) + bottom[kept]
        graph = OverlapGraph(np.arange(kept.sum()), *sides, far[sides[2]], near, len(keys), False)
        return trimmed(StateTiles(self._shape, cells[kept], graph, far, words, base), self._budget)

    def _words(self) -> Ints:
        """Those whose two halves are words at one memory less."""
        memory, lead, _ = self._shape
        check_room(self._base, self._room)
        if not memory:
            return np.arange(self._base if len(self._labels) else 0)
        shorter = _Lister(self._matcher, memory - 1, min(lead, memory - 1), self._room, self._budget).list().words
        source, word = self._following(shorter, shorter, self._corners // self._base)
        return np.asarray(shorter[source] * self._base + shorter[word] % self._base)

    def _following(self, runs: Ints, words: Ints, corners: int) -> tuple[Ints, Ints]:
        """Each run of labels with each of the sorted words that goes on from its end."""
        first, end = (np.searchsorted(words // self._base, runs % corners, side) for side in ("left", "right"))
        counts = end - first
        check_room(int(counts.sum()), self._room)
        source = np.arange(len(runs)).repeat(counts)
        return source, np.arange(len(source)) + (first - np.cumsum(counts) + counts)[source]

    def _states(self, words: Ints) -> _States:
        """From any row state under any run of words, L cells fill in this row's labels."""
        above = np.unique(words // self._base)
        for _ in range(self._held - self._shape.memory):
            source, word = self._following(above, words, self._corners)
            above = above[source] * self._base + words[word] % self._base
        rows = _lasting(self._matcher.next_row)
        check_room(len(rows) * len(above), self._room)
        states = _States(rows.repeat(len(above)), np.zeros(len(rows) * len(above), int), np.tile(above, len(rows)))
        for _ in range(self._shape.memory):
            source, _, _, after = self._advance(states, words)
            keys = np.sort(self._key(after._replace(own=states.own[source] * self._base + after.own)))
            rest, above = np.divmod(keys[np.diff(keys, prepend=-1) > 0], self._base**self._held)
            states = _States(rest // self._corners, rest % self._corners, above)
        return states

    def _advance(self, states: _States, words: Ints) -> tuple[Ints, Ints, Cells, _States]:
        """For each tile: its state, its word, its cells, and the next state with only the new label as its own."""
        self._budget.check()
        state, word = self._following(states.above, words, self._corners)
        read = states.above[state] * self._base + words[word] % self._base
        overhead = read // self._base**self._shape.lead % self._base
        above = self._labels[overhead[:, None]]
        way, cells, row, labels = _write(self._matcher, states.row[state], above, self._room)
        own = np.searchsorted(self._labels, np.arange(self._matcher.labels))[labels[:, 0]]
        return state[way], word[way], cells, _States(row.astype(np.int64), own, read[way] % self._base**self._held)

    def _key(self, states: _States) -> Ints:
        return np.asarray((states.row * self._corners + states.own) * self._base**self._held + states.above)


def _find(ordered: Ints, wanted: Ints) -> Ints:
    """The place of each wanted number, or -1."""
    place = np.searchsorted(ordered, wanted).clip(max=len(ordered) - 1)
    return np.where(ordered[place] == wanted, place, -1)


def trimmed(tiles: StateTiles, budget: Budget) -> StateTiles:
    """Without the overlaps that no tile leaves behind, or that none takes up."""
    budget.check()
    graph = tiles.graph.self_contained()
    used = graph.left_behind()
    number = np.cumsum(used) - 1
    sides = {side: number[getattr(graph, side)] for side in ("left", "top", "right", "bottom")}
    cells, split = tiles.cells[graph.ids], int(used[: graph.split].sum())
    graph = replace(graph, ids=np.arange(len(graph)), corner=graph.corner[used], split=split, **sides)
    words = tiles.words[used[tiles.graph.split :]]
    return replace(tiles, cells=cells, graph=graph, far_corner=tiles.far_corner[used], words=words)
