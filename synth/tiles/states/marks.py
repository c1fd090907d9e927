"""Adding sync marks to a matcher with one word, so that a mark is seen at whichever cell it ends."""

from dataclasses import dataclass

import numpy as np

from codec.base import Cells, Ints
from synth.tiles.states.automata import DEAD, check_pairs
from synth.tiles.states.listing import StateTiles

NO_MARK = -1

Mark = tuple[int, ...]


@dataclass(frozen=True)
class MarkedMatcher:
    """It reads *units*: single cells, or the rows of a strip. Its states are called places.

    A place is a state of the constraint's matcher, and the longest start of a mark that the last cells make.
    """

    units: Cells  # [unit, cell], in dictionary order
    leads: Ints  # [place, unit]: the next place. DEAD if that breaks the constraint, or ends two marks
    mark: Ints  # [place, unit]: the number of the mark that ends in the unit, or NO_MARK
    end: Ints  # [place, unit]: the unit's cells up to that mark's last

    @staticmethod
    def of(small: StateTiles, marks: tuple[Mark, ...], alphabet: int) -> "MarkedMatcher":
        """`small` has the tiles of one unit. No mark may hold another. Raises TooManyStates."""
        units, leads = small.leads()
        following, ended = _reader(marks, alphabet)
        check_pairs(leads.size * len(following), "states", "sync marks")
        start = np.arange(len(following))[:, None].repeat(len(units), axis=1)
        mark, end, count = np.full_like(start, NO_MARK), np.zeros_like(start), np.zeros_like(start)
        for read, cells in enumerate(units.T, 1):
            here = ended[start, cells]
            mark, end = np.maximum(mark, here), np.where(here == NO_MARK, end, read)
            count += here != NO_MARK
            start = following[start, cells]
        dead = (leads == DEAD)[:, None] | (count > 1)
        both = np.where(dead, DEAD, leads[:, None] * len(following) + start).reshape(-1, len(units))
        return MarkedMatcher(units, both, np.tile(mark, (len(leads), 1)), np.tile(end, (len(leads), 1)))

    @property
    def unmarked(self) -> Ints:
        """`leads`, for what may hold no mark."""
        return np.where(self.mark == NO_MARK, self.leads, DEAD)


def _reader(marks: tuple[Mark, ...], alphabet: int) -> tuple[Ints, Ints]:
    """[start of a mark, symbol]: the longest start after that symbol, and the mark that the symbol ends."""
    starts = sorted({mark[:length] for mark in marks for length in range(len(mark))})
    number = {start: n for n, start in enumerate(starts)}
    following, ended = np.zeros((len(starts), alphabet), np.int64), np.full((len(starts), alphabet), NO_MARK)
    for start, n in number.items():
        for symbol in range(alphabet):
            read = (*start, symbol)
            tails = [read[dropped:] for dropped in range(len(read) + 1)]
            following[n, symbol] = next(number[tail] for tail in tails if tail in number)
            ended[n, symbol] = next((marks.index(tail) for tail in tails if tail in marks), NO_MARK)
    return following, ended
