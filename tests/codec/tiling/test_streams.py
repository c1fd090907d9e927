"""Tables with skew, one stream, several rows or look-ahead write one stream, which is cut into rows."""

import json
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import codec
from codec import TilesatError
from codec.collections import StateCollection, collection_bytes, sure_bits
from codec.framing import PageWriter
from codec.repair import safe_count
from codec.tiling import Faults, Laying, Tilings, faults_of, lanes, tiler_for
from synth.rates.worst_case.certify import GLANCE, prove
from synth.runtime.budget import Budget
from tests import naive, naive_decoder
from tests.shapes import searched_in_cells
from tests.tables import NAMES, each_cell_changed, laid, sample

pytestmark = pytest.mark.usefixtures("roughly")
PAYLOAD = random.Random(0).randbytes(40)


def reference(collection):
    return naive_decoder.collection_of(json.loads(collection_bytes(collection)))


def widths_of(collection):
    """One for each way in which a row can end."""
    table = collection.table
    return [table.tile_size[0]] if table.one_width else range(3 * table.step, 4 * table.step + 1)


@pytest.mark.parametrize("name", NAMES)
def test_every_mode_comes_back_and_obeys(name):
    collection, decoder = sample(name), reference(sample(name))
    modes = [{}]
    for width in widths_of(collection):
        modes += [{"width": width}, {"page": (width, 601 // width)}]
        if tiler_for(collection).fixed_bits:
            modes += [{"width": width, "fixed": True}, {"page": (width, 3001 // width), "fixed": True}]
    for mode in modes:
        matrix = codec.encode(PAYLOAD, collection, **mode)
        pages = matrix if "page" in mode else [matrix]
        assert codec.decode(matrix, collection) == PAYLOAD
        assert naive_decoder.decode(decoder, [page.tolist() for page in pages]) == PAYLOAD
        assert not codec.check(collection.obeys, pages[0])
    for bits in "", "1001000":
        matrix = codec.encode_bits(bits, collection)
        assert codec.decode_bits(matrix, collection) == naive_decoder.decode_raw(decoder, matrix.tolist()) == bits


@pytest.mark.parametrize("name", NAMES)
def test_the_encoders_own_widths_hide_no_cell(name):
    collection = sample(name)
    single, spared = codec.encode(PAYLOAD, collection), codec.encode(PAYLOAD, collection, spare=1)
    for width in single.shape[1], spared[0].shape[1]:
        assert tiler_for(collection).with_rows(width, 1).length == width
    assert codec.decode(spared[1:], collection) == PAYLOAD


@pytest.mark.parametrize("name", ["stream", "stream, looking ahead"])
def test_a_code_for_rows_alone_is_one_valid_stream_at_any_width(name):
    collection = sample(name)
    for width in range(1, 12):
        matrix = codec.encode(PAYLOAD, collection, width=width, fixed=width % 2 == 0)
        assert not naive.violations(collection.obeys, matrix.reshape(1, -1))
        assert codec.decode(matrix, collection) == PAYLOAD


@settings(max_examples=25)
@given(naive.rich_constraints() | naive.constraints(), st.integers(0, 2), st.integers(1, 3), st.integers(2, 3))
def test_skewed_matrices_obey_at_every_width_and_an_edited_skew_that_breaks_one_is_refused(
    constraint, memory, lead, step
):
    assume(lead % step)
    draft = searched_in_cells(constraint, (memory, lead, step), most=2000).draft
    assume(draft and draft.table.skew)
    collection = StateCollection(constraint, draft.table, weights=draft.weights)
    for width in range(step, 4 * step):
        assert not naive.violations(constraint, laid(collection, width, 7, PAYLOAD))

    edited = replace(draft.table, skew=draft.table.skew - 1)
    unverified = StateCollection(codec.Constraint([], constraint.alphabet), edited, weights=draft.weights)
    if naive.violations(constraint, laid(unverified, 4 * step, 12, PAYLOAD)):
        with pytest.raises(TilesatError, match="do not rule out"):
            StateCollection(constraint, edited)


def test_a_width_with_no_position_for_data_is_refused():
    with pytest.raises(TilesatError, match=r"at a width of 7 no position carries data.*such as 9"):
        codec.encode(PAYLOAD, sample("twin states"), width=7)


@pytest.mark.parametrize("name", ["skew", "rows, looking ahead", "twins and skew"])
def test_a_changed_cell_is_a_fault_or_another_stream(name):
    tiler = tiler_for(sample(name))
    for width in widths_of(sample(name)):
        matrix = laid(sample(name), width, 7, PAYLOAD)
        clean = Tilings(tiler, np.packbits(matrix[None], axis=2), tiler.scan(width, 7)).intervals(False)[0]
        tilings = Tilings(tiler, each_cell_changed(matrix, 2), tiler.scan(width, 7))
        intervals = tilings.intervals(False)
        for number, sound in enumerate(tilings.sound):
            if sound:
                assert intervals[number].low.tobytes() != clean.low.tobytes()
            else:
                assert faults_of(tilings, number) != Faults()


@pytest.mark.parametrize("name", ["skew", "twins and skew"])
def test_a_turned_matrix_is_recognised_by_its_top(name):
    matrix = codec.encode(PAYLOAD * 8, sample(name))
    assert codec.decode(matrix[::-1], sample(name)) == PAYLOAD * 8


@pytest.mark.parametrize("positions", [1, 20])
@pytest.mark.parametrize(
    ("name", "width"), [("skew and lead", 12), ("stream, looking ahead", 2), ("rows", 3), ("twins and skew", 13)]
)
def test_bands_give_the_same_matrix_and_payload(monkeypatch, name, width, positions):
    matrix = codec.encode(PAYLOAD, sample(name), width=width)
    monkeypatch.setattr(lanes, "BAND_POSITIONS", positions)
    assert np.array_equal(codec.encode(PAYLOAD, sample(name), width=width), matrix)
    assert codec.decode(matrix, sample(name)) == PAYLOAD


@pytest.mark.parametrize("name", ["skew", "stream", "rows", "twins and skew"])
def test_no_stream_carries_less_than_a_certificate_makes_sure(name):
    collection, tiler = sample(name), tiler_for(sample(name))
    certificate = prove(collection, GLANCE, Budget())
    for width in widths_of(collection):
        scan = tiler.scan(width, 41)
        laying = Laying(tiler, [b"", b"\xff" * 400, PAYLOAD * 10], scan)
        laying.extend(scan.rows)
        assert sure_bits(collection, certificate, scan.size) <= laying.carried[:, -1].min()
    assert sure_bits(collection, certificate, tiler.size_of(3, 41) if not tiler.width else scan.size) > 0


@pytest.mark.parametrize("name", ["skew", "stream, looking ahead", "rows, looking ahead", "twins and skew"])
def test_a_page_with_parity_stands_what_it_is_said_to_however_little_it_holds(name):
    tiler, chance = tiler_for(sample(name)), np.random.default_rng(0)
    width = tiler.width or 91
    writer = PageWriter(tiler, (width, 9000 // width), share=50)
    (page,) = writer.write_alone([PAYLOAD]).cells()
    assert writer.missed < 0.04
    assert not codec.check(sample(name).obeys, page)
    page.flat[chance.choice(page.size, safe_count(writer.parity) * 3 // 4, replace=False)] ^= 1
    assert codec.decode([page], sample(name)) == PAYLOAD
