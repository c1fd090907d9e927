"""The solver's small codes, for tiles with one word: ask for one state, then two, until there is a code."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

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


@dataclass(frozen=True)
class SmallCodes:
    """Each state of a code has `least` tiles."""

    listed: StateTiles
    least: int
    solver: str
    budget: Budget

    def fewest(
        self, form: Form, counts: range, guess: Ints | None = None, fullest: bool = False
    ) -> tuple[StateTiles | None, Refuted | None]:
        """A code with the first of these numbers of states that the solver finds one for, and what it refuted.

        `guess` is a number of copies for each of the matcher's states. The `fullest` plain code has all the tiles
        that its states could have, which may be more than K.
        """
        refuted, undecided = None, 0
        for states in counts:
            if undecided == _PATIENCE or not self.fits(form, states):
                break
            small = states * self.least <= _SMALL_TABLE * (_EASIER if form == PLAIN else 1)
            guessed = guess is not None and states >= guess.max()
            found = guessed and self._ask(form, states, guess, _WITH_A_GUESS if small else _AT_ONCE)
            conflicts = _CONFLICTS if small and not undecided else _AT_ONCE
            found = found or self._ask(form, states, None, conflicts, fullest)
            if found:
                return found, refuted
            if found is None:
                undecided += 1
            else:
                refuted = Refuted(states, self.least, form)
        return None, refuted

    def fits(self, form: Form, states: int) -> bool:
        """Whether the solver takes on such a code."""
        room, graph = _EASIER if form == PLAIN else 1, self.listed.graph
        small_code = states <= MOST_STATES and states * self.least <= room * _MOST_TILES
        return small_code and states**2 * len(graph) <= room * _LARGEST_FORMULA and graph.split <= _MOST_PLACES

    def formula(self, form: Form, states: int, symbols: str | None = None) -> LookupFormula:
        """With the `symbols`, its codewords have names."""
        names = [spell(codeword[None], symbols) for codeword in self.matcher[0]] if symbols else []
        return LookupFormula(self.matcher[1], states, self.least, form, names)

    @cached_property
    def matcher(self) -> tuple[Cells, Ints]:
        """The codewords, and where each leads from each state."""
        return self.listed.leads()

    def _ask(
        self, form: Form, states: int, guess: Ints | None, conflicts: int, fullest: bool = False
    ) -> StateTiles | Literal[False] | None:
        """False if there is no such code, and None if the conflicts ran out."""
        formula = self.formula(form, states)
        if guess is not None:
            formula.guess(guess)
        with Solver(self.solver, self.budget) as solver:
            solver.add(formula.cnf.clauses)
            if not (answer := solver.solve((), conflicts)):
                return answer
            model = solver.true_among(formula.cnf.top)
        state, codeword, next_state = formula.fullest(model) if fullest else formula.code(model)
        return self.listed.with_one_word(state, self.matcher[0][codeword], next_state, states)
