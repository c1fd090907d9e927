import os

import pytest

from synth.runtime.budget import Budget, Stopped
from synth.runtime.workers import Crash, Workers
from tests import tasks


def test_a_crash_spoils_only_its_own_task():
    with Workers(2, Budget()) as workers:
        results = list(workers.stream(tasks.divide, 12, [3, 0, "die", 4, 6]))
    assert sorted((number, result) for number, result in results if not isinstance(result, Crash)) == [
        (0, 4),
        (3, 3),
        (4, 2),
    ]
    crashes = {number: type(result.error) for number, result in results if isinstance(result, Crash)}
    assert crashes == {1: ZeroDivisionError, 2: ChildProcessError}


def test_a_stop_leaves_no_process():
    budget, pids = Budget(), []
    with pytest.raises(Stopped), Workers(2, budget) as workers:
        for _, pid in workers.results(tasks.hang, None, [1, 2]):
            pids.append(pid)
            if len(pids) == 2:
                budget.interrupt.set()
    for pid in pids:
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)
