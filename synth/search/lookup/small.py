"""The solver's small codes, for tiles with one word: ask for one state, then two, until there is a code."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from codec.base import Cells, Ints
from synth.runtime.budget import Budget
from synth.sat.lookup import Form, LookupFormula
from synth.sat.solver import Solver
from synth.search.result import Refuted
from synth.tiles.graph import OverlapGraph
from synth.tiles.states.automata import DEAD
from synth.tiles.states.listing import StateTiles

MOST_STATES, _MOST_TILES = 10, 512  # of a code
_LARGEST_FORMULA = 20_000  # states squared, times the listed tiles
_MOST_PLACES = 64  # states of the matcher
_CONFLICTS, _WITH_A_GUESS = 25_000, 8_000  # of one query
_SMALL_TABLE = 128  # tiles; the solver seldom decides a larger code unless it does so at once
_AT_ONCE = 500  # conflicts, for such a code, and once a refutation has been out of reach
_PATIENCE = 3  # numbers of states that are left undecided


class Small(NamedTuple):
    tiles: StateTiles | None
    refuted: Refuted | None


class _Answer(NamedTuple):
    tiles: StateTiles | None
    refuted: bool


def fits_the_solver(tiles: StateTiles, states: int, least: int) -> bool:
    small_code = states <= MOST_STATES and states * least <= _MOST_TILES
    return small_code and states**2 * len(tiles.graph) <= _LARGEST_FORMULA and tiles.graph.split <= _MOST_PLACES


@dataclass(frozen=True)
class SmallCodes:
    """Each state of a code has `least` tiles."""

    listed: StateTiles
    least: int
    solver: str
    budget: Budget

    def fewest(self, form: Form, counts: range, guess: Ints) -> Small:
        """A code with the first of these numbers of states that the solver finds one for.

        `guess` is a number of copies for each of the matcher's states.
        """
        refuted, undecided = None, 0
        for states in counts:
            if undecided == _PATIENCE or not fits_the_solver(self.listed, states, self.least):
                break
            small = states * self.least <= _SMALL_TABLE
            if states >= guess.max():
                found = self._ask(form, states, guess, _WITH_A_GUESS if small else _AT_ONCE).tiles
                if found:
                    return Small(found, refuted)
            answer = self._ask(form, states, None, _CONFLICTS if small and not undecided else _AT_ONCE)
            if answer.tiles:
                return Small(answer.tiles, refuted)
            if answer.refuted:
                refuted = Refuted(states, self.least, form)
            else:
                undecided += 1
        return Small(None, refuted)

    def formula(self, form: Form, states: int) -> LookupFormula:
        return LookupFormula(self._matcher[1], states, self.least, form)

    @cached_property
    def _matcher(self) -> tuple[Cells, Ints]:
        """The codewords, and where each leads from each state."""
        graph = self.listed.graph
        codewords, codeword = np.unique(self.listed.cells[graph.ids], axis=0, return_inverse=True)
        leads = np.full((graph.split, len(codewords)), DEAD)
        leads[graph.left, codeword.ravel()] = graph.right
        return codewords, leads

    def _ask(self, form: Form, states: int, guess: Ints | None, conflicts: int) -> _Answer:
        formula = self.formula(form, states)
        with Solver(self.solver, self.budget) as solver:
            solver.add(formula.clauses())
            if guess is not None:
                solver.add(formula.guess(guess))
            answer = solver.solve((), conflicts)
            if not answer:
                return _Answer(None, answer is False)
            state, codeword, next_state = formula.code(solver.true_among(formula.tiles))
        word, corners = np.full(len(state), states), np.zeros(states + 1, np.int64)
        graph = OverlapGraph(np.arange(len(word)), state, word, next_state, word, corners[word], corners, states, False)
        return _Answer(replace(self.listed, cells=self._matcher[0][codeword], graph=graph, far_corner=corners), False)
