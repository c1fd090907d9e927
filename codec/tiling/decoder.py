"""The tables by which `walk.read` gets from a position's cells to its transition."""

import hashlib
import math
from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.base import Ints
from codec.collections import AFRESH, TOP, StateTable
from codec.tiling.lines import Lines, decoder_lines
from codec.tiling.ranges import SLOTS, WIDE
from codec.tiling.raster import Parts
from codec.tiling.transitions import Transitions, packed_entries

_SMALL, _SPARSE = 1 << 16, 8  # every key gets a place if that makes no more places, or no more for each true key
_EDGES = np.array([TOP | AFRESH, TOP, AFRESH, 0]) // AFRESH  # for each kind of context


class Index(NamedTuple):
    """A hash table with linear probing, from keys to numbers. The last number is that of a key that it lacks."""

    places: NDArray[np.uint32]
    keys: Ints  # of each number
    shift: int  # from a key to its first place


def index_of(columns: Sequence[Ints], bounds: Sequence[int], numbers: Ints, unknown: int) -> tuple[Index, Ints]:
    """For rows that all differ. A row's key is the sum of its columns, each times its factor, which this gives too."""
    if math.prod(bounds) <= max(_SMALL, _SPARSE * len(numbers)):
        factors = np.cumprod([1, *bounds[:-1]])
        keys, shift = _keys(columns, factors), 0
        places = np.full(math.prod(bounds), unknown, np.uint32)
        places[keys] = numbers
    else:
        for salt in count():
            noise = hashlib.shake_128(str(salt).encode()).digest(8 * len(columns))
            factors = (np.frombuffer(noise, ">u8") >> 2 | 1).astype(np.int64)
            keys = _keys(columns, factors)
            order = np.argsort(keys)
            if np.diff(keys[order]).all():
                break
        bits, rank = (6 * len(keys)).bit_length(), np.arange(len(keys))
        shift = WIDE.bit_length() - bits
        taken = np.maximum.accumulate((keys[order] >> shift) - rank) + rank
        places = np.full(max(1 << bits, taken[-1] + 1) + 1, unknown, np.uint32)
        places[taken] = numbers[order]
    of_number = np.full(unknown + 1, -1)
    of_number[numbers] = keys
    return Index(places, of_number, shift), factors


def _keys(columns: Sequence[Ints], factors: Ints) -> Ints:
    return np.asarray(sum(column * factor for column, factor in zip(columns, factors, strict=True)) & WIDE)


class Decoder:
    """A line is what a context and some cells name. Its entry is labelled with a transition that has those cells.

    The transitions come first among the entries. Without look-ahead they are the lines too. After damage, the walk goes
    on from a guess: a line with the same cells in any context. The last entry is for cells that no tile has.
    """

    def __init__(self, transitions: Transitions, parts: Parts, table: StateTable | None) -> None:
        own = np.arange(len(transitions.tile))
        self.lines, label = Lines(transitions, transitions.tile), own
        if table and table.looks_ahead:
            self.lines, firsts = decoder_lines(table), table.look_ahead.first[:-1]
            # A group's least transition stands for it, so that a first candidate does for its own.
            label = np.minimum.reduceat(np.argsort(transitions.tile), firsts)[np.searchsorted(firsts, self.lines.tile)]
        lines = self.lines.transitions
        self._entries: dict[int, NDArray[np.uint32]] = {}  # by the bits of the mode
        guesses = np.unique(table.piece[self.lines.tile], return_index=True)[1] if table else own[:0]
        # Each line that is an entry beside the transitions.
        self._added = np.append(np.arange(len(label)), guesses) if lines is not transitions else guesses
        unknown = len(own) + len(self._added)
        self._label = np.concatenate([own, label[self._added], [len(own)]])

        # After damage any two links may meet.
        reached = max(len(lines.counts), int(lines.right.max() + lines.down.max()) + 1)
        openings = np.pad(label[lines.first[:-1]], (0, reached - len(lines.counts)))
        self._tables: dict[str, Any] = {"first": transitions.first, "contexts": transitions.context}
        self._tables |= {"openings": openings, "serving": None, "twins": None}
        if table:
            examples = self.lines.tile[guesses]
            self._pieces, self._examples = table.piece[examples], parts.values[:, examples]
            tiles = np.append(self.lines.tile, examples)
            columns = [*parts.values[:, tiles], np.append(lines.context, np.full(len(guesses), reached))]
            index, factors = index_of(columns, [*parts.bounds, reached + 1], np.arange(unknown)[-len(tiles) :], unknown)
            self._tables["twins"] = self._twins(table, transitions.tile, unknown) if table.looks_ahead else None
        else:
            tiles = np.arange(parts.values.shape[1])
            index, factors = index_of(list(parts.values), parts.bounds, tiles, len(tiles))
            self._tables["serving"] = serving = np.full((len(_EDGES), len(tiles) + 1), unknown, np.uint32)
            serving[_EDGES[transitions.kind], transitions.tile] = own
        self.factors = factors[: len(parts.bounds)]  # of the parts, in a key
        self._tables |= {"lines": index, "context_factor": int(factors[-1])}

    def pieces(self, keys: Ints) -> Ints:
        """Of state tiles, from the keys of their cells. Cells that no tile has get some piece."""
        known = _keys(list(self._examples), self.factors)
        order = np.argsort(known)
        return self._pieces[order].take(np.searchsorted(known[order], keys), mode="clip")

    def _twins(self, table: StateTable, tiles: Ints, unknown: int) -> tuple[Ints, Index]:
        """A tile is named by its group, and by the state and the word that later positions take, where those are twins.

        Gives what each entry adds to that key in each of those three roles, and the index of the keys.
        """
        ahead = table.look_ahead
        group = np.arange(len(ahead.first) - 1).repeat(np.diff(ahead.first))
        states, words = ahead.twin_states, ahead.twin_words
        columns = [group, table.next_state * states, table.next_word * words]
        bounds = [len(ahead.first) - 1, len(table.upper) if states else 1, len(table.first) if words else 1]
        index, factors = index_of(columns, bounds, np.argsort(tiles), unknown)
        roles = np.stack([group, table.state * states, table.word * words], axis=1)
        return roles[tiles.take(self._label, mode="clip")] * factors & WIDE, index

    def tables(self, mode: Transitions) -> dict[str, Any]:
        """The arguments of `walk.read` that are the same for all pages."""
        if mode.fixed_bits not in self._entries:
            lines, added = self.lines.transitions, self._added
            if mode.fixed_bits:
                values = np.append(mode.rank.take(self._label[:-1]), 0)
            else:
                values = np.append(mode.end, np.full(len(added) + 1, SLOTS))
            right = np.concatenate([self.lines.link(mode.right), lines.right[added], [0]])
            down = np.concatenate([mode.down, lines.down[added], [0]])
            self._entries[mode.fixed_bits] = packed_entries(values, right, down, self._label)
        return self._tables | {"entries": self._entries[mode.fixed_bits], "fixed_bits": mode.fixed_bits}
