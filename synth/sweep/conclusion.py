"""The best code under C2 beside the best under strengthened C2: what the second costs, and what it guarantees."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from codec.base import rounded_down
from synth.sweep.rows import Row, code_of, mean_of, technique

_NOTABLE = 1e-4  # bits a cell, by which one worst case must beat another


@dataclass(frozen=True)
class Comparison:
    """Two rows of one constraint. Either may have found no collection."""

    least: int
    plain: Row  # under C2
    strong: Row  # with `least` candidates
    under_c2: Sequence[Row]  # every row for C2 that has a collection

    @property
    def worst_under_c2(self) -> float:
        """The most that any row for C2 proves for every payload."""
        return max((row.best_worst_case_rate or 0 for row in self.under_c2), default=0)

    @property
    def proves_more(self) -> bool:
        return (self.strong.best_worst_case_rate or 0) >= self.worst_under_c2 + _NOTABLE

    def extra_guarantees(self) -> Iterator[str]:
        """What the stronger code has, and no row for C2 does."""
        strong, stalls = self.strong, {row.stall for row in self.under_c2}
        fixed = max(map(_fixed, self.under_c2), default=0)
        if "never" not in stalls:
            yield "a proof that it never stalls" if "unknown" in stalls else "no stall"
        if all(row.edge_traps for row in self.under_c2) and not strong.edge_traps:
            yield "no edge traps"
        if _fixed(strong) > fixed:
            yield f"a {'higher ' if fixed else ''}fixed rate of {proved(strong.guaranteed_rate)}"
        if self.proves_more:
            yield f"a best worst case of {proved(strong.best_worst_case_rate)} against {proved(self.worst_under_c2)}"


def proved(rate: float | None) -> str:
    return "" if rate is None else rounded_down(rate, 5)


def cost_of(plain: Row, strong: Row) -> tuple[str, str]:
    """In the mean rate and as a share of it, from the digits that the tables show. Blank if a row has no rate."""
    if plain.rate_tuned is None or strong.rate_tuned is None:
        return "", ""
    cost = round(plain.rate_tuned, 5) - round(strong.rate_tuned, 5)
    return f"{cost:.5f}", f"{cost / plain.rate_tuned if plain.rate_tuned else 0:.1%}"


def comparisons(rows: Sequence[Row]) -> Iterator[Comparison]:
    """Of the best rows, one for each K above 1. There is none unless C2 was searched too."""
    ks = sorted({row.min_candidates for row in rows if row.method != "nom"})
    under_c2 = [row for row in rows if technique(row) == "C2" and row.rate_tuned is not None]
    for least in ks[1:] if 1 in ks else ():
        plain = _best_row(rows, 1)
        already_strong = (plain.fewest_candidates or 1) >= least  # a search may find more than it asks for
        yield Comparison(least, plain, plain if already_strong else _best_row(rows, least), under_c2)


def _best_row(rows: Sequence[Row], least: int) -> Row:
    """The row for the best code. A sweep of sizes alone has none, and its best size stands in."""
    own = [row for row in rows if row.min_candidates == least]
    return max(own, key=lambda row: (row.method == "best", mean_of(row), row.status == "undecided"))


def verdict(row: Row) -> str:
    """Why a best row has no rate. The refutation of some sizes says nothing of others."""
    return row.status if row.method == "best" else f"{row.status} at these sizes"


def conclusion(rows: Sequence[Row]) -> Iterator[str]:
    """A sentence for each finding. There is none unless C2 and a larger K were both searched."""
    compared = list(comparisons(rows))
    if not compared:
        return
    yield _best_code(compared[0].plain, "C2")
    for each in compared:
        yield from _findings(each)
    fixed = max(rows, key=lambda row: (_fixed(row), mean_of(row)))
    if all(_fixed(fixed) > _fixed(each.strong) for each in compared):
        rate = proved(fixed.guaranteed_rate)
        yield f"If the fixed rate matters most, another row is better: {_with_mean(fixed)}, give {rate}."
    if any(each.proves_more for each in compared):
        yield (
            "The higher worst case need not be due to K. These codes were chosen for their mean, "
            "and synth --objective worst-case may prove as much under C2."
        )
    if any(
        None in (each.plain.rate_tuned, each.strong.rate_tuned) and each.strong.method != "best" for each in compared
    ):
        yield "Other tiles may work: leave out --no-states to search for the best code of each kind."


def _best_code(row: Row, condition: str) -> str:
    if row.rate_tuned is None:
        return f"Under {condition}, the answer is {verdict(row)}."
    scope = "found" if row.method == "best" else "at these sizes"
    return f"Under {condition}, the best code {scope} carries {row.rate_tuned:.5f} bit a cell, with {code_of(row)}."


def _findings(compared: Comparison) -> Iterator[str]:
    """Of one K: its best code, the cost, and then what C2 has of each guarantee."""
    plain, strong = compared.plain, compared.strong
    if strong is plain:
        yield f"That code already has {compared.least} candidates in every context, so asking for them changes nothing."
        return
    yield _best_code(strong, technique(strong))
    cost, share = cost_of(plain, strong)
    if not cost:
        return
    extra = "; ".join(compared.extra_guarantees()) or "none"
    yield f"That costs {cost} bit a cell ({share}), and has {strong.tiles:,} tiles against {plain.tiles:,}."
    yield f"Its extra guarantees, which no code here has under C2: {extra}."
    if safe := [row for row in compared.under_c2 if row.stall == "never"]:
        yield f"Under C2, {_with_mean(max(safe, key=mean_of))}, never stall."
    nearest = max(compared.under_c2, key=lambda row: (min(_fixed(row), _fixed(strong)), mean_of(row)), default=plain)
    if _fixed(nearest):
        yield f"Under C2, {_with_mean(nearest)}, have a fixed rate of {proved(nearest.guaranteed_rate)}."
    yield (
        f"The best worst case is {proved(compared.worst_under_c2)} under C2, "
        f"and {proved(strong.best_worst_case_rate)} for the code under {technique(strong)}."
    )


def _fixed(row: Row) -> float:
    return row.guaranteed_rate or 0


def _with_mean(row: Row) -> str:
    return f"{code_of(row)}, with a mean of {row.rate_tuned:.5f}"
