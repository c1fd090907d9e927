"""The solver's small codes, for tiles with one word: ask for one state, then two, until there is a code."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from codec.base import Cells, Ints
from codec.collections import spell
from synth.runtime.budget import Budget
from synth.sat.lookup import PLAIN, Form, LookupFormula
from synth.sat.solver import Solver
from synth.search.result import Refuted
from synth.tiles.states.listing import StateTiles

MOST_STATES, _MOST_TILES = 10, 512  # of a code
_LARGEST_FORMULA = 20_000  # states squared, times the listed tiles
_EASIER = 8  # times those limits, and that on a small table, for the plain form
_MOST_PLACES = 128  # states of the matcher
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


def fits_the_solver(tiles: StateTiles, states: int, least: int, form: Form) -> bool:
    room = _EASIER if form == PLAIN else 1
    small_code = states <= MOST_STATES and states * least <= room * _MOST_TILES
    small_formula = states**2 * len(tiles.graph) <= room * _LARGEST_FORMULA
    return small_code and small_formula and tiles.graph.split <= _MOST_PLACES


@dataclass(frozen=True)
class SmallCodes:
    """Each state of a code has `least` tiles."""

    listed: StateTiles
    least: int
    solver: str
    budget: Budget

    def fewest(self, form: Form, counts: range, guess: Ints | None = None) -> Small:
        """A code with the first of these numbers of states that the solver finds one for.

        `guess` is a number of copies for each of the matcher's states. A plain code comes with all the tiles that
        its states could have, which may be more than K.
        """
        refuted, undecided = None, 0
        for states in counts:
            if undecided == _PATIENCE or not fits_the_solver(self.listed, states, self.least, form):
                break
            small = states * self.least <= _SMALL_TABLE * (_EASIER if form == PLAIN else 1)
            if guess is not None and states >= guess.max():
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

    def formula(self, form: Form, states: int, symbols: str | None = None) -> LookupFormula:
        """With the `symbols`, its codewords have names."""
        names = [spell(codeword[None], symbols) for codeword in self.matcher[0]] if symbols else []
        return LookupFormula(self.matcher[1], states, self.least, form, names)

    @cached_property
    def matcher(self) -> tuple[Cells, Ints]:
        """The codewords, and where each leads from each state."""
        return self.listed.leads()

    def _ask(self, form: Form, states: int, guess: Ints | None, conflicts: int) -> _Answer:
        formula = self.formula(form, states)
        if guess is not None:
            formula.guess(guess)
        with Solver(self.solver, self.budget) as solver:
            solver.add(formula.cnf.clauses)
            answer = solver.solve((), conflicts)
            if not answer:
                return _Answer(None, answer is False)
            model = solver.true_among(formula.chosen)
        state, codeword, next_state = formula.fullest(model) if form == PLAIN else formula.code(model)
        return _Answer(self.listed.with_one_word(state, self.matcher[0][codeword], next_state, states), False)
