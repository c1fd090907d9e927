"""A table holds only what a tiling can reach, and what is said of a stored table counts only that."""

from dataclasses import replace

import numpy as np
import pytest

import codec
import synth
from codec.collections import StateCollection
from codec.exporting.bare import BarePages
from codec.tiling import tiler_for
from tests.tables import table_of

# With no 0001. Nothing leads to state 3, where zeros go on for ever.
STORED = ["0 0 0 1 0", "0 0 1 0 0", "1 0 0 2 0", "1 0 1 0 0", "2 0 1 0 0", "3 0 0 3 0"]


def stored(lines, start=0):
    weights = [55003, 65536, 35631, 65536, 1, 1][: len(lines)]
    table = replace(table_of(lines, start=start), frequency=np.array([16777217]))
    return StateCollection(codec.load_constraint(forbid=["0001"]), table, weights=weights)


@pytest.mark.parametrize("objective", ["rate", "worst-case", "fixed"])
@pytest.mark.parametrize("forbid", [["0001"], ["1110", "0001"], ["0001", "1/1/1"], ["10./1.1", "0111"]], ids=" ".join)
@pytest.mark.usefixtures("in_process", "roughly")
def test_the_start_leads_to_every_state_and_word(forbid, objective):
    shape = {"memory": 0, "lead": 0, "step": 4 if objective == "fixed" else 1}
    table = synth.synthesize(codec.load_constraint(forbid=forbid), objective=objective, **shape).collection.table
    states = {table.start}
    for _ in table.upper:
        states |= {after for before, after in zip(table.state, table.next_state, strict=True) if before in states}
    assert states == set(range(len(table.upper)))
    assert set(table.next_word) == set(range(len(table.first)))


def test_a_state_that_nothing_leads_to_neither_stalls_nor_lowers_the_worst_case():
    whole, reached = (synth.inspect(stored(lines)) for lines in (STORED, STORED[:-1]))
    assert (whole.tiles, whole.fingerprint) == (6, "7d6754b302983359")
    assert whole.stall.verdict == "never"
    assert whole.worst_case_rate == pytest.approx(reached.worst_case_rate, abs=1e-3)
    assert whole.worst_case_rate > 0.8


def test_it_does_both_if_the_tiling_starts_there():
    summary = synth.inspect(stored(STORED, start=3))
    assert (summary.stall.verdict, summary.worst_case_rate) == ("possible", 0)


def test_bare_pages_do_not_count_it():
    whole, reached = (BarePages(tiler_for(stored(lines)), (32, 8), False) for lines in (STORED, STORED[:-1]))
    assert whole.page_bytes == reached.page_bytes > 24
    for payload in (
        bytes(whole.page_bytes),
        b"\xff" * whole.page_bytes,
        np.random.default_rng(0).bytes(whole.page_bytes),
    ):
        assert whole.read(whole.lay(payload).rows) == [(payload, None)]
