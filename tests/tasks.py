"""Work for worker processes, which must be able to import it."""

import os
import time

from synth.sweep import cases


def divide(shared, task, _budget):
    if task == "die":
        os._exit(9)
    yield shared // task


def has_no_standard_input(_shared, _task, _budget):
    yield os.path.samestat(os.fstat(0), os.stat(os.devnull))


def hang(_shared, _task, _budget):
    yield os.getpid()
    time.sleep(600)


def crash_on_k_2(shared, case, budget):
    if case.least == 2:
        os._exit(9)
    yield from cases.run_case(shared, case, budget)
