"""The parts of a collection file, and the contexts that the paper's tiles give to the positions of a matrix.

A block of cells is a string of digits, row by row.
"""

import hashlib
import math
import re
import struct
from bisect import bisect_right
from collections import Counter, defaultdict
from functools import cache, cached_property
from itertools import accumulate
from operator import itemgetter
from typing import NamedTuple

SLOTS = 2**24
DIGITS = "0123456789abcdefghijklmnopqrstuv"
CELL = re.compile(r"\[.*?\]|.")


def require(condition, message):
    if not condition:
        raise ValueError(message)


def extent(pattern, symbols):
    """A pattern's width and height, without its border of don't-cares. A class stays, even that of all symbols."""
    cells = [(x, y, cell) for y, row in enumerate(pattern) for x, cell in enumerate(CELL.findall(row))]
    xs, ys = zip(*((x, y) for x, y, cell in cells if cell != "." or "." in symbols), strict=True)
    return max(xs) - min(xs) + 1, max(ys) - min(ys) + 1


def symbols_of(document):
    constraint = document["constraint"]
    if document["version"] >= 2:
        return constraint.get("symbols", DIGITS[: constraint["alphabet"]])
    named = [int(cell) for pattern in constraint["forbidden"] for cell in "".join(pattern) if cell != "."]
    return DIGITS[: constraint.get("alphabet", max([1, *named]) + 1)]


def overlap_of(document):
    constraint, symbols = document["constraint"], symbols_of(document)
    sizes = [(1, 1), *(extent(pattern, symbols) for pattern in constraint.get("forbidden", []))]
    if document["version"] >= 2:
        sizes += [tuple(map(int, window.split(":")[0].split("x"))) for window in constraint.get("windows", [])]
        sizes += [(len(CELL.findall(block[0])), len(block)) for block in constraint.get("allowed", [])]
    return max(w for w, _ in sizes) - 1, max(h for _, h in sizes) - 1


def weights_of(document, tiles):
    """Each tile's weight, in the tiles' sorted order."""
    return dict(sorted(zip(tiles, document.get("weights", [1] * len(tiles)), strict=True)))


def four_bytes_each(numbers):
    return struct.pack(f">{len(numbers)}I", *numbers)


def weight_bytes(weight):
    divisor = math.gcd(*weight.values())
    return four_bytes_each([number // divisor for number in weight.values()])


def cell_bytes(blocks):
    return "".join(blocks).encode().translate(bytes.maketrans(DIGITS.encode(), bytes(range(32))))


class Context(NamedTuple):
    tiles: list  # the candidates
    cells: list  # the block of each
    starts: list  # start(0) to start(n), in weighted mode


def context_of(tiles, cells, weight):
    sums, n = [0, *accumulate(map(weight.get, tiles))], len(tiles)
    return Context(tiles, cells, [k + before * (SLOTS - n) // sums[n] for k, before in enumerate(sums)])


class PaperTiles:
    """A tile is its block."""

    skew, closing = 0, None

    def __init__(self, document):
        self.symbols = symbols_of(document)
        w, h = self.w, self.h = document["tile"]["width"], document["tile"]["height"]
        ow, oh = self.ow, self.oh = overlap_of(document)
        self.sw, self.sh = w - ow, h - oh
        self.weight = weights_of(document, [tile.replace("/", "") for tile in document["tiles"]])
        hashed = bytes([len(self.symbols), w, h, ow, oh]) + cell_bytes(self.weight) + weight_bytes(self.weight)
        self.fingerprint = hashlib.sha256(hashed).hexdigest()[:16]

        # Each gives one of a tile's overlaps, as a tuple of rows.
        self.left, self.right = self.cutter(range(h), 0, ow), self.cutter(range(h), self.sw, w)
        self.top, self.bottom = self.cutter(range(oh), 0, w), self.cutter(range(self.sh, h), 0, w)
        self.by_left, self.by_top = defaultdict(set), defaultdict(list)
        for tile in self.weight:
            self.by_left[self.left(tile)].add(tile)
            self.by_top[self.top(tile)].append(tile)
        self.context, self.leaves = cache(self.context), cache(self.leaves)

    def opened(self):
        return self

    def cutter(self, rows, first, end):
        slices = [slice(y * self.w + first, y * self.w + end) for y in rows]
        return itemgetter(*slices) if len(slices) > 1 else lambda tile: tuple(tile[row] for row in slices)

    def context(self, left, top):
        """An overlap is None where there is no neighbour."""
        tiles = list(self.weight) if top is None else self.by_top[top]
        if left is not None:
            tiles = list(filter(self.by_left[left].__contains__, tiles))
        return context_of(tiles, tiles, self.weight)

    @cached_property
    def overlaps(self):
        """The distinct right overlaps and bottom overlaps, in dictionary order."""
        return sorted(set(map(self.right, self.weight))), sorted(set(map(self.bottom, self.weight)))

    def interior(self):
        """The pairs of overlaps that are contexts."""
        rights, bottoms = self.overlaps
        corners = {bottom: tuple(row[: self.ow] for row in bottom) for bottom in bottoms}
        return [(right, bottom) for right in rights for bottom in bottoms if right[: self.oh] == corners[bottom]]

    def all_contexts(self):
        rights, bottoms = self.overlaps
        return [(None, None), *((right, None) for right in rights), *((None, top) for top in bottoms), *self.interior()]

    def leaves(self, tile):
        """The overlaps that a tile leaves to the positions on its right and below."""
        return self.right(tile), self.bottom(tile)

    @cached_property
    def b(self):
        rights, bottoms = self.overlaps
        both = Counter(zip(map(self.left, self.weight), map(self.top, self.weight), strict=True))
        counts = [len(self.by_left[right]) for right in rights] + [len(self.by_top[bottom]) for bottom in bottoms]
        return min(counts + [both[pair] for pair in self.interior()]).bit_length() - 1

    def walk(self, width, height, choose):
        """Go through all positions, margins too. `choose(context, y, x)` gives the k of each."""
        above = {}
        for y in range(0, height - self.oh, self.sh):
            left = None
            for x in range(0, width - self.ow, self.sw):
                context = self.context(left, above.get(x))
                # A margin's neighbours are matched against the whole tile, not just the part that shows.
                left, above[x] = self.leaves(context.tiles[choose(context, y, x)])

    def lay(self, width, rows, choose):
        """`choose(context, row)` gives the k of each whole position."""
        height = self.oh + rows * self.sh
        self.walk(width, height, lambda context, y, x: choose(context, y // self.sh) if x + self.w <= width else 0)

    def added_cells(self, width, height, top):
        """The places of the cells that each whole position adds, if those start in this row of cells or below."""
        return [
            [(y + down, x + across) for down in range(self.sh) for across in range(self.sw)]
            for y in range(top, height - self.sh + 1, self.sh)
            for x in range(self.ow, width - self.sw + 1, self.sw)
        ]

    def choices(self, lines):
        """For each row of whole positions, a list of (context, k). The margins are checked on the way."""
        require(len(lines) >= self.h and len(lines[0]) >= self.w, "smaller than a tile")
        rows = defaultdict(list)

        def choose(context, y, x):
            shown = [line[x : x + self.w] for line in lines[y : y + self.h]]
            block = "".join(shown)
            if len(block) < self.w * self.h:
                first = context.cells[0]
                require(all(first.startswith(row, i * self.w) for i, row in enumerate(shown)), "wrong margin")
                return 0
            k = bisect_right(context.cells, block) - 1
            if context.cells[k] != block:
                raise ValueError(f"no candidate at row {y + 1}, column {x + 1}")
            rows[y].append((context, k))
            return k

        self.walk(len(lines[0]), len(lines), choose)
        return list(rows.values())
