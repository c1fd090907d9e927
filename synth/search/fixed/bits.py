"""The most whole bits that every context of one size or shape can carry.

State tiles first get a look-up code. Then either kind is peeled, and the solver is asked for one bit more.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from codec.base import MAX_TILES
from synth.rates.rate import Rate
from synth.search.choice import Chooser, Claim, NoCollection
from synth.search.fixed.peeling import peeled
from synth.search.kind import Choice, Listing, NoChoice
from synth.search.lookup.choosing import Finished, LookUps
from synth.search.shrinking import spare, too_many
from synth.search.states.kind import StateListing

# Tiles times K that the solver takes on, and its conflicts: among many sizes, and for one that the user chose.
_HASTY, _THOROUGH = (60_000, 3_000), (1_000_000, 200_000)
_WITHIN_REACH = 1.5  # times the K of the peeling: it is seldom further than that from the best, unless K is small
_SMALL_K = 8  # up to here, the scores of the search for the mean rate lead to choices that peeling misses
_RESTARTS, _MOST_TO_PROPOSE = 2, 300_000  # of those scores; and among many sizes, their tiles times K in all
_FEW_TILES, _WORTH_SCORING = 5_000, 100_000  # of state tiles


def most_bits(listing: Listing, chooser: Chooser) -> Iterator[Choice]:
    """Ever better choices. A plan with a rate `to_beat` is one of many, and time goes only on a K that beats it."""
    graph, most = listing.graph, chooser.options.max_tiles or MAX_TILES
    least = max(chooser.least, 2 << math.floor(listing.plan.to_beat * listing.plan.cells))
    best, in_reach = None, 0.0
    if isinstance(listing, StateListing):
        codes = LookUps(listing, chooser)
        in_reach = codes.copier.richest
        for best in codes.ever_better(least):
            yield _with_rate(best, in_reach)
    if chooser.options.for_a_link:
        if best:
            return
        raise NoChoice(f"no code with K = {least} or more was found that has these controls and sync words", in_reach)

    if _worth_peeling(listing, chooser, best, least, in_reach):
        whole = _peeled(Choice(listing, graph, 0, "scores"), chooser)
        in_reach = max(in_reach, whole.fewest)
        choice = _kept(whole, chooser) if whole.least >= (best.least if best else chooser.least) else None
        if choice and (not best or _merit(choice) >= _merit(best)):
            yield _with_rate(best := choice, in_reach)
        try:
            while (least := max(least, 2 * best.least if best else 0)) <= most:
                choice = _asked(listing, replace(chooser, least=least), whole.fewest)
                if not choice or not (choice := _kept(_peeled(choice, chooser), chooser)):
                    break
                yield _with_rate(best := choice, in_reach)
        except NoCollection:
            if not best and least == chooser.least:
                raise
            yield _refuted(listing, chooser, best, least, in_reach)

    if not best:
        raise NoChoice(too_many(most) if chooser.options.max_tiles else f"K = {least} is undecided", in_reach)


def _worth_peeling(listing: Listing, chooser: Chooser, best: Choice | None, needed: int, in_reach: float) -> bool:
    """Peeling and the solver may give up other overlaps than the copies did, and only they can refute."""
    if not isinstance(listing, StateListing):
        return True
    tiles, one_word = len(listing.graph), len(listing.tiles.words) == 1
    if not listing.plan.to_beat:
        return not (best and one_word and chooser.options.look_ahead)
    if one_word:  # there is nothing to give up but states, and copies have tried that
        return not best and tiles <= _FEW_TILES
    if not chooser.options.look_ahead:
        return True
    if best:
        return tiles <= _FEW_TILES
    return tiles <= _WORTH_SCORING and (not in_reach or needed <= _WITHIN_REACH * in_reach)


def _merit(choice: Choice) -> tuple[int, bool, int]:
    return choice.least, isinstance(choice.listing, Finished) and choice.listing.code.stateless, -len(choice.graph)


def _peeled(choice: Choice, chooser: Chooser) -> Choice:
    """A part with more bits or fewer tiles, if peeling finds one."""
    fewest, usable = peeled(choice.graph, chooser.options.max_tiles or MAX_TILES, chooser.budget)
    if fewest < max(1, choice.least):
        return choice
    return replace(choice, graph=choice.graph.subset(usable), least=1 << (fewest.bit_length() - 1), fewest=fewest)


def _asked(listing: Listing, chooser: Chooser, fewest: float) -> Choice | None:
    """The solver's own choice, or else the one that the search for the mean rate would make. Raises NoCollection."""
    graph, least, hasty = listing.graph, chooser.least, listing.plan.to_beat > 0
    if hasty and least > max(_SMALL_K, _WITHIN_REACH * fewest):
        return None
    largest, conflicts = _HASTY if hasty else _THOROUGH
    quick = len(graph) * least <= largest or graph.context_sizes.max() < least
    if quick and (usable := chooser.any(conflicts)) is not None:
        return Choice(listing, graph.subset(usable), least, "solver")
    if least > _SMALL_K or (not graph.edges and len(graph) > _WORTH_SCORING):
        return None
    affordable = _MOST_TO_PROPOSE // (len(graph) * least) if hasty and least > 2 else _RESTARTS
    for restart in range(min(_RESTARTS, affordable, listing.restarts(thorough=False))):
        with suppress(NoChoice):
            if choice := next(listing.choices(replace(chooser, thorough=False), restart, None), None):
                return Choice(listing, choice.graph, least, choice.decided_by)
    return None


def _kept(choice: Choice, chooser: Chooser) -> Choice | None:
    """The fixed mode uses K candidates of each context, so the others go. None if it is too large, or has no table."""
    graph = choice.graph
    if not chooser.options.closed:
        # The tiles that leave common overlaps are kept, so that rare overlaps may vanish.
        common = np.bincount(np.concatenate([graph.right, graph.bottom]), minlength=graph.overlaps).astype(float)
        while (needless := spare(graph, common[graph.right] * common[graph.bottom], choice.least)).any():
            graph = graph.subset(~needless)
    if not len(graph):
        return None
    choice = choice.listing.merged(replace(choice, graph=graph), chooser.budget)
    fits = len(choice.graph) <= (chooser.options.max_tiles or MAX_TILES)
    return choice if fits and choice.listing.equal(choice, Rate(0.0, 0.0)) else None


def rate_claim(bits: int, cells: int) -> str:
    return f"rate {bits}/{cells} with encode --fixed"


def _with_rate(choice: Choice, in_reach: float, proved: bool = False) -> Choice:
    """Its first claim is its rate, which counts as `proved` once it is known to be the best."""
    rate = Claim(rate_claim(choice.least.bit_length() - 1, choice.listing.plan.cells), proved)
    return replace(choice, claims=(rate, *choice.claims), fewest=max(in_reach, choice.fewest, choice.least))


def _refuted(listing: Listing, chooser: Chooser, best: Choice | None, least: int, in_reach: float) -> Choice:
    """The best so far, with what the refutation of a larger K says of it. Raises NoChoice if there is none."""
    exact = listing.plan.exact
    text = f"K = {least} is proved impossible at this size" if exact else f"the stricter constraint has no K = {least}"
    left_open = isinstance(listing, StateListing) and chooser.options.look_ahead
    text += " without look-ahead" * left_open
    if not best:
        raise NoChoice(text, in_reach, least if exact else None)
    if exact:
        best = replace(best, claims=(*best.claims, Claim(text, True, least)))
    return _with_rate(best, in_reach, exact and least == 2 * best.least and not left_open)
