import gc
import io
import math
import os
import signal
import sys
from dataclasses import dataclass
from functools import cache

# Before numpy loads, as in the command: idle threads of its linear algebra spin, and starve the other tests.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

import synth
from codec.base import engine
from synth import cli
from synth.runtime.workers import Workers
from synth.search import schedule
from synth.search.blocks import plans
from synth.search.states import tuning

gc.set_threshold(100_000)  # as in the command: numba's compiler and the solver's clauses make many small objects

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_works():
    """A run that is started in the background inherits an ignored SIGINT, and would pass that on."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def in_process(monkeypatch):
    """Searches start no workers, which take longer to load than most tests take to run, and would miss any patch."""
    start = Workers.__init__
    monkeypatch.setattr(Workers, "__init__", lambda self, _, budget: start(self, 0, budget))


@pytest.fixture
def compiled(monkeypatch):
    """Call it with whether hot loops are to run through numba from now on, or as plain Python."""

    def choose(through_numba):
        monkeypatch.setattr(engine, "_WORTH_COMPILING", -1 if through_numba else math.inf)

    return choose


@pytest.fixture
def roughly(monkeypatch):
    """Searches in this process restart, tune and simulate briefly, for tests that need few digits of a rate."""
    monkeypatch.setattr(tuning, "_ROUNDS", (30, 200, 200))
    monkeypatch.setattr(tuning, "_QUICK_SIDE", 128)
    monkeypatch.setattr("synth.rates.blocks.tuning._POSITIONS_SIDE", 128)
    monkeypatch.setattr("synth.rates.rate.SIDES", (128, 256, 256))
    monkeypatch.setattr("synth.rates.rate._NOISY_SIDE", 256)
    for restarts in ("_RESTARTS", "_RESTARTS_OF_FEW"):
        monkeypatch.setattr(f"synth.search.blocks.kind.{restarts}", 2)


@pytest.fixture
def within(monkeypatch):
    """Call it with a number of tiles, past which the schedule's budget does not rise."""

    def limit(tiles):
        unlimited = schedule.next_plans
        monkeypatch.setattr(schedule, "next_plans", lambda families, budget: unlimited(families, min(budget, tiles)))
        monkeypatch.setattr(plans, "_MOST_IN_ONE", tiles // 3)
        monkeypatch.setattr(plans, "_MOST_CENTRES", 100)

    return limit


@pytest.fixture(scope="session")
def made():
    """Collections that several tests want, each synthesized once."""

    @cache
    def make(constraint, tile, **options):
        return synth.synthesize(constraint, tile, **options).collection

    return make


@pytest.fixture(scope="session")
def paper(made):
    return made("rll:1,3", (4, 4), objective="tiles")


@dataclass
class Ran:
    status: int
    data: bytes
    err: str

    @property
    def out(self):
        return self.data.decode()


@pytest.fixture
def tilesat(tmp_path, monkeypatch, capsysbinary):
    """Runs the command in this process, in an empty folder. Any exception that escapes it fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(stdin))))
        status = cli.run(list(map(str, arguments)))
        out, err = capsysbinary.readouterr()
        return Ran(status, out, err.decode())

    return run
