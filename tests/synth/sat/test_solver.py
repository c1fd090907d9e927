"""One test for each trap in PySAT that the wrapper guards against."""

import os
import queue
import signal
import threading
from itertools import product

import numpy as np
import pytest
from pysat.examples.genhard import PHP

from synth.runtime.budget import Budget, Stopped
from synth.runtime.options import SOLVERS
from synth.sat.solver import Solver, at_least, maximize

HARD = PHP(14).clauses


@pytest.mark.parametrize("name", SOLVERS)
def test_each_back_end_has_assumptions_cores_and_budgets(name):
    with Solver(name, Budget()) as solver:
        solver.add(HARD)
        assert solver.solve([1, 15]) is False
        assert sorted(solver.core) == [1, 15]
        assert [solver.solve((), 1500), solver.solve((), 0.5)] == [None, None]
        assert solver.conflicts >= 1500


@pytest.mark.parametrize("name", SOLVERS)
def test_numpy_integers_short_models_and_empty_clauses(name):
    with Solver(name, Budget()) as solver:
        solver.add(np.array([[1, 2], [-1, 2]]))
        assert solver.solve(np.array([-1]))
        solver.add([[3]])
        assert solver.true_among(4).tolist() == [False, True, False, False]
        solver.add([[]])
        assert (solver.solve([1]), solver.core) == (False, [])


def test_ctrl_c_stops_a_solve_and_leaves_the_signal_usable():
    budget = Budget()

    def work():
        with Solver("cadical195", budget) as solver:
            solver.add(HARD)
            threading.Timer(0.05, os.kill, [os.getpid(), signal.SIGINT]).start()
            return solver.solve()

    with pytest.raises(Stopped, match="interrupted"):
        budget.run(work)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, [])


@pytest.mark.parametrize("literals", [[], [1], [1, -2, 3], [1, 1, 2, 3, 3]])
@pytest.mark.parametrize("bound", range(7))
def test_at_least_has_exactly_the_right_models(literals, bound):
    clauses, top = at_least(literals, bound, [4], 10)
    assert all(abs(v) <= 4 or 10 < abs(v) <= top for clause in clauses for v in clause)
    assert top >= 10
    with Solver("minisat22", Budget()) as solver:
        solver.add(clauses)
        for values in product(*([v, -v] for v in range(1, 5))):
            assert solver.solve(values) == (-4 in values or sum(v in values for v in literals) >= bound)


def test_maxsat_keeps_interruption_apart_from_unsat():
    literals, weights = np.array([1, 2]), np.array([2, 3])
    assert maximize([[-1, -2]], literals, weights, Budget()) == {2}
    assert maximize([[1], [-1]], literals, weights, Budget()) is None
    with pytest.raises(Stopped):
        maximize(HARD, literals, weights, Budget().within(0.1))


@pytest.mark.parametrize("on_main_thread", [True, False])
def test_maplechrono_leaves_the_alarm_alone(on_main_thread):
    def work():
        with Solver("maplechrono", budget) as solver:
            solver.add([[1, 2], [-1]])
            return solver.solve()

    budget, rung = Budget(), []
    before = signal.signal(signal.SIGALRM, lambda *_: rung.append(True))
    try:
        signal.setitimer(signal.ITIMER_REAL, 1000, 500)
        assert work() if on_main_thread else budget.run(work)
        left, interval = signal.getitimer(signal.ITIMER_REAL)
        signal.raise_signal(signal.SIGALRM)
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, before)
    assert (0 < left <= 1000, interval, rung) == (True, 500, [True])


def test_a_callers_alarm_ends_the_work():
    def ring(*_):
        raise TimeoutError

    def work():
        os.kill(os.getpid(), signal.SIGALRM)
        stopped.put(budget.interrupt.wait(60))

    budget, stopped, before = Budget(), queue.SimpleQueue(), signal.signal(signal.SIGALRM, ring)
    try:
        with pytest.raises(TimeoutError):
            budget.run(work)
    finally:
        signal.signal(signal.SIGALRM, before)
    assert stopped.get()
