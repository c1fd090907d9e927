"""From outcomes to rows, and from rows to what a second candidate costs and guarantees."""

import pytest

from codec import Constraint
from synth.sweep.cases import Case, Outcome
from synth.sweep.conclusion import comparisons, conclusion, cost_of
from synth.sweep.formats import as_latex, plain_latex
from synth.sweep.rows import Row, Section, section_of, shown_once
from synth.sweep.tables import costs_table, overview_table, stalls_table

CONSTRAINT = Constraint(["11"])


def outcome(kind, least, rate, side=3, failed=False):
    """Its fingerprint tells which case found it."""
    found = {"status": "found", "rate_tuned": rate, "rate_equal": rate, "fingerprint": f"{kind} {least}"}
    facts = found if rate else {"status": "undecided"}
    return Case(CONSTRAINT, kind, (side, 1), least, 0, 1.0), Outcome(facts, failed=failed)


def sources(*outcomes):
    rows = section_of([outcome("capacity", 0, None, failed=True), *outcomes]).rows
    assert [(row.method, row.min_candidates) for row in rows] == [(case.kind, case.least) for case, _ in outcomes]
    return [row.fingerprint for row in rows]


def row(least, rate, method="best", side=1, **facts):
    usual = {"stall": "never", "edge_traps": 0, "guaranteed_rate": 0.25 * (least > 1), "fewest_candidates": least}
    usual |= {"best_worst_case_rate": 0.25, "worst_case_rate": 0.125, "found_by": "states" if side == 1 else "search"}
    usual |= {"tiles": 1000 * least}
    return Row("c", side, side, method, least, "found", rate_tuned=rate, **usual | facts)


def said_of(rows):
    return "\n".join(conclusion(rows))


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
    ("under_c2", "extra"),
    [
        ({}, ["a fixed rate of 0.25000"]),
        ({"stall": "possible"}, ["no stall", "a fixed rate of 0.25000"]),
        ({"stall": "unknown"}, ["a proof that it never stalls", "a fixed rate of 0.25000"]),
        ({"edge_traps": 1}, ["no edge traps", "a fixed rate of 0.25000"]),
        ({"best_worst_case_rate": 0.2}, ["a fixed rate of 0.25000", "a best worst case of 0.25000 against 0.20000"]),
        ({"best_worst_case_rate": 0.24999}, ["a fixed rate of 0.25000"]),
        ({"fewest_candidates": 2, "guaranteed_rate": 0.125, "best_worst_case_rate": 0.2}, []),
    ],
)
def test_only_what_c2_lacks_is_an_extra_guarantee(under_c2, extra):
    [compared] = comparisons([row(1, 0.5, **under_c2), row(2, 0.4)])
    assert list(compared.extra_guarantees()) == extra
    assert cost_of(compared.plain, compared.strong)[0] == ("0.10000" if extra else "0.00000")


def test_a_worst_case_that_another_row_for_c2_proves_is_not_extra():
    rows = [row(1, 0.3, "search", 4), row(1, 0.5, best_worst_case_rate=0.0), row(2, 0.4)]
    assert [compared.proves_more for compared in comparisons(rows)] == [False]
    assert [compared.proves_more for compared in comparisons(rows[1:])] == [True]
    assert "synth --objective worst-case" in said_of(rows[1:])


@pytest.mark.parametrize(
    ("other", "extra", "said"),
    [
        ({"guaranteed_rate": 0.25, "stall": "never", "edge_traps": 0}, [], "have a fixed rate of 0.25000"),
        ({"guaranteed_rate": 0.125}, ["no stall", "no edge traps", "a higher fixed rate of 0.25000"], ""),
        ({"stall": "never"}, ["no edge traps", "a fixed rate of 0.25000"], "with a mean of 0.30000, never stall"),
        ({"stall": "unknown", "edge_traps": 0}, ["a proof that it never stalls", "a fixed rate of 0.25000"], ""),
    ],
)
def test_what_any_row_for_c2_has_is_not_extra(other, extra, said):
    stalling = {"stall": "possible", "edge_traps": 1}
    rows = [row(1, 0.3, "search", 4, **stalling | other), row(1, 0.5, **stalling), row(2, 0.4)]
    assert [
        list(compared.extra_guarantees())
        for compared in comparisons([*rows, Row("c", 2, 2, "search", 1, "impossible")])
    ] == [extra]
    assert said in said_of(rows)


@pytest.mark.parametrize(("repeated", "lines", "costs"), [({1, 2}, 2, 1), ({1}, 3, 2), (set(), 4, 2)])
def test_a_best_row_that_repeats_the_states_row_is_shown_once(repeated, lines, costs):
    rows = [row(k, 0.5, "states", fingerprint=str(k)) for k in (1, 2)]
    rows += [row(k, 0.5, fingerprint=str(k) if k in repeated else "other") for k in (1, 2)]
    assert (len(stalls_table(rows)[1:]), len(shown_once(rows)), len(costs_table(rows)[1:])) == (lines, lines, costs)


def test_the_conclusion_rests_on_the_best_rows():
    sizes = [row(1, 0.3, "search", 4, stall="possible"), row(2, 0.29, "search", 4, guaranteed_rate=0.28)]
    assert said_of([*sizes, row(1, 0.5), row(2, 0.4)]) == (
        "Under C2, the best code found carries 0.50000 bit a cell, with state tiles.\n"
        "Under strengthened C2, the best code found carries 0.40000 bit a cell, with state tiles.\n"
        "That costs 0.10000 bit a cell (20.0%), and has 2,000 tiles against 1,000.\n"
        "Its extra guarantees, which no code here has under C2: a fixed rate of 0.25000.\n"
        "Under C2, state tiles, with a mean of 0.50000, never stall.\n"
        "The best worst case is 0.25000 under C2, and 0.25000 for the code under strengthened C2.\n"
        "If the fixed rate matters most, another row is better: 4x4 tiles, with a mean of 0.29000, give 0.28000."
    )
    assert "the best code at these sizes carries 0.29000 bit a cell, with 4x4 tiles" in said_of(sizes)
    assert "asking for them changes nothing" in said_of([row(1, 0.5, fewest_candidates=3), row(2, 0.4)])
    assert said_of([row(1, 0.5)]) == ""
    assert said_of([row(2, 0.4), row(1, 0.1, "nom", 5)]) == ""


def test_impossible_is_said_only_of_what_was_refuted():
    rows = [row(1, 0.3, "search", 4), Row("c", 4, 4, "search", 2, "impossible")]
    assert "Under strengthened C2, the answer is impossible at these sizes." in said_of(rows)
    assert "leave out --no-states" in said_of(rows)
    assert "is undecided at these sizes." in said_of([*rows, Row("c", 5, 5, "search", 2, "undecided")])
    assert said_of([*rows, Row("c", 0, 0, "best", 2, "undecided")]).endswith("the answer is undecided.")


def test_each_figure_has_a_column_of_its_own():
    rows = [row(1, 0.5, stall="possible", worst_case_rate=0.0), row(2, 0.4, best_worst_case_rate=0.125)]
    assert overview_table([Section(CONSTRAINT, None, rows)])[1:] == [
        ["custom", "", "2", "0.50000", "0.40000", "0.10000", "20.0%", "no stall; a fixed rate of 0.25000"]
    ]
    [costs] = costs_table(rows)[1:]
    assert " ".join(costs) == "best 2 0.50000 0.40000 0.10000 20.0% 0.00000 0.12500 0.25000 0.12500 0.00000 0.25000"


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
    assert as_latex([["O_H", "cost"], ["a", "impossible"], ["b", "4.5%"]]).splitlines() == [
        r"\begin{tabular}{lr}",
        r"\hline",
        r"O\_H & cost \\",
        r"\hline",
        r"a & impossible \\",
        r"b & 4.5\% \\",
        r"\hline",
        r"\end{tabular}",
    ]
