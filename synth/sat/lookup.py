"""The look-up formula: a model is an encoder of n states, each with K tiles, that keeps to a matcher with one word.

A codeword is the cells of one position. A tile (e, w, f) lets the state e write the codeword w and go to the state f.

Variables
    tile(e, w, f)   the encoder has that tile
    may(e, m)       the state e may stand in the matcher's state m
    writes(e, w)    e has a tile with w
    follows(w, f)   some tile with w goes to f
    apart(f, g)     f and g never write the same codeword, so the next one tells which of them was taken
    tied(e, m)      for "in order": the rows of e and the next state agree before m

Clauses
    somewhere    each state may stand in some state of the matcher
    allowed      wherever e may stand, the matcher allows what e writes
    lead on      if e may stand in m and has the tile (e, w, f), then f may stand where w leads m
    told apart   two states that may follow one codeword are apart; the `Form` says which two count
    enough       each state has at least K tiles; with no look-ahead, it writes at least K codewords, each by a tile

Two more groups only spare the solver from trying one code in many guises, so a refutation still covers every code.
    widest       what may stand in m may stand in any state of the matcher that allows all that m does
    in order     the rows of `may` fall in dictionary order, since states can be renamed
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from codec.base import Ints, Mask
from synth.sat.cnf import Cnf
from synth.sat.solver import Clause
from synth.tiles.states.automata import DEAD

_LARGEST_SEQUENTIAL = 10_000  # literals times K


class Form(NamedTuple):
    """How a decoder finds the state. With a `window`, the codewords on its two sides tell it; else it is tracked.

    A code whose data alone is told by a few codewords, and not its state, is of no form with a window.
    """

    look_ahead: bool
    window: bool

    def __str__(self) -> str:
        code = f"code with {'at most one position of' if self.look_ahead else 'no'} look-ahead"
        return f"{code} whose state is told by the codewords before and after it" if self.window else code


PLAIN = Form(look_ahead=False, window=False)  # each tile of a state has a codeword of its own


class LookupFormula:
    """`leads` is the matcher: [matcher's state, codeword] gives its next state, or DEAD."""

    def __init__(self, leads: Ints, states: int, least: int, form: Form, spelt: Sequence[str] = ()) -> None:
        self._leads, self._states, self._least, self._form = leads, states, least, form
        self.cnf = cnf = Cnf(__doc__)
        places, codewords = len(leads), spelt or leads.shape[1]
        self._tile = cnf.variables("tile", states, codewords, states)
        self._may = cnf.variables("may", states, places)
        self._writes = cnf.variables("writes", states, codewords)
        self._follows = cnf.variables("follows", codewords, states)
        self._apart = cnf.variables("apart", states, states)
        cnf.add("somewhere", self._may.tolist())
        cnf.add("allowed", self._allowed())
        cnf.add("lead on", self._lead_on())
        cnf.add("told apart", self._told_apart())
        self._enough()
        cnf.add("widest", self._widest())
        cnf.add("in order", self._in_order())

    def guess(self, copies: Ints) -> None:
        """Further clauses: so many states stand in each state of the matcher, and those are apart.

        With a good guess a model comes far sooner. But some codes are lost, so a refutation then proves nothing.
        """
        for standing, count in zip(self._may.T.tolist(), copies.tolist(), strict=True):
            self.cnf.at_least("guess", standing, count)
        for f, g in combinations(range(self._states) if self._form.look_ahead else (), 2):
            self.cnf.add("guess", each(-self._may[f], -self._may[g], self._apart[f, g]))

    def code(self, model: Mask) -> tuple[Ints, Ints, Ints]:
        """The state, codeword and next state of each state's first K tiles."""
        chosen = model[self._tile - 1].reshape(self._states, -1)
        chosen = chosen & (chosen.cumsum(axis=1) <= self._least)
        state, codeword, next_state = np.nonzero(chosen.reshape(self._tile.shape))
        return state, codeword, next_state

    def fullest(self, model: Mask) -> tuple[Ints, Ints, Ints]:
        """With no look-ahead: a tile for each codeword that a state could write. It keeps the state if it can."""
        may = np.pad(model[self._may - 1], ((0, 0), (0, 1)))  # the last column stands for DEAD
        fits = np.array([may[:, self._leads[places[:-1]]].all(axis=1).T for places in may])  # [e, w, f]
        state, codeword = np.nonzero(fits.any(axis=2))
        return state, codeword, np.where(fits[state, codeword, state], state, fits[state, codeword].argmax(axis=1))

    def _allowed(self) -> Iterator[Clause]:
        yield from each(-self._tile, self._writes[:, :, None])
        place, codeword = np.nonzero(self._leads == DEAD)
        yield from each(-self._may[:, place], -self._writes[:, codeword])

    def _lead_on(self) -> Iterator[Clause]:
        place, codeword = np.nonzero(self._leads != DEAD)
        may_next = self._may[:, self._leads[place, codeword]].T
        yield from each(-self._may[:, place, None], -self._tile[:, codeword], may_next)

    def _told_apart(self) -> Iterator[Clause]:
        if self._form.window:
            yield from each(-self._tile, self._follows)
        # A decoder that knows its state need only tell apart what follows a codeword in that state.
        rivals = self._follows if self._form.window else self._tile
        for f, g in combinations(range(self._states), 2):
            apart = self._apart[f, g]
            yield from each(-rivals[..., f], -rivals[..., g], apart)
            yield from each(-apart, -self._writes[f], -self._writes[g])
            if not self._form.look_ahead:
                yield from each(-self._tile[..., f], -self._tile[..., g])

    def _enough(self) -> None:
        counted = self._tile
        if not self._form.look_ahead:  # a far smaller counter will do
            counted = self._writes
            self.cnf.add("enough", each(-self._writes, *np.moveaxis(self._tile, 2, 0)))
        for own in counted:
            compact = own.size * self._least > _LARGEST_SEQUENTIAL
            self.cnf.at_least("enough", own.ravel().tolist(), self._least, compact=compact)

    def _widest(self) -> Iterator[Clause]:
        narrow, wide = np.nonzero(_within(self._leads) & ~np.eye(len(self._leads), dtype=bool))
        yield from each(-self._may[:, narrow], self._may[:, wide])

    def _in_order(self) -> Iterator[Clause]:
        ties = self.cnf.variables("tied", self._states - 1, len(self._leads) + 1)
        for (upper, lower), tied in zip(pairwise(self._may), ties, strict=True):
            yield [int(tied[0])]
            yield from each(-tied[:-1], upper, -lower)
            yield from each(-tied[:-1], upper, tied[1:])
            yield from each(-tied[:-1], -lower, tied[1:])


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


def each(*literals: Ints) -> list[Clause]:
    """A clause for each place of these arrays, broadcast against each other."""
    clauses: list[Clause] = np.stack(np.broadcast_arrays(*literals), axis=-1).reshape(-1, len(literals)).tolist()
    return clauses
