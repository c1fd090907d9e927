"""Slow, obvious versions of the definitions, to hold the product against."""

from itertools import combinations, product

import numpy as np
from hypothesis import strategies as st

from codec import Constraint


def violations(constraint, matrix):
    """(row, column, pattern) for each forbidden pattern, counting from 1."""
    rows = np.asarray(matrix).tolist()
    return [
        (y + 1, x + 1, "/".join(pattern))
        for y in range(len(rows))
        for x in range(len(rows[0]))
        for pattern in constraint.forbidden
        if y + len(pattern) <= len(rows)
        and x + len(pattern[0]) <= len(rows[0])
        and all(c in (".", str(rows[y + i][x + j])) for i, line in enumerate(pattern) for j, c in enumerate(line))
    ]


def valid_blocks(constraint, width, height):
    blocks = np.array(list(product(range(constraint.alphabet), repeat=width * height))).reshape(-1, height, width)
    return [block for block in blocks if not violations(constraint, block)]


def sides(tile, overlap):
    """Left, top, right and bottom overlap, as tuples of rows."""
    (ow, oh), (height, width) = overlap, tile.shape
    parts = tile[:, :ow], tile[:oh], tile[:, width - ow :], tile[height - oh :]
    return [tuple(map(tuple, part.tolist())) for part in parts]


def fewest_candidates(tiles, overlap):
    ow, oh = overlap
    all_sides = [sides(np.asarray(tile), overlap) for tile in tiles]
    rights, bottoms = {s[2] for s in all_sides}, {s[3] for s in all_sides}
    counts = [len(tiles)]
    counts += [sum(s[0] == a for s in all_sides) for a in rights]
    counts += [sum(s[1] == b for s in all_sides) for b in bottoms]
    pairs = [(a, b) for a in rights for b in bottoms if a[:oh] == tuple(row[:ow] for row in b)]
    return min(counts + [sum(s[:2] == [a, b] for s in all_sides) for a, b in pairs])


def largest_collection(tiles, overlap, least):
    """The most tiles that a collection has, by trying every choice of overlaps; 0 if there is none."""
    ends = [sides(tile, overlap)[2:] for tile in tiles]

    def subsets(items):
        return [set(chosen) for size in range(1, len(items) + 1) for chosen in combinations(items, size)]

    best = 0
    for rights, bottoms in product(subsets({a for a, _ in ends}), subsets({b for _, b in ends})):
        kept = [tile for tile, (a, b) in zip(tiles, ends, strict=True) if a in rights and b in bottoms]
        if len(kept) > best and fewest_candidates(kept, overlap) >= least:
            best = len(kept)
    return best


@st.composite
def constraints(draw, alphabets=(2, 3), widest=3, tallest=2):
    alphabet = draw(st.sampled_from(alphabets))
    patterns = []
    for _ in range(draw(st.integers(1, 3))):
        width, height = draw(st.integers(1, widest)), draw(st.integers(1, tallest))
        row = st.text("012"[:alphabet] + ".", min_size=width, max_size=width)
        patterns.append(draw(st.lists(row, min_size=height, max_size=height).filter(lambda p: "".join(p).strip("."))))
    return Constraint(patterns, alphabet)
