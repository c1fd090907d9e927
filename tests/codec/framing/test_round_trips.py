"""Whatever encode writes, decode reads; and no mix of pages gives the wrong payload.

For a longer run, give the number of rounds: python -m tests.codec.framing.test_round_trips 100
"""

import random
import sys
from collections import Counter
from itertools import product

import numpy as np
import pytest

import codec
from codec import Collection, Constraint, DamageError
from codec.framing.recovering.batches import check_batch
from codec.framing.recovering.readings import Way
from codec.matrices import VIEWS, View, stacks_of
from codec.tiling import tiler_for
from tests.devices import collection

FREE = Collection(Constraint([]), [[[0]], [[1]]])  # any cells are tiles, so every wrong reading reaches the checks
# A small page for each kind of collection, and about the bytes that it holds.
KINDS = {
    "free": ((16, 16), 12),
    "hard-square": ((26, 26), 20),
    "twin states": ((32, 32), 20),
    "stream": ((24, 24), 15),
    "three symbols": ((24, 24), 15),
    "stream, looking ahead": ((21, 21), 15),
    "golden/version-2/dna.json": ((120, 1), 12),
}
MODES = [{}, {"fixed": True}, {"spare": 2}, {"repair": 20}, {"repair": 20, "spare": 2}]


def code_of(kind):
    return FREE if kind == "free" else collection(kind)


def cases():
    for kind, mode in product(KINDS, MODES):
        is_strand = KINDS[kind][0][1] == 1
        if not (("repair" in mode and is_strand) or ("fixed" in mode and not tiler_for(code_of(kind)).fixed_bits)):
            yield kind, mode


def page_for(kind, mode):
    """The frames of these two modes are longer."""
    width, height = KINDS[kind][0]
    if "fixed" in mode or "repair" in mode:
        return (3 * width, 1) if height == 1 else (width * 3 // 2, height * 3 // 2)
    return width, height


def seen_as(pages, view, alphabet):
    pages = np.asarray(pages)[..., :: view.rows, :: view.columns]
    pages = alphabet - 1 - pages if view.swapped else pages
    return pages.swapaxes(-1, -2) if view.transposed else pages


def round_trips(number):
    """Each case meets each view once in 16 rounds. Gives the counts of trips and pages."""
    counts = Counter()
    for turn, (kind, mode) in enumerate(cases(), number):
        code, chance = code_of(kind), random.Random(f"{number} {kind} {mode}")
        payload = chance.randbytes(KINDS[kind][1] * (4 if "repair" in mode else 1000) + chance.randrange(20))
        pages = codec.encode(payload, code, page=page_for(kind, mode), **mode)
        view = VIEWS[turn % len(VIEWS)]
        assert codec.decode(seen_as(pages, view, code.obeys.alphabet), code) == payload, (number, kind, mode, view)
        counts.update(trips=1, pages=len(pages))
    return counts


def test_whatever_encode_writes_decode_reads():
    assert round_trips(0)["pages"] > 10_000


@pytest.mark.parametrize(
    ("kind", "mode"), [("free", {"transpose": True, "page": (15, 15)}), ("stream", {"fixed": True, "page": (36, 36)})]
)
def test_a_short_check_that_holds_by_accident_settles_no_page(kind, mode):
    """So many pages are tried that some pass for a frame with spares when read plainly, as weighted and upright."""
    code, accidents = code_of(kind), 0
    for seed in range(40):
        payload = random.Random(seed).randbytes(200_000)
        pages = codec.encode(payload, code, **mode)
        stack = stacks_of(pages)[0].in_alphabet(2)[0]
        plain = check_batch(tiler_for(code), stack, Way(View()), np.empty((0, 2), int))
        for number in (int(number) for found in plain.found if found.doubtful for number in found.numbers):
            accidents += 1
            for place in 0, 1:
                assert codec.decode(np.roll(pages, place - number, axis=0), code) == payload
        if accidents:
            return
    pytest.fail("no accident occurred")


def harmed(page, alphabet, chance):
    page = page.copy()
    harm = chance.choice(["a cell", "a cell", "cells", "a blot"])
    if harm == "a blot":
        top, left = (chance.randrange(side) for side in page.shape)
        page[top : top + 8, left : left + 8] = chance.randrange(alphabet)
    for cell in chance.sample(range(page.size), 1 + (harm == "cells") * page.size // 100):
        page.flat[cell] = (page.flat[cell] + 1) % alphabet
    return page


def mix(seed):
    """What decode makes of one payload or two, each with some pages sound, some damaged and some left out."""
    chance = random.Random(seed)
    kind = chance.choice(list(KINDS))
    code, size = code_of(kind), KINDS[kind][1]
    modes = [mode for each, mode in cases() if each == kind and "repair" not in mode]
    mode, length = chance.choice(modes), chance.choice([5, 5, size, 2 * size])
    pages, counts, owed = [], {}, False
    for copies, damage in (chance.randint(1, 3), chance.choice([0.5, 1])), (1, chance.choice([0, 0, 0.3])):
        if chance.random() < 0.4:  # or else the stray is as like the other as can be
            mode, length = chance.choice(modes), chance.choice([5, size])
        payload, page = chance.randbytes(length), page_for(kind, mode)
        layout = chance.choice([{"page": page}, {} if "spare" in mode else {"width": page[0]}, {}])
        written = codec.encode(payload, code, **mode, **layout)
        own = list(written if written.ndim == 3 else [written]) * copies
        own = chance.sample(own, chance.choice([len(own), len(own), chance.randint(1, len(own))]))
        pages += [harmed(each, code.obeys.alphabet, chance) if chance.random() < damage else each for each in own]
        counts[payload] = len(own)
        if chance.random() < 0.25 and len(counts) == 1:  # no stray, and a sound copy of each page
            pages += list(written if written.ndim == 3 else [written])
            counts[payload], owed = len(pages), True
            break
    chance.shuffle(pages)
    try:
        given = codec.decode(pages, code)
    except DamageError:
        return f"needlessly refused: {seed}" if owed else "refused"
    return "right" if 2 * counts.get(given, 0) > len(pages) else f"wrong: {seed}"


def mixes(number):
    return Counter(map(mix, range(12 * number, 12 * (number + 1))))


def test_a_mix_gives_the_payload_of_most_of_its_pages_or_none():
    assert set(mixes(0)) == {"right", "refused"}


if __name__ == "__main__":
    for run in round_trips, mixes:
        print(dict(sum(map(run, range(int(sys.argv[1]))), Counter())))
