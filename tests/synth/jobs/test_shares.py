"""A rate beside a capacity."""

from dataclasses import asdict

import codec
from synth import Capacity, Rate
from synth.cli.shared.reports import summary_json, summary_text
from synth.jobs.summary import summarise
from synth.sweep.cases import Case, Outcome
from synth.sweep.plots import rate_figure
from synth.sweep.rows import section_of
from synth.sweep.tables import rows_table

TOO_LOW = Capacity(0.6, 0.5, False, 8, 0.001)


def test_an_estimate_below_the_rate_is_raised_and_marked():
    summary = summarise(codec.load_collection("hard-square"), Rate(0.58, 0.0001), TOO_LOW, None)
    facts = summary_json(summary, "01")
    assert (facts["capacity"]["estimate"], facts["share_is_rough"]) == (0.58, True)
    assert "of a rough estimate of the capacity, 96.66% of the upper bound" in summary_text(summary, "01")


def test_a_bound_alone_gives_no_share_of_an_estimate():
    summary = summarise(codec.load_collection("hard-square"), Rate(0.5, 0.0), Capacity(1.0, 1.0, True, 1, 1.0), None)
    assert (summary.share_of_capacity, summary.share_of_bound) == (None, 0.5)


def test_a_sweep_marks_a_rough_share_everywhere():
    facts = {"status": "found", "tiles": 1, "contexts": 1, "forced_share": 0, "guaranteed_rate": 0}
    facts |= {"rate_tuned": 0.58, "rate_tuned_error": 0.0, "rate_equal": 0.5}
    case = Case(codec.Constraint(["11"]), "search", (3, 1), 1, 0, 1.0)
    _, capacity, rows = section_of([(case, Outcome(asdict(TOO_LOW))), (case, Outcome(facts))])
    assert "100.00% (rough)" in rows_table(rows)[1]
    assert rows[0].share_is_rough
    assert "capacity (rough estimate)" in [text.get_text() for text in rate_figure(rows, capacity).legends[0].texts]
