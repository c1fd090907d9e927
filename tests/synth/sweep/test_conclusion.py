"""From outcomes to rows, and from rows to what a second candidate costs and gains."""

import pytest

from codec import Constraint
from synth.sweep.cases import Case, Outcome
from synth.sweep.conclusion import comparisons, conclusion
from synth.sweep.latex import as_latex, plain_latex
from synth.sweep.rows import Row, Section, rows_of, shown_once
from synth.sweep.tables import Table, costs_table, overview_table, stalls_table

CONSTRAINT = Constraint(["11"])


def outcome(kind, least, rate, side=3, failed=False):
    """Its fingerprint tells which case found it."""
    found = {"status": "found", "rate_tuned": rate, "rate_equal": rate, "fingerprint": f"{kind} {least}"}
    facts = found if rate else {"status": "undecided"}
    return Case(CONSTRAINT, kind, (side, 1), least, 0, 1.0), Outcome(facts, failed=failed)


def sources(*outcomes):
    rows = rows_of(list(outcomes), None)
    assert [(row.method, row.min_candidates) for row in rows] == [(case.kind, case.least) for case, _ in outcomes]
    return [row.fingerprint for row in rows]


def row(least, rate, method="best", side=1, **facts):
    usual = {"stall": "never", "edge_traps": 0, "guaranteed_rate": 0.25 * (least > 1), "fewest_candidates": least}
    usual |= {"best_worst_case_rate": 0.25, "worst_case_rate": 0.125, "found_by": "states" if side == 1 else "search"}
    return Row("c", side, side, method, least, "found", rate_tuned=rate, **usual | facts)


def test_a_row_takes_a_better_collection_of_its_size_with_more_candidates():
    assert sources(outcome("search", 1, 0.5), outcome("search", 2, 0.6)) == ["search 2"] * 2
    assert sources(outcome("search", 1, 0.6), outcome("search", 2, 0.5)) == ["search 1", "search 2"]
    assert sources(outcome("search", 1, 0.5), outcome("search", 2, 0.6, side=4)) == ["search 1", "search 2"]


def test_a_best_row_takes_any_better_collection_that_has_its_candidates():
    others = outcome("search", 1, 0.6), outcome("states", 2, 0.5)
    assert sources(outcome("best", 1, 0.55), outcome("best", 2, None), *others)[:2] == ["search 1", "states 2"]
    assert sources(outcome("best", 1, 0.6), outcome("best", 2, 0.5), *others)[:2] == ["best 1", "best 2"]
    assert sources(outcome("best", 1, 0.6), outcome("best", 2, 0.7))[0] == "best 2"
    assert sources(outcome("best", 1, None, failed=True), *others)[0] is None


@pytest.mark.parametrize(
    ("under_c2", "gains"),
    [
        ({}, ["a fixed rate of 0.2500"]),
        ({"stall": "possible"}, ["no stall", "a fixed rate of 0.2500"]),
        ({"stall": "unknown"}, ["a proof that it never stalls", "a fixed rate of 0.2500"]),
        ({"edge_traps": 1}, ["no edge traps", "a fixed rate of 0.2500"]),
        ({"best_worst_case_rate": 0.2}, ["a fixed rate of 0.2500", "a proved worst case of 0.2500 against 0.2000"]),
        ({"best_worst_case_rate": 0.24999}, ["a fixed rate of 0.2500"]),
        ({"fewest_candidates": 2, "guaranteed_rate": 0.125, "best_worst_case_rate": 0.2}, []),
    ],
)
def test_only_what_c2_lacks_is_a_gain(under_c2, gains):
    [compared] = comparisons([row(1, 0.5, **under_c2), row(2, 0.4)])
    assert compared.gains() == gains
    assert compared.cost == pytest.approx(0.1 if gains else 0)


def test_a_worst_case_that_another_row_for_c2_proves_is_no_gain():
    rows = [row(1, 0.3, "search", 4), row(1, 0.5, best_worst_case_rate=0.0), row(2, 0.4)]
    assert [compared.gains_worst_case for compared in comparisons(rows)] == [False]
    assert [compared.gains_worst_case for compared in comparisons(rows[1:])] == [True]
    assert "synth --objective worst-case" in conclusion(rows[1:])


@pytest.mark.parametrize(
    ("other", "gains", "said"),
    [
        ({"guaranteed_rate": 0.25, "stall": "never", "edge_traps": 0}, [], "have a fixed rate of 0.2500"),
        ({"guaranteed_rate": 0.125}, ["no stall", "no edge traps", "a higher fixed rate of 0.2500"], ""),
        ({"stall": "never"}, ["no edge traps", "a fixed rate of 0.2500"], "with a mean of 0.30000, never stall"),
        ({"stall": "unknown", "edge_traps": 0}, ["a proof that it never stalls", "a fixed rate of 0.2500"], ""),
    ],
)
def test_what_any_row_for_c2_has_is_no_gain(other, gains, said):
    stalling = {"stall": "possible", "edge_traps": 1}
    rows = [row(1, 0.3, "search", 4, **stalling | other), row(1, 0.5, **stalling), row(2, 0.4)]
    assert [compared.gains() for compared in comparisons([*rows, Row("c", 2, 2, "search", 1, "impossible")])] == [gains]
    assert said in conclusion(rows)


@pytest.mark.parametrize(("repeated", "lines", "costs"), [({1, 2}, 2, 1), ({1}, 3, 2), (set(), 4, 2)])
def test_a_best_row_that_repeats_the_states_row_is_shown_once(repeated, lines, costs):
    rows = [row(k, 0.5, "states", fingerprint=str(k)) for k in (1, 2)]
    rows += [row(k, 0.5, fingerprint=str(k) if k in repeated else "other") for k in (1, 2)]
    assert (len(stalls_table(rows).lines), len(shown_once(rows)), len(costs_table(rows).lines)) == (lines, lines, costs)


def test_the_conclusion_rests_on_the_best_rows():
    sizes = [row(1, 0.3, "search", 4, stall="possible"), row(2, 0.29, "search", 4, guaranteed_rate=0.28)]
    assert conclusion([*sizes, row(1, 0.5), row(2, 0.4)]) == (
        "- Under C2, the best code found carries 0.50000 bit a cell, with state tiles.\n"
        "- Under strengthened C2, the best code found carries 0.40000 bit a cell, with state tiles.\n"
        "- That costs 0.10000 bit a cell (20.0%), and gains a fixed rate of 0.2500.\n"
        "- The code under C2 never stalls.\n"
        "- Tuned for the worst payload, the codes under C2 prove up to 0.2500, and the code under strengthened C2 "
        "proves 0.2500.\n"
        "- If the fixed rate matters most, another row is better: 4x4 tiles give 0.2800, with a mean of 0.29000."
    )
    assert "the best code at these sizes carries 0.29000 bit a cell, with 4x4 tiles" in conclusion(sizes)
    assert "costs nothing and gains nothing" in conclusion([row(1, 0.5, fewest_candidates=3), row(2, 0.4)])
    assert conclusion([row(1, 0.5)]) is None
    assert conclusion([row(2, 0.4), row(1, 0.1, "nom", 5)]) is None


def test_impossible_is_said_only_of_what_was_refuted():
    rows = [row(1, 0.3, "search", 4), Row("c", 4, 4, "search", 2, "impossible")]
    assert "Under strengthened C2, the answer is impossible at these sizes." in conclusion(rows)
    assert "leave out --no-states" in conclusion(rows)
    assert "is undecided at these sizes." in conclusion([*rows, Row("c", 5, 5, "search", 2, "undecided")])
    assert conclusion([*rows, Row("c", 0, 0, "best", 2, "undecided")]).endswith("the answer is undecided.")


def test_each_figure_has_a_column_of_its_own():
    rows = [row(1, 0.5, stall="possible", worst_case_rate=0.0), row(2, 0.4, best_worst_case_rate=0.125)]
    assert overview_table([Section(CONSTRAINT, None, rows)]).lines == [
        ["custom", "", "2", "0.50000", "0.40000", "0.10000", "20.0%", "no stall; a fixed rate of 0.2500"]
    ]
    [costs] = costs_table(rows).lines
    assert " ".join(costs) == "best 2 0.50000 0.40000 0.10000 20.0% 0.0000 0.1250 0.2500 0.1250 0.0000 0.2500"


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        (r"\input{x} & 5% #1 $_$", r"\textbackslash{}input\{x\} \& 5\% \#1 \$\_\$"),
        ("[a]*^^5c~", r"{[}a]{*}\textasciicircum{}\textasciicircum{}5c\textasciitilde{}"),
        ("a---b\n", r"a-{}-{}-b\textbackslash{}n"),
        ("Dube\u0301 ±ǖ", r"Dub\'{e} $\pm$U+01D6"),
    ],
)
def test_text_stays_text_in_latex(text, latex):
    assert plain_latex(text) == latex


def test_a_table_as_latex():
    assert as_latex(Table(["O_H", "cost"], [["a", "impossible"], ["b", "4.5%"]])).splitlines() == [
        r"\begin{tabular}{lr}",
        r"\hline",
        r"O\_H & cost \\",
        r"\hline",
        r"a & impossible \\",
        r"b & 4.5\% \\",
        r"\hline",
        r"\end{tabular}",
    ]
