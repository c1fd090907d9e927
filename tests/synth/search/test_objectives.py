"""No objective is beaten at its own measure by another objective, or by another K."""

import pytest

import synth
from synth.search.fixed import sizes
from tests.shapes import random_constraint

pytestmark = pytest.mark.usefixtures("in_process", "roughly")

NOISE = 0.005  # of a rough simulation, in bits a cell
REQUESTS = [("rate", 1), ("rate", 2), ("worst-case", 1), ("fixed", 1)]


@pytest.fixture(autouse=True)
def briefly(monkeypatch, within):
    within(500)
    monkeypatch.setattr(sizes, "MOST_IN_ONE", 300)
    monkeypatch.setattr("synth.search.worst_case.hardening.WORK", 1e6)
    monkeypatch.setattr("synth.search.worst_case.hardening.THOROUGH_WORK", 1e6)


def measures(constraint, objective, least):
    result = synth.synthesize(constraint, objective=objective, min_candidates=least)
    if not result.collection:
        return dict.fromkeys(("rate", "worst-case", "fixed"), 0.0)
    summary = synth.inspect(result.collection)
    return {"rate": result.rate.value, "worst-case": summary.worst_case_rate, "fixed": summary.guaranteed_rate}


@pytest.mark.parametrize("seed", [3, 8, 10])
def test_each_objective_is_best_at_its_own_measure(seed):
    constraint = random_constraint(seed)
    found = {request: measures(constraint, *request) for request in REQUESTS}
    for objective in ("rate", "worst-case", "fixed"):
        assert found[objective, 1][objective] >= max(each[objective] for each in found.values()) - NOISE, found
