"""State tiles: their table, the stream that they write, and reading them back with look-ahead."""

import copy
import hashlib
from collections import defaultdict, deque
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from tests.naive_decoder.collection import (
    cell_bytes,
    context_of,
    four_bytes_each,
    require,
    symbols_of,
    weight_bytes,
    weights_of,
)
from tests.naive_decoder.links import closes, closings, hashed_keys


class StateTile(NamedTuple):
    state: int
    word: int
    cells: str
    next_state: int
    next_word: int


class StateTiles:
    ow, oh = 0, 0

    def __init__(self, document):
        self.symbols = symbols_of(document)
        self.sw, self.sh = document["tile"]["width"], document["tile"]["height"]
        self.s, self.width = self.sw * self.sh, document.get("width")
        self.lead, self.start = document["lead"], document["start"]
        additions = document if document["version"] >= 4 else {}
        self.skew, self.stream = additions.get("skew", 0), additions.get("stream", False)
        upper, lower = document["states"]["upper"], document["states"]["lower"]
        first, last, frequency = (document["words"][key] for key in ("first", "last", "frequency"))
        self.first, self.last, self.frequency = first, last, frequency
        self.upper, self.lower = upper[self.start], lower[self.start]
        fields = map(str.split, document["tiles"])
        tiles = [StateTile(int(a), int(b), cells, int(c), int(d)) for a, b, cells, c, d in fields]
        self.weight = weights_of(document, tiles)
        self.keys = document if document["version"] >= 5 else {}
        self.closing = self.keys.get("closing")
        data = dict(zip(tiles, self.keys.get("data", [0] * len(tiles)), strict=True))

        states, words, cells, next_states, next_words = zip(*self.weight, strict=True)
        shape = [len(self.symbols), self.s, self.lead, self.start, int("width" in document)]
        counts = [len(upper), len(first), len(tiles)]
        lists = shape, counts, upper, lower, first, last, frequency, states, words, next_states, next_words
        hashed = b"states" + b"".join(map(four_bytes_each, lists)) + weight_bytes(self.weight) + cell_bytes(cells)
        sixth = [self.skew, int(self.stream and self.s > 1), self.sh]
        if sixth != [0, 0, 1]:
            hashed += four_bytes_each(sixth)
        hashed += hashed_keys(self.keys, [data[tile] for tile in self.weight])
        self.hashed = hashed
        self.fingerprint = hashlib.sha256(hashed).hexdigest()[:16]

        candidates, groups = defaultdict(list), defaultdict(list)
        for tile in sorted(self.weight, key=data.get):
            candidates[tile[:2]].append(tile)
            groups[tile[:3]].append(tile)
        self.groups = dict(groups)
        self.contexts = {
            pair: context_of(tiles, [tile.cells for tile in tiles], self.weight) for pair, tiles in candidates.items()
        }
        self.twin_states = any(tile.next_state != group[0].next_state for group in groups.values() for tile in group)
        self.twin_words = any(tile.next_word != group[0].next_word for group in groups.values() for tile in group)
        self.b = min(map(len, candidates.values())).bit_length() - 1
        self.overlaps = range(len(upper)), range(len(first))
        self.first_queue, self.data_rows = cache(self.first_queue), cache(self.data_rows)

    def opened(self):
        """With no closing, as the body of a page with parity is laid."""
        if not self.closing:
            return self
        opened = copy.copy(self)
        opened.closing, opened.data_rows = None, cache(lambda *size: StateTiles.data_rows(opened, *size))
        return opened

    def context(self, state, word):
        return self.contexts[state, word]

    def interior(self):
        return list(self.contexts)

    all_contexts = interior

    def leaves(self, tile):
        return tile.next_state, tile.next_word

    def first_queue(self, width):
        """The D words that stand in for the row above the first."""
        require(self.width in (None, width), "the collection is for another width")
        require(self.stream or width >= self.sw, "smaller than a tile")
        fewest = 1 if self.stream or self.width else max(1, -(-(width - self.skew) // self.s) - self.lead)
        reach = [{self.lower}]  # reach[n] holds the corners from which a path of n words leads to `lower`.
        while len(reach) <= fewest or self.upper not in reach[-1]:
            require(len(reach) <= fewest + 4096, "no path is long enough")
            reach.append({first for first, last in zip(self.first, self.last, strict=True) if last in reach[-1]})
        length = len(reach) - 1
        draws = hashlib.shake_128(b"tilesat row").digest(4 * length)
        queue, x = [], self.upper
        for i in range(length):
            words = [w for w, first in enumerate(self.first) if first == x and self.last[w] in reach[length - 1 - i]]
            sums = list(accumulate(self.frequency[word] for word in words))
            r = int.from_bytes(draws[4 * i : 4 * i + 4]) % sums[-1]
            queue.append(next(word for word, total in zip(words, sums, strict=True) if total > r))
            x = self.last[queue[-1]]
        return queue

    def row_length(self, width):
        """V."""
        return width if self.stream or self.width else self.s * (len(self.first_queue(width)) + self.lead) + self.skew

    def places(self, t, width):
        """The row and the column of each cell of position t."""
        length = self.row_length(width)
        return [divmod(cell, length) for cell in range(t * self.s, (t + 1) * self.s)]

    def data_rows(self, width, height):
        """For each position until the matrix ends: the row of positions with which it comes to carry data, or None."""
        needs = [0, 1 if self.twin_states else 0, len(self.first_queue(width)) if self.twin_words else 0]
        count = -(-height * self.row_length(width) // self.s)
        if self.closing:
            return self.closed_rows(width, height)
        shown_from = []  # for each position: the last row of cells that it needs, if it is ever shown
        for t in range(count + max(needs)):
            places = self.places(t, width)
            shown_from.append(places[-1][0] if all(x < width for _, x in places) else height)
        lowest = (max(shown_from[t + ahead] for ahead in needs) for t in range(count))
        return [y // self.sh if y < height else None for y in lowest]

    def closed_rows(self, width, height):
        """The same before a closing. A position carries data once there is room for all that must follow it."""
        count = width * height // self.s - self.closing["positions"]
        after = self.closing["positions"] + self.twin_states
        rows = [((t + 1 + after) * self.s - 1) // width for t in range(count)]
        return [row if row < height else None for row in rows]

    def lay(self, width, rows, choose):
        """`choose(context, row)` gives the k of each position that carries data."""
        state, queue = self.start, deque(self.first_queue(width))
        for row in self.data_rows(width, rows * self.sh):
            context = self.contexts[state, queue.popleft()]
            state, word = self.leaves(context.tiles[0 if row is None else choose(context, row)])
            queue.append(word)

    def added_cells(self, width, height, top):
        """The places of the cells of each position that carries data, and starts in this row of cells or below."""
        places = (self.places(t, width) for t, row in enumerate(self.data_rows(width, height)) if row is not None)
        return [each for each in places if each[0][0] >= top]

    def choices(self, lines):
        """For each row of positions, a list of (context, k)."""
        width, height = len(lines[0]), len(lines)
        require(height >= self.sh, "smaller than a tile")
        delay, data_rows = len(self.first_queue(width)), self.data_rows(width, height)
        states, queue, groups = {self.start}, deque({word} for word in self.first_queue(width)), []
        for t, row in enumerate(data_rows):
            seen = "".join(lines[y][x] if y < height and x < width else "?" for y, x in self.places(t, width))
            pairs = [(state, word) for word in queue.popleft() for state in states]
            if "?" not in seen:
                pairs = [pair for pair in pairs if (*pair, seen) in self.groups]
            require(len(pairs) == 1, f"no candidate at position {t}")
            group = self.contexts[pairs[0]].tiles[:1] if row is None else self.groups[*pairs[0], seen]
            require(all(cell in ("?", due) for cell, due in zip(seen, group[0].cells, strict=True)), "wrong margin")
            groups.append(group)
            states = {tile.next_state for tile in group}
            queue.append({tile.next_word for tile in group})
        if self.closing:
            require(closes(self, width * height), "a size that does not close")
            rest = "".join(lines)[len(groups) * self.s :]
            require(closings(self, len(rest))[states.pop()] == rest, "wrong closing")

        rows = [[] for _ in range(height // self.sh)]
        for t, (row, group) in enumerate(zip(data_rows, groups, strict=True)):
            if row is None:
                continue
            if self.twin_states:
                group = [tile for tile in group if tile.next_state == groups[t + 1][0].state]
            if self.twin_words:
                group = [tile for tile in group if tile.next_word == groups[t + delay][0].word]
            require(len(group) == 1, f"no tile of its group fits what follows position {t}")
            context = self.contexts[group[0][:2]]
            rows[row].append((context, context.tiles.index(group[0])))
        return rows
