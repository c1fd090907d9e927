"""Where the decoder's entries stand in its tables. Most pairs of sets never meet, so a full table may be too large."""

from dataclasses import dataclass

import numpy as np

from codec.base import Ints
from codec.exporting.limits import check_table_bytes

_SMALL = 1 << 10  # places, which are not worth saving
_SPARSE = 4  # a table is interleaved if fewer than one place in so many would be used


@dataclass(frozen=True)
class Placing:
    """An entry stands at `link[left] * left_scale + above * symbols + symbol`.

    If there are `owners` and that place's is not the link, no entry fits, and the place is `symbol`.
    """

    link: Ints
    left_scale: int
    owners: Ints | None
    content: Ints  # [place]: a symbol, where no entry fits; or `symbols` plus an entry's number


def placed(keys: Ints, lefts: int, aboves: int, symbols: int) -> Placing:
    """`keys` has each entry's two sets and its symbol."""
    left, column, columns = keys[:, 0], keys[:, 1] * symbols + keys[:, 2], aboves * symbols
    entries = symbols + np.arange(len(keys))
    if lefts * columns > max(_SMALL, _SPARSE * len(keys)):
        check_table_bytes(columns)
        link = _interleaved(left, column, lefts, symbols)
        size = int(link.max()) + columns
        if 3 * size < 2 * lefts * columns:  # the owners take room too
            owners, content = np.zeros((2, size), np.int64)
            owners[link[left] + column] = link[left]
            content[:symbols] = np.arange(symbols)
            content[link[left] + column] = entries
            return Placing(link, 1, owners, content)
    check_table_bytes(lefts * columns)
    content = np.tile(np.arange(symbols), lefts * aboves)
    content[left * columns + column] = entries
    return Placing(np.arange(lefts), columns, None, content)


def _interleaved(row: Ints, column: Ints, rows: int, reserved: int) -> Ints:
    """Shifts each row, the fullest first, by the least that makes it clash with none before it (Tarjan and Yao).

    The shifts differ, and none is 0. Sets of places and of shifts are the bits of one number.
    """
    counts = np.bincount(row, minlength=rows)
    columns = np.split(column[np.argsort(row, kind="stable")], np.cumsum(counts)[:-1])
    shifts, taken, used = np.zeros(rows, np.int64), (1 << reserved) - 1, 1
    for each in np.argsort(-counts, kind="stable").tolist():
        own = columns[each].tolist()
        blocked = used
        for place in own:
            blocked |= taken >> place
        shift = (blocked ^ (blocked + 1)).bit_length() - 1
        taken |= sum(1 << place for place in own) << shift
        used |= 1 << shift
        shifts[each] = shift
    return shifts
