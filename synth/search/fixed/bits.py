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
from synth.search.lookup.choosing import LookUps, is_stateless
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
    needed = max(chooser.least, 2 << math.floor(listing.plan.to_beat * listing.plan.cells))
    best, fewest = None, 0.0
    if isinstance(listing, StateListing):
        codes = LookUps(listing, chooser)
        fewest = codes.richest
        for code in codes.ever_better(needed):
            best = _with_rate(replace(code, fewest=fewest))
            yield best
        if not _worth_peeling(listing, chooser, best, needed, fewest):
            if not best:
                raise _none_found(chooser, needed, fewest)
            return
    yield from _with_no_look_ahead(listing, chooser, needed, best, fewest)


def _worth_peeling(listing: StateListing, chooser: Chooser, best: Choice | None, needed: int, in_reach: float) -> bool:
    """Peeling and the solver may give up other overlaps than the copies did, and only they can refute."""
    tiles, one_word = len(listing.graph), len(listing.tiles.words) == 1
    if chooser.options.for_a_link:
        return False
    if not listing.plan.to_beat:
        return not (best and one_word and chooser.options.look_ahead)
    if one_word:  # there is nothing to give up but states, and copies have tried that
        return not best and tiles <= _FEW_TILES
    if not chooser.options.look_ahead:
        return True
    if best:
        return tiles <= _FEW_TILES
    return tiles <= _WORTH_SCORING and (not in_reach or needed <= _WITHIN_REACH * in_reach)


def _with_no_look_ahead(
    listing: Listing, chooser: Chooser, needed: int, best: Choice | None, in_reach: float
) -> Iterator[Choice]:
    """Choices that are better than the best so far: peel, then ask for twice the candidates until that fails."""
    graph, asked, most = listing.graph, chooser.least, chooser.options.max_tiles or MAX_TILES
    fewest, usable = peeled(graph, most, chooser.budget) if len(graph) else (0, np.zeros(0, bool))
    if fewest >= (best.least if best else asked):
        choice = Choice(listing, graph.subset(usable), _power_below(fewest), "scores", fewest=max(fewest, in_reach))
        kept = _kept(choice, chooser)
        wins_a_tie = chooser.options.look_ahead  # the best so far may look ahead, for no gain
        if kept and best and kept.least == best.least and is_stateless(best):
            kept = None
        if kept and (not best or _merit(kept) > _merit(best) or (wins_a_tie and _merit(kept) == _merit(best))):
            best = kept
            yield best
    while (least := max(2 * best.least if best else asked, needed)) <= most:
        try:
            better = _ask(listing, replace(chooser, least=least), fewest)
        except NoCollection:
            if not best and least == asked:
                raise
            yield _refuted(listing, chooser, best, least, max(fewest, in_reach))
            return
        better = better and _kept(_peeled_again(better, most, chooser), chooser)
        if not better:
            break
        best, fewest = replace(better, fewest=max(better.fewest, in_reach)), int(better.fewest)
        yield best
    if not best:
        raise _none_found(chooser, least, max(fewest, in_reach))


def _merit(choice: Choice) -> tuple[int, int]:
    return choice.least, -len(choice.graph)


def _none_found(chooser: Chooser, least: int, fewest: float) -> NoChoice:
    most = chooser.options.max_tiles
    if chooser.options.for_a_link:
        return NoChoice(f"no code with K = {least} or more was found that has these controls and sync words", fewest)
    return NoChoice(too_many(most) if most else f"K = {least} is undecided", fewest)


def _power_below(count: int) -> int:
    return 1 << (count.bit_length() - 1)


def _ask(listing: Listing, chooser: Chooser, fewest: int) -> Choice | None:
    """Raises NoCollection."""
    graph, least, hasty = listing.graph, chooser.least, listing.plan.to_beat > 0
    if hasty and least > max(_SMALL_K, _WITHIN_REACH * fewest):
        return None
    largest, conflicts = _HASTY if hasty else _THOROUGH
    quick = len(graph) * least <= largest or graph.context_sizes.max() < least
    if quick and (usable := chooser.any(conflicts)) is not None:
        return Choice(listing, graph.subset(usable), least, "solver")
    return _proposed(listing, replace(chooser, thorough=False))


def _proposed(listing: Listing, chooser: Chooser) -> Choice | None:
    """The choice that the search for the mean rate would make."""
    graph = listing.graph
    if chooser.least > _SMALL_K or (not graph.edges and len(graph) > _WORTH_SCORING):
        return None
    restarts = min(_RESTARTS, listing.restarts(thorough=False))
    if listing.plan.to_beat and chooser.least > 2:
        restarts = min(restarts, _MOST_TO_PROPOSE // (len(graph) * chooser.least))
    for restart in range(restarts):
        with suppress(NoChoice):
            if choice := next(listing.choices(chooser, restart, None), None):
                return replace(choice, stand_in=False, scores=None)
    return None


def _peeled_again(choice: Choice, most: int, chooser: Chooser) -> Choice:
    """Peeling what the solver chose may gain more bits, or come to fewer tiles."""
    fewest, part = peeled(choice.graph, most, chooser.budget)
    if fewest < choice.least:
        return replace(choice, fewest=choice.least)
    return replace(choice, graph=choice.graph.subset(part), least=_power_below(fewest), fewest=fewest)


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
    choice = choice.listing.merged(_with_rate(replace(choice, graph=graph, claims=())), chooser.budget)
    fits = len(choice.graph) <= (chooser.options.max_tiles or MAX_TILES)
    return choice if fits and choice.listing.equal(choice, Rate(0.0, 0.0)) else None


def rate_claim(bits: int, cells: int) -> str:
    return f"rate {bits}/{cells} with encode --fixed"


def _with_rate(choice: Choice) -> Choice:
    """Its first claim is its rate, which counts as proved once it is known to be the best."""
    rate = Claim(rate_claim(choice.least.bit_length() - 1, choice.listing.plan.cells), False)
    return replace(choice, claims=(rate, *choice.claims))


def _refuted(listing: Listing, chooser: Chooser, best: Choice | None, least: int, fewest: float) -> Choice:
    """The best so far, with what the refutation of a larger K says of it. Raises NoChoice if there is none."""
    exact = listing.plan.exact
    text = f"K = {least} is proved impossible at this size" if exact else f"the stricter constraint has no K = {least}"
    left_open = isinstance(listing, StateListing) and chooser.options.look_ahead
    if left_open:
        text += " without look-ahead"
    if not best:
        raise NoChoice(text, fewest, least if exact else None)
    if not exact:
        return best
    rate, *others = best.claims
    proved = least == 2 * best.least and not left_open
    return replace(best, claims=(replace(rate, proved=proved), *others, Claim(text, True, least)))
