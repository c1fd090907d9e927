"""State tiles with a template: each position has a layer, and holds only the candidates that fit it."""

import hashlib
from collections import deque
from functools import cache

from tests.naive_decoder.collection import DIGITS, SLOTS, Context, four_bytes_each, require
from tests.naive_decoder.states import StateTiles


def members(spelt, count):
    bits = f"{int(spelt, 16):0{4 * len(spelt)}b}"
    return {number for number in range(count) if bits[number] == "1"}


class PinnedTiles(StateTiles):
    def __init__(self, document):
        super().__init__(document)
        template, (states, words) = document["template"], self.overlaps
        self.pins, self.length = template["pins"], template["length"]
        self.page_width, self.height = len(self.pins[0]), len(self.pins)
        self.start, self.words = template["start"], template["words"]
        self.state_sets = [members(spelt, len(states)) for spelt in template["state_sets"]]
        self.word_sets = [members(spelt, len(words)) for spelt in template["word_sets"]]
        keys = "states", "words", "next_states", "next_words", "cells"
        self.layers = list(zip(*map(template["layers"].get, keys), strict=True))
        runs = zip(template["runs"]["layers"], template["runs"]["lengths"], strict=True)
        self.layer = []
        for layer in (layer for layer, length in runs for _ in range(length)):
            self.layer.append(layer if layer >= 0 else self.layer[layer])

        numbers = [self.page_width, self.height, self.length, self.start, len(self.words)]
        numbers += [len(self.state_sets), len(self.word_sets), len(self.layers), *self.words]
        numbers += [number for layer in self.layers for number in layer[:4]] + self.layer
        small = [DIGITS.find(cell) % 256 for layer in self.layers for cell in layer[4]]
        small += [state in each for each in self.state_sets for state in states]
        small += [word in each for each in self.word_sets for word in words]
        digest = hashlib.sha256(four_bytes_each(numbers) + bytes(small)).digest()
        self.fingerprint = hashlib.sha256(self.hashed + b"template" + digest).hexdigest()[:16]
        self.narrowed = cache(self.narrowed)

    def first_queue(self, width):
        require(width == self.page_width, "the template has another width")
        return self.words

    def row_length(self, _):
        return self.length

    def met(self, t):
        """The contexts that position t may have."""
        states, words = self.layers[self.layer[t]][:2]
        return [
            pair for pair in self.contexts if pair[0] in self.state_sets[states] and pair[1] in self.word_sets[words]
        ]

    def context_at(self, t, pair):
        return self.narrowed(self.layer[t], pair)

    def narrowed(self, layer, pair):
        _, _, next_states, next_words, pins = self.layers[layer]
        tiles, _, starts = self.contexts[pair]
        fitting = [
            (tile, start)
            for tile, start in zip(tiles, starts, strict=False)
            if tile.next_state in self.state_sets[next_states]
            and tile.next_word in self.word_sets[next_words]
            and all(pin in (".", cell) for pin, cell in zip(pins, tile.cells, strict=True))
        ]
        tiles, starts = map(list, zip(*fitting, strict=True))
        return Context(tiles, [tile.cells for tile in tiles], [0, *starts[1:], SLOTS])

    def walk(self, width, height, choose):
        """`choose(t, context, row)` gives the k of each position. The row is None if it carries no data."""
        require(height <= self.height, "the template has fewer rows")
        state, queue = self.start, deque(self.first_queue(width))
        for t, row in enumerate(self.data_rows(width, height)):
            context = self.context_at(t, (state, queue.popleft()))
            state, word = self.leaves(context.tiles[choose(t, context, row)])
            queue.append(word)

    def lay(self, width, rows, choose):
        self.walk(width, rows, lambda _, context, row: 0 if row is None else choose(context, row))

    def choices(self, lines):
        width, height = len(lines[0]), len(lines)
        rows = [[] for _ in range(height)]

        def choose(t, context, row):
            seen = "".join(lines[y][x] if y < height and x < width else "?" for y, x in self.places(t, width))
            if row is None:
                require(
                    all(cell in ("?", due) for cell, due in zip(seen, context.cells[0], strict=True)), "wrong margin"
                )
                return 0
            require(seen in context.cells, f"no candidate at position {t}")
            rows[row].append((context, context.cells.index(seen)))
            return rows[row][-1][1]

        self.walk(width, height, choose)
        return rows

    def added_cells(self, width, height, top):
        """A position whose cells are all pinned is not of the tail."""
        added = super().added_cells(width, height, top)
        return [places for places in added if any(self.pins[y][x] == "." for y, x in places)]
