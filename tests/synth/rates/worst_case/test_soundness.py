"""What is promised for every payload, held against every tiling, against the worst streams, and against capacities."""

import json
import math
import random
from functools import cache
from itertools import product

import numpy as np
import pytest

import codec
import synth
from codec import Constraint
from codec.collections import StateCollection, contexts_of, step_of, sure_bits
from codec.framing import sure_quota
from codec.tiling import Tilings, tiler_for
from synth.entropy.capacity import Stage, run_capacity
from synth.jobs.synthesis import run_synthesis
from synth.rates.worst_case.certify import GLANCE, STUDY, prove
from synth.runtime.budget import Budget
from synth.runtime.options import Options

SLIGHT = (Stage(1000, 60, 0, 1e-3, 300),)


def found(constraint, tile=None, **options):
    return run_synthesis(codec.load_constraint(constraint), tile, Options(**options), 0, Budget()).collection


@cache
def random_collections(count):
    """Of both kinds, for the mean and for the worst case."""
    chance, pairs = random.Random(0), []
    while len(pairs) < count:
        alphabet = chance.choice([2, 3])
        sizes = chance.choices([(2, 1), (1, 2), (2, 2), (2, 2)], k=chance.randint(1, alphabet + 1))
        patterns = [["".join(chance.choices("012"[:alphabet], k=w)) for _ in range(h)] for w, h in sizes]
        shape = dict(zip(("memory", "lead", "step"), chance.choice([(0, 1, 1), (1, 1, 1), (0, 0, 2)]), strict=True))
        shape = chance.choice([shape, shape, {"tile": (2, 2)}])
        objective = chance.choice(["rate", "worst-case"])
        if collection := found(Constraint(patterns, alphabet), **shape, objective=objective):
            pairs.append((collection, prove(collection, GLANCE, Budget())))
    return pairs


@pytest.fixture
def proved(roughly):
    return random_collections(14)


def carried(collection, matrices):
    """By each of these that is a tiling, as the decoder counts."""
    tiler, (_, height, width) = tiler_for(collection), matrices.shape
    rows = np.packbits(matrices, axis=2) if tiler.alphabet == 2 else matrices
    tilings = Tilings(tiler, np.ascontiguousarray(rows), tiler.scan(width, height))
    spans, digits = tilings.intervals(False).marks[tilings.sound, -1].T
    return 24 * digits - np.ceil(np.log2(spans))


def test_no_tiling_carries_less_than_is_promised(proved):
    promises = 0
    for collection, certificate in proved:
        alphabet = collection.constraint.alphabet
        for width, height in [(5, 3), (3, 5)] if alphabet == 2 else [(3, 3)]:
            every = np.indices((alphabet,) * (width * height), np.uint8).reshape(width * height, -1).T
            bits = carried(collection, every.reshape(-1, height, width))
            assert np.exp2(-bits).sum() >= 1 - 1e-9  # so no tiling was left out
            promised = sure_bits(collection, certificate, (width, height))
            assert bits.min() >= promised
            promises += promised >= bits.min() / 2 > 0
    assert promises >= 8


def test_no_lower_bound_exceeds_an_upper_one(proved):
    close = 0
    for collection, certificate in proved:
        rate, bound = (
            certificate.rate(step_of(collection)),
            run_capacity(collection.obeys, SLIGHT, Budget()).upper_bound,
        )
        assert rate <= min(bound, synth.capacity(collection.obeys, width=3).upper_bound)
        close += rate > 0.95 * bound
    assert close >= 3  # so the comparison could have failed


def greedy_matrix(collection, size, liking):
    """Each whole position takes the candidate that `liking` puts highest."""
    contexts, (step_x, step_y) = contexts_of(collection), step_of(collection)
    (width, height), (tile_width, tile_height) = size, collection.tile_size
    across, down, whole = contexts.across, contexts.down, (width - tile_width) // step_x + 1
    matrix = np.zeros((height, 2 * width), np.uint8)
    table = collection.table if isinstance(collection, StateCollection) else None
    words = table.row_above(-(-width // step_x)) if table else [None] * whole
    turn, state = len(words) + (table.lead if table else 0), table and table.start
    for y, x in product(range(0, height - tile_height + 1, step_y), range(turn)):
        state, word = state if x or table else None, words.pop(0)
        fits = np.flatnonzero(
            ((across.incoming == state) | (state is None)) & ((down.incoming == word) | (word is None))
        )
        tile = fits[liking[fits].argmax() if x < whole else 0]
        matrix[y : y + tile_height, x * step_x : x * step_x + tile_width] = collection.tiles[tile]
        state = across.outgoing[tile]
        words.append(down.outgoing[tile])
    return matrix[:, :width]


def test_streams_that_take_the_likeliest_candidate_still_fit(proved):
    built_in = codec.load_collection("rll:1,3")
    cases = [(built_in, prove(built_in, GLANCE, Budget()), (90, 90)), *((*pair, (30, 20)) for pair in proved)]
    cases += [(*pair, (29, 20)) for pair in proved if isinstance(pair[0], StateCollection)]  # with a margin
    tight = 0
    for collection, certificate, size in cases:
        promised = sure_bits(collection, certificate, size)
        for liking in (collection.weights, np.arange(len(collection))):  # the last candidate gains from the rounding
            [bits] = carried(collection, greedy_matrix(collection, size, liking)[None])
            assert bits >= promised >= 8 * sure_quota(collection, certificate, size)
            tight += promised > 0.9 * bits > 0
    assert tight >= 6


@pytest.mark.parametrize("objective", ["rate", "worst-case"])
@pytest.mark.parametrize("shape", [{"tile": (3, 3)}, {"memory": 2, "lead": 2}], ids=["blocks", "states"])
def test_pages_hold_what_is_promised(tilesat, tmp_path, roughly, objective, shape):
    collection = found("hard-square", objective=objective, **shape)
    sure = sure_quota(collection, prove(collection, STUDY, Budget()), (100, 90))
    assert 8 * sure > 0.4 * 100 * 90
    codec.save_collection(collection, "c.json")
    for pages, fill in [(1, b"\0"), (1, b"\xff"), (3, b"a")]:
        payload = fill * sure * pages
        tilesat("encode", "-", "-c", "c.json", "--page", "100x90", "-o", "pages", "--force", stdin=payload)
        assert len(list((tmp_path / "pages").iterdir())) == pages
        assert tilesat("decode", "pages", "-c", "c.json").data == payload


def test_inspect_proves_a_rate_for_the_built_in(tilesat, roughly, monkeypatch):
    monkeypatch.setattr("synth.jobs.summary.QUICK", SLIGHT)
    facts = json.loads(tilesat("inspect", "rll:1,3", "--page", "300x300", "--json").out)
    assert 0.26 <= facts["worst_case_rate"] <= facts["capacity"]["lower_bound"] < facts["rate"]
    assert (facts["page"], facts["certified"]) == ([300, 300], False)
    assert 0.8 < 8 * facts["sure_bytes"] / (facts["worst_case_rate"] * 300**2) < 1
    refused = tilesat("inspect", "rll:1,3", "--page", "5x5")
    assert (refused.status, "smaller than one 6x6 tile" in refused.err) == (1, True)


def test_a_collection_that_can_stall_is_promised_nothing(paper):
    certificate = prove(paper, GLANCE, Budget())
    assert (certificate.bits, sure_quota(paper, certificate, (999, 999))) == (0, 0)


def test_a_one_dimensional_code_is_proved_up_to_its_capacity(roughly):
    collection = found(Constraint(["11"]), (3, 1), objective="worst-case")
    assert 0 < math.log2((1 + 5**0.5) / 2) - collection.certificate.rate((2, 1)) < 1e-4
