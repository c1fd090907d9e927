"""The tables by which the walk gets from a position's cells to its tile, and from that to its slots."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec.base import Ints
from codec.collections import AFRESH, STATES, TOP, WORDS, StateTable
from codec.tiling import walk
from codec.tiling.index import index_of
from codec.tiling.lines import Lines, decoder_lines
from codec.tiling.ranges import SLOTS, WIDE
from codec.tiling.raster import Parts
from codec.tiling.transitions import Transitions

_EDGES = np.array([walk.edges(kind) for kind in (TOP | AFRESH, TOP, AFRESH, 0)])  # for each kind of context


class Decoder:
    """The cells of the paper's tiles name them. Those of state tiles name a line in each context.

    The tile after the last is that of cells that are unknown.
    """

    def __init__(self, transitions: Transitions, parts: Parts, table: StateTable | None) -> None:
        self._table, self._transitions, self._unknown = table, transitions, parts.values.shape[1]
        self._recovering: dict[int, dict[str, Any]] = {}  # by the bits of the mode
        self.lines = decoder_lines(table) if table and table.looks_ahead else Lines(transitions, transitions.tile)
        lines, tile = self.lines.transitions, self.lines.tile
        links = self.by_tile(self.lines.link(transitions.right), transitions.down, 0)
        contexts = max(len(lines.counts), int(lines.right.max() + lines.down.max()) + 1)  # damage may join any links
        firsts = transitions.tile[transitions.first[:-1]]

        if table:
            fields = tile, lines.right, lines.down
            index = index_of([lines.context, *parts.values[:, tile]], [contexts, *parts.bounds], fields, self._unknown)
            openings = firsts[table.contexts.served[3][tile[lines.first[:-1]]]]
        else:
            index = index_of(list(parts.values), parts.bounds, [np.arange(self._unknown)], self._unknown)
            openings = firsts
        self.factors = index.factors[-len(parts.bounds) :]  # of the parts, in a key
        self.naming = {"entries": index.entries, "shift": index.shift, "unknown": self._unknown}
        self.reading: dict[str, Any] = {
            "lines": index.entries if table else None,
            "shift": index.shift,
            "context_factor": int(index.factors[0]),
            "links": links,
            "openings": np.pad(openings, (0, contexts - len(openings))),
            "leaders": self._leaders(firsts),
        }

    def by_tile(self, one: Ints, other: Ints, absent: int) -> NDArray[np.uint32]:
        """Two numbers of each transition, as [edges, tile, 2]. Where there is none, they are 0 and `absent`."""
        transitions = self._transitions
        pairs = np.zeros((1 if self._table else len(_EDGES), self._unknown + 1, 2), np.uint32)
        pairs[..., 1] = absent
        places = _EDGES[transitions.kind] * pairs.shape[1] + transitions.tile
        pairs.reshape(-1, 2)[places, 0], pairs.reshape(-1, 2)[places, 1] = one, other
        return pairs

    def _leaders(self, firsts: Ints) -> Ints:
        """Under look-ahead, for the first tile of each group: the context's first candidate, if it is in there."""
        if not (self._table and self._table.looks_ahead):
            return firsts[:0]
        leaders = np.full(self._unknown + 1, self._unknown)
        leaders[self._table.look_ahead.tile[self._table.group[firsts]]] = firsts
        return leaders

    def recovering(self, mode: Transitions) -> dict[str, Any]:
        """The arguments of `walk.recover` that are the same for all pages."""
        if mode.fixed_bits not in self._recovering:
            slots = self.by_tile(mode.rank if mode.fixed_bits else mode.start, mode.end, SLOTS)
            tables = {"slots": slots.reshape(-1), "unknown": self._unknown, "slot_ends": mode.end}
            tables |= {"first": mode.first, "contexts": mode.context}
            self._recovering[mode.fixed_bits] = tables | {"fixed_bits": mode.fixed_bits or None} | self._twins
        return self._recovering[mode.fixed_bits]

    @cached_property
    def _twins(self) -> dict[str, Any]:
        """A tile is named by its group, and by the colours of the state and the word that later positions take.

        `roles` has what each tile adds to that key, as each of those three positions.
        """
        if not (table := self._table) or not table.looks_ahead:
            return {"twins": None, "roles": None, "shift": None}
        group, known = table.group, table.look_ahead.known
        states, words = known[STATES].sets.colours(len(table.upper)), known[WORDS].sets.colours(len(table.first))
        columns = [group, states[table.next_state], words[table.next_word]]
        index = index_of(
            columns,
            [int(column.max()) + 1 for column in (group, states, words)],
            [np.arange(len(group))],
            self._unknown,
        )
        roles = (np.stack([group, states[table.state], words[table.word]]) * index.factors[:, None]) & WIDE
        return {"twins": index.entries, "roles": np.pad(roles, ((0, 0), (0, 1))), "shift": index.shift}
