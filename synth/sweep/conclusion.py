"""The best code under C2 beside the best under strengthened C2: what the second costs, and what is gained."""

from collections.abc import Sequence
from dataclasses import dataclass

from codec.base import rounded_down
from synth.sweep.rows import Row, code_of, mean_of, technique

_VISIBLE = 1e-4  # bits a cell: less does not show in the tables


@dataclass(frozen=True)
class Comparison:
    """Two rows of one constraint. Either may have found no collection."""

    least: int
    plain: Row  # under C2
    strong: Row  # with `least` candidates
    under_c2: Sequence[Row] = ()  # every row for C2 that has a collection

    @property
    def cost(self) -> float | None:
        """In the mean rate, from the digits that the tables show."""
        if self.plain.rate_tuned is None or self.strong.rate_tuned is None:
            return None
        return round(self.plain.rate_tuned, 5) - round(self.strong.rate_tuned, 5)

    @property
    def cost_share(self) -> float | None:
        if self.cost is None or not self.plain.rate_tuned:
            return None
        return self.cost / self.plain.rate_tuned

    @property
    def worst_under_c2(self) -> float:
        """The most that any row for C2 proves for every payload."""
        return max((row.best_worst_case_rate or 0 for row in self.under_c2), default=0)

    @property
    def gains_worst_case(self) -> bool:
        return (self.strong.best_worst_case_rate or 0) >= self.worst_under_c2 + _VISIBLE

    def gains(self) -> list[str]:
        """What the stronger code has, and no row for C2 does."""
        strong, stalls = self.strong, {row.stall for row in self.under_c2}
        fixed = max((row.guaranteed_rate or 0 for row in self.under_c2), default=0)
        gains = []
        if "never" not in stalls:
            gains.append("a proof that it never stalls" if "unknown" in stalls else "no stall")
        if all(row.edge_traps for row in self.under_c2) and not strong.edge_traps:
            gains.append("no edge traps")
        if (strong.guaranteed_rate or 0) > fixed:
            gains.append(f"a {'higher ' * bool(fixed)}fixed rate of {proved(strong.guaranteed_rate)}")
        if self.gains_worst_case:
            gains.append(
                f"a proved worst case of {proved(strong.best_worst_case_rate)} against {proved(self.worst_under_c2)}"
            )
        return gains


def proved(rate: float | None) -> str:
    return "" if rate is None else rounded_down(rate, 4)


def best_row(rows: Sequence[Row], least: int) -> Row:
    """The row for the best code. A sweep of sizes alone has none, and its best size stands in."""
    own = [row for row in rows if row.min_candidates == least]
    return max(own, key=lambda row: (row.method == "best", mean_of(row), row.status == "undecided"))


def comparisons(rows: Sequence[Row]) -> list[Comparison]:
    """Of the best rows, one for each K above 1. There is none unless C2 was searched too."""
    ks = sorted({row.min_candidates for row in rows if row.method != "nom"})
    if 1 not in ks:
        return []
    plain = best_row(rows, 1)
    under_c2 = [row for row in rows if technique(row) == "C2" and row.rate_tuned is not None]
    found = []
    for least in ks[1:]:
        # A search under C2 may well find more candidates than it asked for.
        already_strong = (plain.fewest_candidates or 1) >= least
        found.append(Comparison(least, plain, plain if already_strong else best_row(rows, least), under_c2))
    return found


def verdict(row: Row) -> str:
    """Why a best row has no rate. The refutation of some sizes says nothing of others."""
    return row.status if row.method == "best" else f"{row.status} at these sizes"


def conclusion(rows: Sequence[Row]) -> str | None:
    """A list of findings; None unless C2 and a larger K were both searched."""
    compared = comparisons(rows)
    if not compared:
        return None
    sentences = [_best_sentence(compared[0].plain, "C2")]
    for comparison in compared:
        sentences += _sentences(comparison)
    fixed = max(rows, key=lambda row: (row.guaranteed_rate or 0, mean_of(row)))
    if all((fixed.guaranteed_rate or 0) > (comparison.strong.guaranteed_rate or 0) for comparison in compared):
        sentences.append(
            f"If the fixed rate matters most, another row is better: {code_of(fixed)} give "
            f"{proved(fixed.guaranteed_rate)}, with a mean of {fixed.rate_tuned:.5f}."
        )
    if any(comparison.gains_worst_case for comparison in compared):
        sentences.append(
            "These codes were chosen for their mean, and synth --objective worst-case may prove as much under C2."
        )
    if any(each.cost is None and each.strong.method != "best" for each in compared):
        sentences.append("Other tiles may work: leave out --no-states to search for the best code of each kind.")
    return "\n".join(f"- {sentence}" for sentence in sentences)


def _best_sentence(row: Row, condition: str) -> str:
    if row.rate_tuned is None:
        return f"Under {condition}, the answer is {verdict(row)}."
    scope = "found" if row.method == "best" else "at these sizes"
    return f"Under {condition}, the best code {scope} carries {row.rate_tuned:.5f} bit a cell, with {code_of(row)}."


def _sentences(comparison: Comparison) -> list[str]:
    plain, strong = comparison.plain, comparison.strong
    if strong is plain:
        return [
            f"That code already has {comparison.least} candidates in every context, so asking for them costs nothing "
            "and gains nothing."
        ]
    sentences = [_best_sentence(strong, technique(strong))]
    if comparison.cost is None:
        return sentences
    cost = f"That costs {comparison.cost:.5f} bit a cell ({comparison.cost_share or 0:.1%})"
    sentences.append(f"{cost}, and gains {_listed(comparison.gains()) or 'nothing'}.")
    shared = ["never stalls"] if plain.stall == "never" else []
    if plain.guaranteed_rate:
        shared.append(f"has a fixed rate of {proved(plain.guaranteed_rate)}")
    if shared:
        sentences.append(f"The code under C2 {_listed(shared)}.")
    sentences += _had_by_others(comparison)
    sentences.append(
        f"Tuned for the worst payload, the codes under C2 prove up to {proved(comparison.worst_under_c2)}, "
        f"and the code under {technique(strong)} proves {proved(strong.best_worst_case_rate)}."
    )
    return sentences


def _had_by_others(comparison: Comparison) -> list[str]:
    """Why something that the best code under C2 lacks is no gain."""
    plain, strong, sentences = comparison.plain, comparison.strong, []
    safe = [row for row in comparison.under_c2 if row.stall == "never"]
    if safe and plain.stall != "never":
        sentences.append(f"Under C2, {_with_mean(max(safe, key=mean_of))}, never stall either.")
    fixed = [row for row in comparison.under_c2 if (row.guaranteed_rate or 0) >= (strong.guaranteed_rate or 0)]
    if fixed and plain not in fixed:
        best = max(fixed, key=mean_of)
        sentences.append(f"Under C2, {_with_mean(best)}, have a fixed rate of {proved(best.guaranteed_rate)}.")
    return sentences


def _with_mean(row: Row) -> str:
    return f"{code_of(row)}, with a mean of {row.rate_tuned:.5f}"


def _listed(items: Sequence[str]) -> str:
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"
