"""Reading damaged pages of state tiles in fixed mode, by the same levels as exported code runs.

The walk takes any candidate, and is built for sound pages. The window keeps a wrong cell within the reach that is
proved. With no proof, the state and the word are followed among the tiles of fixed mode, so an error shows soon.
"""

from collections.abc import Iterator

import numpy as np

from codec.base import Buffer, Cells, Ints, engine
from codec.collections import CROPPED, HIDDEN, IDLE, SIDES, STATES, WORDS, Level, Scan, StateTable, Window, symbols_of
from codec.tiling.index import keys_of
from codec.tiling.lanes import NOWHERE
from codec.tiling.ranges import Intervals
from codec.tiling.raster import Raster
from codec.tiling.reading import Tilings

_BAND = 1 << 18  # positions

Bands = Iterator[Ints]  # something for each position, a band at a time


def salvaged(tilings: Tilings, pages: Ints) -> Intervals:
    """The intervals of fixed mode. Any of these pages that the encoder cannot have written is read again."""
    intervals, tiler, scan = tilings.intervals(True), tilings.tiler, tilings.scan
    damaged = pages[(tilings.miss[pages] != NOWHERE) | tilings.has_strays[pages]]
    if not tiler.table or not len(damaged) or not scan.cutoff:
        return intervals
    low, window = intervals.low.copy(), tiler.window(margins=scan.length > scan.width)
    for page in damaged.tolist():
        if window.proved:
            tiles = _seen(window, scan, _symbols(tilings, page, window))
        else:  # a window that knows of no margin still guesses well away from it
            plain = tiler.window(margins=False)
            guesses = _seen(plain, scan, _symbols(tilings, page, plain))
            tiles = _followed(window, scan, _symbols(tilings, page, window), guesses)
        stream = _stream(tiler.table, scan, np.concatenate([band.astype(np.int32) for band in tiles]))
        low[page, : len(stream)] = stream
    return Intervals(low, intervals.marks)


def _symbols(tilings: Tilings, page: int, window: Window) -> Bands:
    scan, decoder = tilings.scan, tilings.tiler.decoder
    raster, end = Raster(tilings.tiler.parts, scan), scan.cutoff + scan.ahead
    known, examples = np.unique(window.table.piece, return_index=True)
    keys = keys_of(list(tilings.tiler.parts.values[:, examples]), decoder.factors)
    order = np.argsort(keys)
    for start in range(0, end, _BAND):
        stop = min(start + _BAND, end)
        canvas, top = raster.band(tilings.pages[page : page + 1], start, stop)
        seen = raster.keys(canvas, top, start, stop, decoder.factors)[0, : stop - start]
        pieces = known[order].take(np.searchsorted(keys[order], seen), mode="clip")  # unknown cells get some piece
        kinds = scan.kinds(start, stop)
        pieces[kinds & CROPPED > 0] = HIDDEN
        yield symbols_of(pieces, idle=(kinds & IDLE > 0) & (window.margins and window.table.looks_ahead))


def _queues(level: Level, table: StateTable, scan: Scan) -> list[Ints]:
    """For each side: the sets that wait to be taken at the start."""
    return [level.sets[STATES].holding[[table.start]], level.sets[WORDS].holding[scan.words]]


def _seen(window: Window, scan: Scan, bands: Bands) -> Bands:
    """The first tile of each position's group, by the deepest level that has a line for it."""
    waiting = [_queues(level, window.table, scan) for level in window.levels]
    for symbols in bands:
        groups, fits = np.zeros_like(symbols), np.ones(len(symbols), bool)
        sets = [np.zeros_like(symbols) for _ in SIDES]
        for level, queues in zip(window.levels, waiting, strict=True):
            for side in SIDES:  # what the level before has left joins the queue, and as much is taken from its front
                sets[side], queues[side] = np.split(np.append(queues[side], sets[side]), [len(symbols)])
            lines, found = level.find(sets[STATES], sets[WORDS], symbols)
            fits &= found
            groups[fits] = level.group[lines[fits]]
            if level is not window.levels[-1]:
                sets = [left.number[lines] for left in level.leaves]
        yield window.groups.tile[groups]


def _followed(window: Window, scan: Scan, bands: Bands, guesses: Bands) -> Bands:
    """The same by following the state and the word. Where those have no line, it goes on from a guess."""
    alone, level, known = window.levels[0], window.following, window.groups.known
    queues = _queues(level, window.table, scan)
    tiles, group_of = np.unique(window.groups.tile, return_index=True)
    for symbols, guess in zip(bands, guesses, strict=True):
        groups = group_of.take(np.searchsorted(tiles, guess), mode="clip")
        # Where the guess is of another symbol, as at a position with no data, level 0 makes one.
        unlike = np.flatnonzero(window.groups.symbol[groups] != symbols)
        groups[unlike] = alone.group[alone.find(0 * unlike, 0 * unlike, symbols[unlike])[0]]
        states, words = (np.append(queue, np.zeros_like(symbols)) for queue in queues)
        engine.run(
            _follow,
            4 * len(symbols),
            groups=groups,
            symbols=level.key(0, 0, symbols),
            states=states,
            words=words,
            state_factor=int(level.key(1, 0, 0)),
            word_factor=int(level.key(0, 1, 0)),
            keys=level.keys,
            group_of_line=level.group,
            next_states=known[STATES].number,
            next_words=known[WORDS].number,
        )
        queues = [states[len(symbols) :], words[len(symbols) :]]
        yield window.groups.tile[groups]


def _follow(
    groups: Buffer,
    symbols: Buffer,
    states: Buffer,
    words: Buffer,
    state_factor: int,
    word_factor: int,
    keys: Buffer,
    group_of_line: Buffer,
    next_states: Buffer,
    next_words: Buffer,
) -> int:
    """`groups` are guesses. Replace each that has a line under what the earlier ones leave."""
    delay = len(words) - len(groups)
    for at in range(len(groups)):
        key = states[at] * state_factor + words[at] * word_factor + symbols[at]
        line, count = 0, len(keys)
        while count > 1:
            half = count >> 1
            line += half if keys[line + half] <= key else 0
            count -= half
        if keys[line] == key:
            groups[at] = group_of_line[line]
        states[at + 1], words[at + delay] = next_states[groups[at]], next_words[groups[at]]
    return 0


def _stream(table: StateTable, scan: Scan, tiles: Ints) -> Cells:
    """From the first tile of each position's group."""
    keys = _key(table, table.group, table.next_state, table.next_word) if scan.ahead else None
    data_bits, bits = table.contexts.sure_bits(), []
    for start in range(0, scan.cutoff, _BAND):
        data = start + np.flatnonzero(scan.kinds(start, min(start + _BAND, scan.cutoff)) & IDLE == 0)
        held = tiles[data]
        if keys is not None:  # of its group, a position held the tile that leaves what later positions take
            beside, below = (tiles.take(data + ahead, mode="clip") for ahead in (1, len(scan.words)))
            wanted = _key(table, table.group[held], table.state[beside], table.word[below])
            held = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        digits = np.unpackbits(table.numbers[held].astype(">u4").view(np.uint8)).reshape(-1, 32)
        bits.append(digits[:, 32 - data_bits :].ravel())
    return np.packbits(np.concatenate(bits))


def _key(table: StateTable, groups: Ints, states: Ints, words: Ints) -> Ints:
    """It sorts as the tiles do. A side with no twins does not count."""
    states, words = states * table.twins[STATES], words * table.twins[WORDS]
    return (groups * len(table.upper) + states) * len(table.first) + words
