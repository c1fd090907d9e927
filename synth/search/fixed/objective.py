"""The objective "fixed", as the pipeline sees it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from codec.collections import reach_of
from synth.rates.rate import Rate
from synth.search.attempts import Attempts
from synth.search.choice import Chooser, Known
from synth.search.fixed.bits import most_bits, rate_claim
from synth.search.fixed.repeating import with_shorter_steps
from synth.search.fixed.sizes import is_stateless, towards_whole_bits
from synth.search.kind import Choice, Listing, Plan
from synth.search.result import Draft, Progress
from synth.search.schedule import Goal


class FixedRate(Goal):
    """Every position carries the same whole number of bits, so K is a power of two and the weights are equal."""

    by_scores = False

    def search(self, attempts: Attempts) -> None:
        towards_whole_bits(attempts)
        with_shorter_steps(attempts)

    def asks_first(self, listing: Listing, least: int) -> bool:
        return False

    def choices(self, listing: Listing, chooser: Chooser, restart: int, known: Known | None) -> Iterator[Choice]:
        return most_bits(listing, chooser)

    def drafts(self, chooser: Chooser, choice: Choice) -> Iterator[Draft]:
        rate = Rate(math.log2(choice.least) / choice.listing.plan.cells, 0.0)
        if draft := choice.listing.equal(choice, rate):
            yield replace(draft, refuted=choice.refuted)

    def of_frame(self, plan: Plan, standing: Progress) -> Progress:
        """Any of a NOM frame's tiles are a collection too."""
        if not standing.draft:
            return standing
        bits = len(standing.draft.tiles).bit_length() - 1
        least = 1 << bits
        draft = Draft(standing.draft.tiles[:least], standing.draft.weights[:least], least, Rate(bits / plan.cells, 0.0))
        return replace(standing, note=f"{rate_claim(bits, plan.cells)}; {standing.note}", draft=draft)

    def near_the_best(self, drafts: dict[Plan, Draft]) -> list[Plan]:
        """Of those with the best rate, all whose decoder has no state; or else the smallest under which a wrong cell
        has a bounded reach; or else all.
        """
        best = max(draft.rate.value for draft in drafts.values())
        tied = [plan for plan, draft in drafts.items() if draft.rate.value == best]
        if len(tied) == 1:
            return tied
        by_size = sorted(tied, key=lambda plan: len(drafts[plan].tiles))
        # The paper's tiles have no table, since they show their own contexts.
        bounded = (plan for plan in by_size if not (table := drafts[plan].table) or reach_of(table) is not None)
        return [plan for plan in tied if is_stateless(drafts[plan])] or list(islice(bounded, 1)) or tied

    def fixed_rate(self, plan: Plan, draft: Draft) -> tuple[int, int]:
        return draft.least.bit_length() - 1, plan.cells
