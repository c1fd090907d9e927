"""Small tables with skew, one stream, several rows or look-ahead, made without the searches for them."""

from dataclasses import replace
from functools import cache

import numpy as np

import codec
from codec.collections import StateCollection, StateTable
from codec.tiling import Laying, tiler_for
from tests.shapes import state_collection

# The textbook's code of rate 2/3 with no 11. Each line is a state, a word, cells, a next state and a next word.
TWO_THIRDS = [
    *("0 0 000 0 0", "0 0 000 1 0", "0 0 010 0 0", "0 0 010 1 0"),
    *("1 0 001 0 0", "1 0 100 0 0", "1 0 100 1 0", "1 0 101 0 0"),
]


def table_of(lines, **fields):
    """From lines like those above. All states and words have one corner."""
    state, word, cells, next_state, next_word = zip(*(line.split() for line in lines), strict=True)
    state, word, next_state, next_word = (np.array(each, np.int64) for each in (state, word, next_state, next_word))
    cells = np.array([list(each) for each in cells], np.uint8)
    states, words = np.zeros(state.max() + 1, np.int64), np.zeros(word.max() + 1, np.int64)
    corners = {"upper": states, "lower": states, "first": words, "last": words, "frequency": words + 1}
    return StateTable(state, word, cells, next_state, next_word, **corners, **({"start": 0, "lead": 0} | fields))


def joined(table, count, **fields):
    """Each run of `count` tiles as one tile. A word becomes a run of words."""
    by_state = {}
    for tile, state in enumerate(table.state.tolist()):
        by_state.setdefault(state, []).append(tile)
    runs = [[tile] for tile in range(len(table.state))]
    for _ in range(count - 1):
        runs = [[*run, tile] for run in runs for tile in by_state[table.next_state[run[-1]]]]
    runs = np.array(runs)
    words, numbers = np.unique(np.vstack([table.word[runs], table.next_word[runs]]), axis=0, return_inverse=True)
    return replace(
        table,
        state=table.state[runs[:, 0]],
        word=numbers[: len(runs)],
        cells=table.cells[runs].reshape(len(runs), -1),
        next_state=table.next_state[runs[:, -1]],
        next_word=numbers[len(runs) :],
        first=table.first[words[:, 0]],
        last=table.last[words[:, -1]],
        frequency=np.ones(len(words), np.int64),
        lead=table.lead // count,
        skew=table.lead % count,
        **fields,
    )


def split(table, states=True, words=True):
    """Two copies of each state that can part its candidates by their first cell, and of each word, by their last."""
    context, bits = table.contexts.served[3], table.cells[:, [0, -1]].astype(np.int64).T % 2
    offered = np.zeros((table.contexts.totals[3], 2, 2), bool)
    offered[context, *bits] = True
    offered = offered[context]
    of_state, of_word = np.full(len(table.upper), 1 + states), np.full(len(table.first), 1 + words)
    of_state[table.state[~offered.any(axis=2).all(axis=1)]] = 1
    parts = np.where(of_state[table.state] > 1, offered.all(axis=(1, 2)), offered.any(axis=1).all(axis=1))
    of_word[table.word[~parts]] = 1

    left = zip(of_state[table.next_state], of_word[table.next_word], strict=True)
    tile, state_copy, word_copy = np.array(
        [(n, *both) for n, counts in enumerate(left) for both in np.ndindex(counts)]
    ).T
    state, word = np.cumsum(of_state) - of_state, np.cumsum(of_word) - of_word
    return replace(
        table,
        state=(state[table.state] + bits[0] % of_state[table.state])[tile],
        word=(word[table.word] + bits[1] % of_word[table.word])[tile],
        cells=table.cells[tile],
        next_state=state[table.next_state[tile]] + state_copy,
        next_word=word[table.next_word[tile]] + word_copy,
        upper=table.upper.repeat(of_state),
        lower=table.lower.repeat(of_state),
        first=table.first.repeat(of_word),
        last=table.last.repeat(of_word),
        frequency=table.frequency.repeat(of_word),
        start=int(state[table.start]),
    )


def _runs(name, shape, count, one_width=False, **fields):
    return joined(state_collection(name, shape, one_width=one_width).table, count, **fields)


_TABLES = {
    "skew": ("hard-square", lambda: _runs("hard-square", (1, 1, 1), 4)),
    "skew and lead": ("rll:0,2", lambda: _runs("rll:0,2", (0, 3, 1), 2)),
    "three symbols": ("colouring:3", lambda: _runs("colouring:3", (1, 1, 1), 3)),
    "stream": ("rll:h=1,3", lambda: _runs("rll:h=1,3", (0, 0, 1), 5, one_stream=True)),
    "rows": ("tdmr:t", lambda: _runs("tdmr:t", (0, 0, 3), 2, one_width=True, rows=2)),
    "stream, looking ahead": ("rll:h=1,inf", lambda: table_of(TWO_THIRDS, one_stream=True)),
    "rows, looking ahead": (
        "tdmr:t",
        lambda: split(_runs("tdmr:t", (0, 0, 3), 2, one_width=True, rows=2), words=False),
    ),
    "twin states": ("hard-square", lambda: split(_runs("hard-square", (1, 1, 1), 4), words=False)),
    "twin words": ("hard-square", lambda: split(_runs("hard-square", (0, 0, 1), 3), states=False)),
    "twins and skew": ("hard-square", lambda: split(_runs("hard-square", (1, 1, 1), 4))),
    "one cell, looking ahead": ("hard-square", lambda: split(_runs("hard-square", (1, 1, 1), 1), words=False)),
}
NAMES = list(_TABLES)


@cache
def sample(name):
    constraint, table = _TABLES[name]
    return StateCollection(codec.load_constraint(constraint), table())


def laid(collection, width, height, stream, fixed=False):
    """The matrix that a stream chooses, with no frame."""
    tiler = tiler_for(collection)
    scan = tiler.scan(width, height)
    laying = Laying(tiler, [stream], scan, fixed)
    laying.extend(scan.rows)
    return tiler.page(laying.cells(scan, [0])[0], width).cells()


def each_cell_changed(matrix, alphabet):
    """For each cell, the matrix with that one wrong, as `Tilings` takes them."""
    changed = (matrix.reshape(1, -1) + np.eye(matrix.size, dtype=np.uint8)) % alphabet
    changed = changed.reshape(-1, *matrix.shape)
    return np.packbits(changed, axis=2) if alphabet == 2 else changed
