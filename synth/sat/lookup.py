"""The look-up formula: a model is an encoder of n states, each with K tiles, that keeps to a matcher with one word.

A codeword is the cells of one position. A tile (e, w, f) lets the state e write the codeword w and go to the state f.

Variables
    tile(e, w, f)   the encoder has that tile
    may(e, m)       the state e may stand in the matcher's state m
    writes(e, w)    e has a tile with w
    follows(w, f)   some tile with w goes to f
    apart(f, g)     f and g never write the same codeword, so the next one tells which of them was taken

Clauses
    somewhere    each state may stand in some state of the matcher
    allowed      wherever e may stand, the matcher allows what e writes
    lead on      if e may stand in m and has the tile (e, w, f), then f may stand where w leads m
    told apart   two states that may follow one codeword are apart; the `Form` says which two count
    enough       each state has at least K tiles

Two more groups only spare the solver from trying one code in many guises, so a refutation still covers every code.
    widest       what may stand in m may stand in any state of the matcher that allows all that m does
    in order     the rows of `may` fall in dictionary order, since states can be renamed
"""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from codec.base import Ints, Mask
from synth.sat.solver import Clause, at_least
from synth.tiles.states.automata import DEAD

_LARGEST_SEQUENTIAL = 10_000  # literals times K


class Form(NamedTuple):
    """What a decoder may use. With a `window` it tells the state from the codewords at hand; else it must track it."""

    look_ahead: bool
    window: bool

    def __str__(self) -> str:
        if self.window:
            return f"code that is decoded from {'three' if self.look_ahead else 'two'} neighbouring codewords"
        return f"code with {'one position of' if self.look_ahead else 'no'} look-ahead"


class LookupFormula:
    """`leads` is the matcher: [matcher's state, codeword] gives its next state, or DEAD."""

    def __init__(self, leads: Ints, states: int, least: int, form: Form) -> None:
        self._leads, self._states, self._least, self._form = leads, states, least, form
        self._top = 0
        places, codewords = leads.shape
        self._tile = self._variables(states, codewords, states)
        self._may = self._variables(states, places)
        self._writes = self._variables(states, codewords)
        self._follows = self._variables(codewords, states)
        self._apart = self._variables(states, states)

    @property
    def tiles(self) -> int:
        """The variables from 1 to this are tile(e, w, f), with f running fastest."""
        return self._tile.size

    def clauses(self) -> Iterator[Clause]:
        yield from self._may.tolist()
        yield from self._allowed()
        yield from self._lead_on()
        yield from self._told_apart()
        yield from self._enough()
        yield from self._widest()
        yield from self._in_order()

    def guess(self, copies: Ints) -> Iterator[Clause]:
        """Further clauses: so many states stand in each state of the matcher, and those are apart.

        With a good guess a model comes far sooner. But some codes are lost, so a refutation then proves nothing.
        """
        for standing, count in zip(self._may.T.tolist(), copies.tolist(), strict=True):
            clauses, self._top = at_least(standing, count, [], self._top)
            yield from clauses
        for f, g in combinations(range(self._states) if self._form.look_ahead else (), 2):
            yield from _each(-self._may[f], -self._may[g], self._apart[f, g])

    def code(self, model: Mask) -> tuple[Ints, Ints, Ints]:
        """The state, codeword and next state of each state's first K tiles."""
        chosen = model[: self.tiles].reshape(self._states, -1)
        chosen = chosen & (chosen.cumsum(axis=1) <= self._least)
        state, codeword, next_state = np.nonzero(chosen.reshape(self._tile.shape))
        return state, codeword, next_state

    def _variables(self, *shape: int) -> Ints:
        numbers = self._top + 1 + np.arange(np.prod(shape)).reshape(shape)
        self._top += numbers.size
        return numbers

    def _allowed(self) -> Iterator[Clause]:
        yield from _each(-self._tile, self._writes[:, :, None])
        place, codeword = np.nonzero(self._leads == DEAD)
        yield from _each(-self._may[:, place], -self._writes[:, codeword])

    def _lead_on(self) -> Iterator[Clause]:
        place, codeword = np.nonzero(self._leads != DEAD)
        may_next = self._may[:, self._leads[place, codeword]].T
        yield from _each(-self._may[:, place, None], -self._tile[:, codeword], may_next)

    def _told_apart(self) -> Iterator[Clause]:
        if self._form.window:
            yield from _each(-self._tile, self._follows)
        # A decoder that knows its state need only tell apart what follows a codeword in that state.
        rivals = self._follows if self._form.window else self._tile
        for f, g in combinations(range(self._states), 2):
            apart = self._apart[f, g]
            yield from _each(-rivals[..., f], -rivals[..., g], apart)
            yield from _each(-apart, -self._writes[f], -self._writes[g])
            if not self._form.look_ahead:
                yield from _each(-self._tile[..., f], -self._tile[..., g])

    def _enough(self) -> Iterator[Clause]:
        for tiles in self._tile:
            compact = tiles.size * self._least > _LARGEST_SEQUENTIAL
            clauses, self._top = at_least(tiles.ravel().tolist(), self._least, [], self._top, compact)
            yield from clauses

    def _widest(self) -> Iterator[Clause]:
        narrow, wide = np.nonzero(_within(self._leads) & ~np.eye(len(self._leads), dtype=bool))
        yield from _each(-self._may[:, narrow], self._may[:, wide])

    def _in_order(self) -> Iterator[Clause]:
        for upper, lower in pairwise(self._may):
            tied = self._variables(len(upper) + 1)  # the two rows are equal before this place
            yield [tied[0]]
            yield from _each(-tied[:-1], upper, -lower)
            yield from _each(-tied[:-1], upper, tied[1:])
            yield from _each(-tied[:-1], -lower, tied[1:])


def _within(leads: Ints) -> Mask:
    """[m, other]: whether the other state allows every run of codewords that m does."""
    leads = np.unique(leads, axis=1)
    within = np.ones((len(leads) + 1, len(leads) + 1), bool)  # the last row and column stand for DEAD
    within[:-1, DEAD] = False
    while True:
        after_one = within[leads[:, None], leads[None]].all(axis=2)
        if (after_one == within[:-1, :-1]).all():
            return np.asarray(after_one)
        within[:-1, :-1] = after_one


def _each(*literals: Ints) -> list[Clause]:
    """A clause for each place of these arrays, broadcast against each other."""
    clauses: list[Clause] = np.stack(np.broadcast_arrays(*literals), axis=-1).reshape(-1, len(literals)).tolist()
    return clauses
