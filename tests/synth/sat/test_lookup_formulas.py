"""The look-up formula, against brute force."""

import random
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest

from synth.runtime.budget import Budget
from synth.sat.lookup import Form, LookupFormula
from synth.sat.solver import Solver

FORMS = [Form(look_ahead, window) for look_ahead in (True, False) for window in (True, False)]
# No 11, three cells at a time: the codewords 000, 001, 010, 100 and 101, after a 0 and after a 1.
NO_TWO_ONES = np.array([[0, 1, 0, 0, 1], [0, 1, 0, -1, -1]])


def keeps_to(leads, code):
    """Whether, from some state of the matcher, all that the code's state 0 can ever write is allowed."""
    for start in range(len(leads)):
        met, waiting = set(), [(0, start)]
        while waiting and waiting[-1][1] >= 0:
            state, place = pair = waiting.pop()
            if pair not in met:
                met.add(pair)
                waiting += [(after, leads[place][codeword]) for codeword, after in code[state]]
        if not waiting:
            return True
    return False


def tells(pairs):
    """Whether the first of each pair determines the second."""
    pairs = set(pairs)
    return len(dict(pairs)) == len(pairs)


def decodable(code, form):
    """Whether the code is what the report's words for the form say. Each tile of a state carries other data."""
    runs = [(e, data, w, f, v) for e, tiles in enumerate(code) for data, (w, f) in enumerate(tiles) for v, _ in code[f]]
    holds = {
        "code with no look-ahead": lambda: tells(((e, w), data) for e, data, w, _, _ in runs),
        "code with at most one position of look-ahead": lambda: tells(((e, w, v), data) for e, data, w, _, v in runs),
        "state is told by the codewords before and after it": lambda: tells(((w, v), f) for _, _, w, f, v in runs),
    }
    return all(holds[words]() for words in str(form).split(" whose "))


@cache
def decodable_codes(codewords, states, least, form):
    ways = combinations(product(range(codewords), range(states)), least)
    return [code for code in product(ways, repeat=states) if decodable(code, form)]


def solved(leads, states, least, form):
    formula = LookupFormula(leads, states, least, form)
    with Solver("cadical195", Budget()) as solver:
        solver.add(formula.cnf.clauses)
        if not solver.solve():
            return None
        tiles = list(zip(*(part.tolist() for part in formula.code(solver.true_among(formula.cnf.top))), strict=True))
    return [[(w, f) for e, w, f in tiles if e == state] for state in range(states)]


@pytest.mark.parametrize("form", FORMS)
def test_the_fewest_states_are_those_of_brute_force(form):
    draw, answers = random.Random(1), set()
    for codewords, least, most in [(3, 2, 3)] * 12 + [(4, 2, 2), (4, 3, 2)] * 25:
        places = draw.randint(2, 3)
        leads = [
            [draw.randrange(places) if draw.random() < 0.68 else -1 for _ in range(codewords)] for _ in range(places)
        ]
        for states in range(1, most + 1):
            code = solved(np.array(leads), states, least, form)
            assert bool(code) == any(keeps_to(leads, each) for each in decodable_codes(codewords, states, least, form))
            if code:
                assert keeps_to(leads, code) and decodable(code, form) and {*map(len, code)} == {least}
                break
        answers.add(states if code else None)
    assert {None, 1, 2} <= answers


@pytest.mark.parametrize("form", FORMS)
def test_two_thirds_with_no_two_ones_takes_two_states_and_look_ahead(form):
    assert [bool(solved(NO_TWO_ONES, states, 4, form)) for states in (1, 2)] == [False, form.look_ahead]
