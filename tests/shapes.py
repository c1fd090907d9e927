"""Collections of state tiles, made without starting a process; and running their matcher."""

import random
from functools import cache

import codec
from codec.collections import StateCollection
from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.search.objectives import MeanRate
from synth.search.pipeline import Task, follow
from synth.search.states.kind import StatePlan
from synth.tiles.states.listing import Shape
from synth.tiles.states.matcher import DEAD


def random_constraint(seed):
    draw, patterns = random.Random(seed), []
    for _ in range(draw.randint(2, 3)):
        width, height = draw.choice([(2, 1), (1, 2), (2, 2), (3, 1), (1, 3)])
        patterns.append("/".join("".join(draw.choices("011", k=width)) for _ in range(height)))
    return codec.load_constraint(forbid=patterns)


def searched(constraint, shape, least=1, most=10**6, one_width=False):
    """The memory and the lead count steps."""
    memory, lead, step = shape
    return searched_in_cells(constraint, (memory * step, lead * step, step), least, most, one_width)


def searched_in_cells(constraint, shape, least=1, most=10**6, one_width=False):
    width = shape[2] if one_width else None
    plan = StatePlan(constraint=codec.load_constraint(constraint), shape=Shape(*shape), width=width, most=most)
    *_, progress = followed(plan, least)
    return progress


def followed(plan, least=1, thorough=True):
    return follow(plan, Task(MeanRate(), Options(least), thorough), Budget())


@cache
def state_collection(constraint, shape, least=1, most=10**6, one_width=False):
    draft = searched(constraint, shape, least, most, one_width).draft
    return draft and StateCollection(
        codec.load_constraint(constraint), draft.table, min_candidates=least, weights=draft.weights
    )


def accepts(matcher, matrix):
    labels = [0] * matrix.shape[1]
    for cells in matrix:
        row = 0
        for x, cell in enumerate(cells):
            row, labels[x] = matcher.next_row[row, cell], matcher.next_label[labels[x], matcher.signal[row, cell]]
            if DEAD in (row, labels[x]):
                return False
    return True
