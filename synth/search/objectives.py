"""The four objectives. Each says in which order it tries the plans, and how it differs from the mean rate."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from synth.rates.rate import Rate
from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.runtime.workers import Workers
from synth.search.attempts import Attempts
from synth.search.choice import Chooser, Claim, Known
from synth.search.fixed.bits import most_bits, rate_claim
from synth.search.fixed.sizes import towards_whole_bits
from synth.search.kind import Choice, Listing, Plan
from synth.search.objective import Objective
from synth.search.result import CLOSE, NO_DATA, Draft, Progress
from synth.search.strategy import towards_capacity
from synth.search.worst_case.hardening import hardened
from synth.search.worst_case.second_tries import second_tries

_CLOSE_IF_PROVED = CLOSE / 10  # such a rate has no noise, and is read to its last digit


class MeanRate(Objective):
    def try_plans(self, attempts: Attempts, workers: Workers) -> None:
        towards_capacity(attempts, workers)


class MostTiles(MeanRate):
    """The paper's objective: MaxSAT, and equal weights."""

    caveats = (Claim("not proved to be the largest", False),)

    def asks_first(self, listing: Listing, least: int) -> bool:
        return True

    def restarts(self, listing: Listing, thorough: bool) -> int:
        return 1

    def choices(self, listing: Listing, chooser: Chooser, restart: int, known: Known | None) -> Iterator[Choice]:
        exact = listing.plan.exact
        among = "valid tiles" if exact else "tiles of the stricter constraint"
        claim = Claim(f"the largest, of {len(listing.graph):,} {among}", exact)
        yield Choice(listing, listing.graph.subset(chooser.largest()), chooser.least, "solver", (claim,))

    def best_part(self, chooser: Chooser, choice: Choice, standing: Progress) -> None:
        return None

    def drafts(self, chooser: Chooser, choice: Choice) -> Iterator[Draft]:
        return choice.listing.weighed(chooser, choice, uniform=True)


class WorstCase(MeanRate):
    """It starts from each collection that is found for the mean."""

    def try_plans(self, attempts: Attempts, workers: Workers) -> None:
        towards_capacity(attempts, workers)
        attempts.follow(second_tries(attempts), workers)

    def improved(
        self, standings: Iterable[Progress], plan: Plan, options: Options, thorough: bool, budget: Budget
    ) -> Iterable[Progress]:
        return hardened(standings, plan, options, thorough, budget)

    def near_the_best(self, drafts: dict[Plan, Draft]) -> list[Plan]:
        if any(draft.rate.value >= NO_DATA for draft in drafts.values()):
            return _near_the_best_proved(drafts)
        # If nothing is sure, the mean decides.
        return super().near_the_best({plan: replace(d, rate=d.mean or d.rate) for plan, d in drafts.items()})


class FixedRate(Objective):
    """Every position carries the same whole number of bits, so K is a power of two and the weights are equal."""

    def try_plans(self, attempts: Attempts, workers: Workers) -> None:
        towards_whole_bits(attempts, workers)

    def asks_first(self, listing: Listing, least: int) -> bool:
        return False

    def restarts(self, listing: Listing, thorough: bool) -> int:
        return 1

    def choices(self, listing: Listing, chooser: Chooser, restart: int, known: Known | None) -> Iterator[Choice]:
        return most_bits(listing, chooser)

    def best_part(self, chooser: Chooser, choice: Choice, standing: Progress) -> None:
        return None

    def drafts(self, chooser: Chooser, choice: Choice) -> Iterator[Draft]:
        rate = Rate(math.log2(choice.least) / choice.listing.plan.cells, 0.0)
        if draft := choice.listing.equal(choice, rate):
            yield draft

    def of_frame(self, plan: Plan, standing: Progress) -> Progress:
        """Any of a NOM frame's tiles are a collection too."""
        if not standing.draft:
            return standing
        bits = len(standing.draft.tiles).bit_length() - 1
        least = 1 << bits
        draft = Draft(standing.draft.tiles[:least], standing.draft.weights[:least], least, Rate(bits / plan.cells, 0.0))
        return replace(standing, note=f"{rate_claim(bits, plan.cells)}; {standing.note}", draft=draft)

    def near_the_best(self, drafts: dict[Plan, Draft]) -> list[Plan]:
        return _near_the_best_proved(drafts)

    def fixed_rate(self, plan: Plan, draft: Draft) -> tuple[int, int]:
        return draft.least.bit_length() - 1, plan.cells


def _near_the_best_proved(drafts: dict[Plan, Draft]) -> list[Plan]:
    best = max(draft.rate.value for draft in drafts.values())
    return [plan for plan, draft in drafts.items() if draft.rate.value >= (1 - _CLOSE_IF_PROVED) * best]


OBJECTIVES = {"rate": MeanRate(), "tiles": MostTiles(), "worst-case": WorstCase(), "fixed": FixedRate()}
