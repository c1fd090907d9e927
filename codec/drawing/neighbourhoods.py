"""State tiles show no context in their cells. So a sample matrix is laid, and each context is shown where it arose."""

import random
from bisect import bisect
from collections import deque
from typing import NamedTuple

import numpy as np

from codec.base import Cells, Ints, Mask
from codec.collections import StateCollection
from codec.constraints import rows_alone

UNLAID = -1  # in a neighbourhood: the position itself, and what comes after it
_POSITIONS, _ACROSS = 100_000, 200  # of the sample, and of each of its rows
_MOST_ROWS, _FEWEST_COLUMNS, _MOST_COLUMNS = 4, 3, 10  # that are shown above a position, and beside it
_FEWEST_VISITS, _MOST_VISITS = 16, 2000  # with fewer, cells agree by chance
_MOST_CANDIDATES = 8


class Candidate(NamedTuple):
    cells: Cells
    label: str


class Neighbourhood(NamedTuple):
    """One context. Its position is at the foot of the `cells`, from the `column` on."""

    title: str
    met: float  # its share of the sample's positions
    cells: Ints
    always: Mask  # the cells that were the same wherever it arose
    column: int
    candidates: list[Candidate]  # the likeliest
    others: str  # the rest of them, in words


def neighbourhoods(collection: StateCollection, most: int) -> list[Neighbourhood]:
    """Of the contexts that arise most often."""
    table = collection.table
    tiles, row_length = _sample(collection)
    stream, context = table.cells[tiles].ravel(), table.contexts.served[3][tiles]
    offsets, laid, column = _window(collection, row_length)
    settled = np.arange(len(tiles) // 10, len(tiles))  # the first rows are not typical
    visits = np.bincount(context[settled])
    found = []
    for chosen in np.argsort(-visits, kind="stable")[: min(most, np.count_nonzero(visits))]:
        places = settled[context[settled] == chosen][:_MOST_VISITS]
        seen = np.where(laid, stream[places[:, None, None] * table.step + offsets * laid].astype(np.int64), UNLAID)
        always = (seen == seen[0]).all(axis=0) & (len(places) >= _FEWEST_VISITS)
        tile, met = tiles[places[0]], visits[chosen] / len(settled)
        title = f"state {table.state[tile]}" + (f", word {table.word[tile]}" if len(table.first) > 1 else "")
        found.append(Neighbourhood(title, met, _typical(seen), always, column, *_candidates(collection, chosen)))
    return found


def caption_of(collection: StateCollection, shown: list[Neighbourhood]) -> str:
    total, met = collection.table.contexts.totals[3], sum(each.met for each in shown)
    if len(shown) == total:
        return f"All {total:,} contexts"
    return f"The {len(shown):,} commonest of {total:,} contexts, met at {percent(met)} of positions"


def percent(share: float) -> str:
    """Only the whole reads as 100%, and nothing as 0%."""
    if share < 0.001:
        return "<0.1%"
    if 0.99 < share < 1 - 1e-9:
        return ">99%"
    return f"{share:.1%}" if share < 0.0995 else f"{share:.0%}"


def _sample(collection: StateCollection) -> tuple[Ints, int]:
    """Tiles that are drawn by their weights, one after another; and the cells from one row to the next."""
    table, draw = collection.table, random.Random(0).random
    contexts, next_state, next_word = table.contexts, table.next_state, table.next_word
    firsts = np.append(0, np.cumsum(contexts.counts(3)))
    before = np.append(0, np.cumsum(collection.weights))
    waiting = deque(table.row_above(1 if table.one_width or table.one_stream else _ACROSS))
    row_length = table.tile_size[0] if table.one_width else (len(waiting) + table.lead) * table.step + table.skew
    state, tiles, ends = table.start, [], before.tolist()
    for _ in range(_POSITIONS):
        context = contexts.base[state] + contexts.rank[waiting.popleft()]
        first, end = firsts[context : context + 2].tolist()
        tile = bisect(ends, ends[first] + draw() * (ends[end] - ends[first]), first, end) - 1
        state = next_state[tile]
        waiting.append(next_word[tile])
        tiles.append(tile)
    return np.array(tiles), row_length


def _window(collection: StateCollection, row_length: int) -> tuple[Ints, Mask, int]:
    """Where the cells around a position lie in the stream, which of them are laid before it, and its own column."""
    table, constraint = collection.table, collection.obeys
    (width, height), (ow, oh) = table.tile_size, constraint.overlap
    alone = rows_alone(constraint) and not table.one_width
    above = 0 if alone else min(max(oh + 1, 2), _MOST_ROWS)
    left = right = 0
    if not table.one_width:
        left = _MOST_COLUMNS if constraint.sums else min(max(ow + 1, _FEWEST_COLUMNS), _MOST_COLUMNS)
        right = 0 if alone else min(table.lead * table.step + table.skew + 1, _MOST_COLUMNS)
    y, x = np.ogrid[-above:height, -left : width + right]
    return y * row_length + x, (y < 0) | (x < 0), left


def _typical(seen: Ints) -> Ints:
    """Of the neighbourhoods that were seen, the one that agrees most with the others."""
    agreement = sum((seen == symbol) * (seen == symbol).mean(axis=0) for symbol in np.unique(seen))
    return np.asarray(seen[np.sum(agreement, axis=(1, 2)).argmax()])


def _candidates(collection: StateCollection, context: int) -> tuple[list[Candidate], str]:
    table = collection.table
    tiles = np.flatnonzero(table.contexts.served[3] == context)
    shares = collection.weights[tiles] / collection.weights[tiles].sum()
    order = np.argsort(-shares, kind="stable")
    likeliest, rest = order[:_MOST_CANDIDATES], order[_MOST_CANDIDATES:]
    candidates = []
    for tile, share in zip(tiles[likeliest].tolist(), shares[likeliest].tolist(), strict=True):
        # Under look-ahead, only what they leave tells some candidates apart.
        leaves = f" to {table.next_state[tile]}, {table.next_word[tile]}" if table.looks_ahead else ""
        candidates.append(Candidate(collection.tiles[tile], percent(share) + leaves))
    return candidates, f"{len(rest):,} more: {percent(shares[rest].sum())}" if len(rest) else ""
