"""What the pipeline needs of an objective. Its defaults are those of the mean rate; `objectives.py` has all four."""

import math
from collections.abc import Iterable, Iterator

from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.search.choice import Chooser, Claim, Known
from synth.search.kind import Choice, Listing, Plan
from synth.search.result import CLOSE, Draft, Progress

_CLOSE_FOR_BLOCKS = 5 * CLOSE  # the paper's tiles are measured less precisely


class Objective:
    # What is said of a choice that was not made for this objective, or that was cut down afterwards.
    caveats: tuple[Claim, ...] = ()
    by_scores = True  # whether scores lead to its choices, so that a restart or a better part may gain

    def asks_first(self, listing: Listing, least: int) -> bool:
        """Whether the solver is asked for any collection, before a good one is sought."""
        return listing.quick_to_decide(least)

    def choices(self, listing: Listing, chooser: Chooser, restart: int, known: Known | None) -> Iterator[Choice]:
        """Each replaces the one before. Raises NoCollection or NoChoice."""
        return listing.choices(chooser, restart, known)

    def drafts(self, chooser: Chooser, choice: Choice) -> Iterator[Draft]:
        """A choice with weights, and with its rate by this objective's measure. Each replaces the one before."""
        return choice.listing.weighed(chooser, choice, chooser.options.uniform)

    def of_frame(self, plan: Plan, standing: Progress) -> Progress:
        """NOM makes its collection whole, with equal weights."""
        return standing

    def improved(
        self, standings: Iterable[Progress], plan: Plan, options: Options, thorough: bool, budget: Budget
    ) -> Iterable[Progress]:
        """A plan's standings, and any work that is worth doing only on the last of them."""
        return standings

    def near_the_best(self, drafts: dict[Plan, Draft]) -> list[Plan]:
        """Of these, the smallest wins."""
        best = max(drafts.values(), key=lambda draft: draft.rate.value)

        def margin(draft: Draft) -> float:
            if not best.table:
                return _CLOSE_FOR_BLOCKS * best.rate.value
            noise = math.hypot(draft.rate.error, best.rate.error)
            return CLOSE * best.rate.value + min(noise, _CLOSE_FOR_BLOCKS * best.rate.value)

        return [plan for plan, draft in drafts.items() if draft.rate.value >= best.rate.value - margin(draft)]

    def fixed_rate(self, plan: Plan, draft: Draft) -> tuple[int, int] | None:
        return None
