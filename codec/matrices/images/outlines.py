"""Which cells of a sheet are the page's.

Along a line of the page, cells change often from one symbol to another. Along paper, a border or a dark edge they do
not, and in a caption they are greys between the symbols. The page's own outer lines may be blank too, so this only
ranks outlines, and a checksum has the last word.
"""

from itertools import product

import numpy as np

from codec.base import Floats
from codec.matrices.images.areas import Sides, best_run, border_of, densest

BLANK_LINES = 4  # of a page's own, that may merge with a plain border on one side
_BLANK_FRAME = 32  # likewise, if the border is as thick on all sides
_BORDER_NOISE = 0.4  # a plain border's shades differ by less than this, divided by the number of symbols
_WHOLE = 0, 0, 0, 0
_CHANGE, _BETWEEN = 0.3, 0.2  # the least that counts as either, as shares of the way from white to black
_QUIET = 0.2  # a line with less than this share of the usual changes is more likely not the page's
_MOST_ENDS = 16  # on one side
_MOST_OUTLINES = 320
# What speaks against an outline, in about the natural logarithm of the odds. Where a page's size is no multiple of its
# tiles, it has a margin that may be blank: a few lines, at the right and the bottom when it is upright.
_BUSY_LINE = 4.0  # for each that is left out
_QUIET_LINE, _MARGIN, _PAST_MARGIN = 0.1, 3, 0.8  # for each that is taken in, and more for each after so many
_QUIET_START, _QUIET_END, _BOTH_QUIET = 0.9, 0.3, 2.0
_ROUND = 0.35  # speaks for a margin that makes the size a round number, as people choose it
_GAP = 1.2  # at most, for leaving out all that lies beyond a quiet line
_MOST_GAPS = 3


def outlines(shades: np.ndarray, alphabet: int) -> tuple[list[Sides], list[Sides]]:
    """The likely ones, best first, and the unlikely ones. `shades` go from 0 for white to 1 for black."""
    between = np.minimum(shades, 1 - shades).clip(0) * (alphabet == 2)
    smudge = np.square(2 * between) * (between > _BETWEEN)
    along_rows, along_columns = _changes(shades) - smudge, _changes(shades.T).T - smudge
    rows, columns = densest(along_rows + along_columns)
    for _ in range(2):
        down, rows = _spans(along_rows[:, _widened(columns)].mean(axis=1), rows)
        across, columns = _spans(along_columns[_widened(rows)].mean(axis=0), columns)
    costs = {
        (top, bottom, left, right): first + second for first, top, bottom in down for second, left, right in across
    }
    best, *others = sorted(costs, key=costs.__getitem__)[:_MOST_OUTLINES]
    border = border_of(shades, _BORDER_NOISE / alphabet)
    whole = [_WHOLE] if costs.get(_WHOLE, _BUSY_LINE) < _BUSY_LINE else []
    likely = dict.fromkeys([*whole, best, border, _WHOLE, *(sides for sides in others if costs[sides] < _BUSY_LINE)])
    return list(likely), [sides for sides in dict.fromkeys(_thinner(border) + others) if sides not in likely]


def _changes(shades: np.ndarray) -> np.ndarray:
    """How much each cell differs from those beside it."""
    steps = np.square(np.diff(shades, prepend=shades[:, :1], append=shades[:, -1:]))
    steps[steps < _CHANGE**2] = 0
    return np.asarray((steps[:, 1:] + steps[:, :-1]) / 2)


def _widened(run: slice) -> slice:
    return slice(max(0, run.start - 1), run.stop + 1)


def _spans(changes: Floats, known: slice) -> tuple[list[tuple[float, int, int]], slice]:
    """Along one axis: the cost of leaving out so many lines before and after; and the likeliest lines to keep."""
    shares = changes / max(float(changes[known].mean()), 1e-6)
    gains = np.clip(2 * _BUSY_LINE * (shares - _QUIET), -_QUIET_LINE, _BUSY_LINE) + _BUSY_LINE * shares.clip(-1, 0)
    run = best_run(np.where(gains > 0, gains, gains - _PAST_MARGIN))
    middle = (run.start + run.stop) // 2
    starts = _ends(gains[:middle][::-1], middle - run.start, _QUIET_START)
    stops = _ends(gains[middle:], run.stop - middle, _QUIET_END)
    spans = []
    for (first, before, quiet_start), (second, after, quiet_stop) in product(starts, stops):
        cost, count = first + second, len(changes) - before - after
        if quiet_start and quiet_stop:
            cost += _BOTH_QUIET
        elif (quiet_start or quiet_stop) and not (count % 8 and count % 10):
            cost -= _ROUND
        if count > 0:
            spans.append((cost, before, after))
    return sorted(spans)[: _MOST_OUTLINES // 4], run


def _ends(gains: Floats, best: int, quiet_cost: float) -> list[tuple[float, int, bool]]:
    """For lines from the page's middle outwards: each end's cost, the lines beyond it, and whether it is quiet.

    The arrays go by the number of lines that are kept.
    """
    kept, totals = np.arange(len(gains) + 1), np.append(0, np.cumsum(gains))
    busy = np.append(True, gains > 0)
    last_busy = np.maximum.accumulate(kept * busy)
    quiet = kept - last_busy
    of_quiet = totals[last_busy] - totals + quiet_cost * ~busy + _PAST_MARGIN * (quiet - _MARGIN).clip(0)
    # Busy lines beyond a gap may be a caption, so neither they nor their absence can be trusted far.
    of_busy = np.abs(totals[best] - totals)
    gaps = np.flatnonzero(busy & ~np.append(busy[1:], False))
    gaps = gaps[np.argsort(np.abs(gaps - best), kind="stable")[:_MOST_GAPS]]
    of_busy[gaps] = np.minimum(of_busy[gaps], _GAP) + _GAP * (gaps > best)
    costs = of_busy[last_busy] + of_quiet
    likely = np.argsort(costs, kind="stable")[:_MOST_ENDS].tolist()
    return [(float(costs[count]), len(gains) - count, not busy[count]) for count in likely]


def _thinner(border: Sides) -> list[Sides]:
    """What may be left of a plain border, once the page's own blank lines are taken from it."""
    even = [(side,) * 4 for side in range(min(border), 0, -1)[:_BLANK_FRAME] if max(border) - side <= _BLANK_FRAME]
    uneven = product(*(range(side, max(side - BLANK_LINES, 0) - 1, -1) for side in border))
    return [*even, *sorted(uneven, key=sum, reverse=True)]  # type: ignore[list-item]
