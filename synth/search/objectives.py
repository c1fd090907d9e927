"""The four objectives. Each says which families of tiles it tries, and how it differs from the mean rate."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.search.attempts import Attempts
from synth.search.choice import Chooser, Claim, Known
from synth.search.families import towards_capacity
from synth.search.fixed.objective import FixedRate
from synth.search.kind import Choice, Listing, Plan
from synth.search.result import CLOSE, NO_DATA, Draft, Progress
from synth.search.schedule import Goal, follow_schedule
from synth.search.worst_case.hardening import hardened
from synth.search.worst_case.second_tries import second_tries

_MUCH = 1.003  # times the rate before
_CLOSE_IF_PROVED = CLOSE / 10  # such a rate has no noise, and is read to its last digit


class MeanRate(Goal):
    def search(self, attempts: Attempts) -> None:
        follow_schedule(attempts, towards_capacity(attempts))


class MostTiles(MeanRate):
    """The paper's objective: MaxSAT, and equal weights."""

    caveats = (Claim("not proved to be the largest", False),)
    by_scores = False

    def asks_first(self, listing: Listing, least: int) -> bool:
        return True

    def choices(self, listing: Listing, chooser: Chooser, restart: int, known: Known | None) -> Iterator[Choice]:
        exact = listing.plan.exact
        among = "valid tiles" if exact else "tiles of the stricter constraint"
        claim = Claim(f"the largest, of {len(listing.graph):,} {among}", exact)
        yield Choice(listing, listing.graph.subset(chooser.largest()), chooser.least, "solver", (claim,))

    def drafts(self, chooser: Chooser, choice: Choice) -> Iterator[Draft]:
        return choice.listing.weighed(chooser, choice, uniform=True)


class WorstCase(MeanRate):
    """It starts from each collection that is found for the mean."""

    def search(self, attempts: Attempts) -> None:
        """Second tries that gain much show that a climb has ended too soon, so it goes on from them once."""
        families = towards_capacity(attempts, trusts_large_shapes=False)
        for _ in range(2):
            follow_schedule(attempts, families)
            before = attempts.best()
            attempts.follow(second_tries(attempts))
            if attempts.best() <= _MUCH * before:
                return

    def improved(
        self, standings: Iterable[Progress], plan: Plan, options: Options, thorough: bool, budget: Budget
    ) -> Iterable[Progress]:
        return hardened(standings, plan, options, thorough, budget)

    def near_the_best(self, drafts: dict[Plan, Draft]) -> list[Plan]:
        if any(draft.rate.value >= NO_DATA for draft in drafts.values()):
            best = max(draft.rate.value for draft in drafts.values())
            return [plan for plan, draft in drafts.items() if draft.rate.value >= (1 - _CLOSE_IF_PROVED) * best]
        # If nothing is sure, the mean decides.
        return super().near_the_best({plan: replace(d, rate=d.mean or d.rate) for plan, d in drafts.items()})


OBJECTIVES: dict[str, Goal] = {
    "rate": MeanRate(),
    "tiles": MostTiles(),
    "worst-case": WorstCase(),
    "fixed": FixedRate(),
}
