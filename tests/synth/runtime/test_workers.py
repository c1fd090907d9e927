import os
import subprocess

import psutil
import pytest

from synth.runtime.budget import Budget, Stopped
from synth.runtime.remote import Remote
from synth.runtime.workers import Crash, Workers
from tests import tasks
from tests.processes import ended, wait_for


def test_a_crash_spoils_only_its_own_task():
    with Workers(2, Budget()) as workers:
        results = list(workers.stream(tasks.divide, 12, [3, 0, "die", 4, 6]))
        # On Windows, a thread that waits on standard input would block the loading of OpenBLAS.
        assert list(workers.stream(tasks.has_no_standard_input, None, [1])) == [(0, True)]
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


def test_on_windows_a_worker_gets_its_own_process_group(monkeypatch):
    def start(*_, creationflags, **__):
        flags.append(creationflags)
        raise OSError

    flags = []
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "Popen", start)
    with Workers(1, Budget()) as workers:
        list(workers.stream(tasks.divide, 1, [1]))
    assert flags == [0x200]


def test_a_remote_object_is_never_made_afresh_and_ends_with_its_thread():
    def work():
        numbers = Remote(list)
        numbers.post("append", 7)
        assert numbers.call("copy") == [7]
        [lost] = set(psutil.Process().children()) - before
        lost.kill()
        for _ in range(2):
            with pytest.raises(ChildProcessError):
                numbers.call("copy")
        assert Remote(list).call("copy") == []
        return set(psutil.Process().children()) - before

    before = set(psutil.Process().children())
    [host] = Budget().run(work)
    wait_for(lambda: ended(host))
