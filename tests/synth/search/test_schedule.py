"""The schedule's rule, on made-up rates in place of searches."""

import pytest

import codec
import synth
from synth.entropy.result import Capacity
from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.runtime.workers import Workers
from synth.search import attempts
from synth.search.blocks.plans import AllMethods
from synth.search.objectives import MeanRate
from synth.search.result import Draft, Progress
from synth.search.schedule import LAST, LATE
from synth.search.states.kind import StatePlan

KINGS, CAPACITY = codec.load_constraint("kings"), 0.6
RLL = codec.load_constraint("rll:2,7")


@pytest.fixture
def scheduled(monkeypatch):
    """Gives the plans in the order in which they were followed, each with its rate."""

    def run(rate_of, least=1):
        def follow(plan, *_):
            tiles = 12 * 2 ** sum(plan.shape) if is_one_cell(plan) else int(plan.tiles)
            if isinstance(plan, StatePlan) and tiles > plan.most:
                yield Progress(synth.Status.UNDECIDED)
                return
            followed[plan] = rate_of(plan)
            draft = Draft([], [], least, synth.Rate(followed[plan], 1e-6))
            yield Progress(synth.Status.FOUND, draft=draft, listed=tiles)

        followed, budget = {}, Budget()
        monkeypatch.setattr(attempts, "follow", follow)
        monkeypatch.setattr(attempts, "run_capacity", lambda *_: Capacity(0.7, CAPACITY, False, 9, 1e-7))
        tried = attempts.Attempts(KINGS, MeanRate(), Options(least), Workers(0, budget), budget)
        MeanRate().search(tried)
        return followed

    return run


def is_one_cell(plan):
    return isinstance(plan, StatePlan) and plan.cells == 1


def largest(followed, method):
    return max((plan.cost for plan in followed if plan.method == method), default=0)


def test_nothing_more_is_tried_near_the_capacity(scheduled):
    followed = scheduled(lambda plan: CAPACITY * (1 - 0.1 ** (2 + plan.shape.lead)))
    assert all(map(is_one_cell, followed))
    assert max(plan.shape.lead for plan in followed) == 3


@pytest.mark.parametrize(("behind", "at_least", "at_most"), [(0.002, LATE / 4, LATE), (0.2, 5_000, 32_000)])
def test_a_family_gets_less_the_further_it_is_behind(scheduled, behind, at_least, at_most):
    followed = scheduled(lambda plan: CAPACITY * (0.99 - behind * (plan.method != "states")), least=2)
    assert at_least <= largest(followed, "search") <= at_most
    assert LATE / 4 < largest(followed, "states") <= LATE


def test_the_last_budget_is_for_a_large_shortfall(scheduled):
    assert LATE < largest(scheduled(lambda _: 0.95 * CAPACITY, least=2), "states") <= LAST


def test_a_family_that_is_poor_at_first_can_still_win(scheduled):
    followed = scheduled(lambda plan: 0.58 if is_one_cell(plan) else 0.59 * (plan.least == 2 and plan.tiles > 5000))
    assert max(followed.values()) == 0.59


def test_small_plans_of_both_kinds_do_not_wait_for_large_ones(scheduled):
    plans = list(scheduled(lambda plan: 0.5 + 0.05 * (plan.method == "states"), least=2))
    first_block = next(place for place, plan in enumerate(plans) if plan.method == "search")
    assert max(plan.cost for plan in plans[:first_block]) < 10_000


@pytest.mark.parametrize("lucky", [(0, 1), (1, 1)])
def test_the_climb_goes_on_from_both_of_a_near_tie(scheduled, lucky):
    def rate_of(plan):
        if not is_one_cell(plan):
            return 0.0
        memory, lead, _ = plan.shape
        return 0.5 + 0.01 * min(lead, 4) + 0.05 * (memory > 1) + 1e-4 * ((memory, lead) == lucky) - 1e-5 * memory

    assert max(scheduled(rate_of).values()) > 0.58


def test_a_narrowing_whose_cells_cannot_hold_k_choices_is_not_offered():
    def fewest_cells(capacity):
        budget = Budget()
        tried = attempts.Attempts(RLL, MeanRate(), Options(2), Workers(0, budget), budget, capacity)
        return min(plan.cells for plan in AllMethods(tried).plans(LAST) if not plan.exact)

    assert fewest_cells(None) == 1
    assert fewest_cells(Capacity(0.4, 0.3, False, 9, 1e-7)) * 0.4 >= 1
