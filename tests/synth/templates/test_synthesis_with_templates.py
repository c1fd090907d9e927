"""`synth --template` and `--abut`: the three answers, and who chose."""

import json
import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from PIL import Image

import codec
import synth
from codec import Constraint
from synth.cli.shared.reports import synthesis_text
from synth.runtime.budget import Budget
from synth.templates.conflicts import find_matrix
from synth.templates.narrowing import narrowed
from synth.templates.positions import Positions
from tests.synth.jobs.test_proofs import refutes

pytestmark = pytest.mark.usefixtures("in_process", "roughly")


def random_constraint(rng, symbols="01"):
    grids = [rng.choice([*symbols, "."], rng.integers(1, 4, 2)) for _ in range(3)]
    patterns = ["/".join(map("".join, grid)) for grid in grids if np.count_nonzero(grid != ".") > 1]
    return Constraint(patterns or ["11"], len(symbols))


def checked_pages(code, pins):
    payload = np.random.default_rng(0).bytes(150)
    pages = codec.encode(payload, code)
    assert codec.decode(pages, code) == payload
    assert (pages[:, pins >= 0] == pins[pins >= 0]).all()
    assert codec.check(code.obeys, pages) == []
    if code.template.abuts:
        wall = pages[np.random.default_rng(0).integers(len(pages), size=(4, 4))]
        assert codec.check(code.obeys, np.block([list(row) for row in wall])) == []
    return pages


def test_random_constraints_and_templates():
    found = 0
    for seed in range(1, 7):
        rng = np.random.default_rng(seed)
        constraint, shape = random_constraint(rng, "012" if seed % 3 == 2 else "01"), rng.integers(26, 34, 2)
        pins = np.where(rng.random(shape) < 0.01, rng.integers(constraint.alphabet, size=shape), -1)
        result = synth.synthesize(constraint, template=pins, abut=seed % 2, memory=1, lead=1, max_tiles=400)
        if result.collection and synth_rate(result) > 0.3:
            checked_pages(result.collection, pins)
            found += 1
    assert found >= 3


def synth_rate(result):
    return max(attempt.rate.value for attempt in result.attempts if attempt.rate)


@pytest.mark.parametrize(
    ("constraint", "page", "least"),
    [
        ("rll:1,3", (32, 30), 0.25),
        ("colouring:3", (21, 25), 0.4),  # no side of period 2 goes round an odd page
        (Constraint(sums=["rows:1=1,0=-1:-3..3"]), (24, 20), 0.6),
        (Constraint(["11"], sums=["columns:1=3,0=-1:..5"]), (24, 25), 0.4),
    ],
)
def test_pages_abut(constraint, page, least):
    result = synth.synthesize(constraint, page=page, abut=True, memory=1, lead=1)
    assert synth_rate(result) > least
    checked_pages(result.collection, np.full(page[::-1], -1))


def test_the_verifier_refuses_a_sum_that_is_not_kept_across_the_joins():
    rows = Constraint(sums=["rows:1=1,0=-1:-3..3"])
    code = synth.synthesize(rows, template=["1" + "." * 15] * 4, memory=0, lead=0).collection
    with pytest.raises(codec.TilesatError, match="do not keep the sum"):
        code.with_template(replace(code.template, frame=(0, 0)))


def test_the_solver_lays_a_zone_where_scores_fail():
    """Three colours leave little room, and the pins are those of one of the table's own pages."""
    code = synth.synthesize("colouring:3", memory=1, lead=1).collection
    page, zones = codec.encode(bytes(200), code, width=24)[8:24, 4:20].astype(np.int8), 0
    for seed in range(200):  # about one in six needs it
        pins = np.where(np.random.default_rng(seed).random(page.shape) < 0.15, page, np.int8(-1))
        positions = Positions(code, pins, None, 24, Budget())
        template, asked = narrowed(positions, positions.everything(), "cadical195")
        assert np.array_equal(code.with_template(template).template.pins, pins)
        if zones := asked:
            break
    assert zones


def test_a_page_with_wide_blank_edges_is_found_on_a_sheet(tmp_path):
    pins = np.full((40, 44), -1)
    pins[:9] = pins[:, -7:] = 0
    code = synth.synthesize("no-isolated-bits", template=pins, memory=0, lead=1).collection
    page = np.rot90(codec.encode(b"on a sheet", code)[0])
    sheet = np.pad(np.kron(255 - 255 * page, np.ones((4, 4), np.uint8)), ((30, 51), (44, 23)), constant_values=255)
    Image.fromarray(sheet).save(tmp_path / "sheet.png")
    codec.decode_file(tmp_path / "sheet.png", tmp_path / "back", code)
    assert (tmp_path / "back").read_bytes() == b"on a sheet"


def has_a_matrix(constraint, pins, abut):
    free = np.argwhere(pins < 0)
    matrices = np.tile(pins, (constraint.alphabet ** len(free), 1, 1))
    matrices[:, free[:, 0], free[:, 1]] = list(product(range(constraint.alphabet), repeat=len(free)))
    wall = np.tile(matrices, (1, 7, 7)) if abut else matrices
    return len({violation.page for violation in codec.check(constraint, wall)}) < len(matrices)


def test_impossible_agrees_with_brute_force():
    answers = []
    for seed in range(36):
        rng, abut = np.random.default_rng(seed), seed % 4 == 3
        limits = {"windows": ["2x2:1:1..2"]}, {"sums": ["rows:1=1,0=-1:-1..2"]}, {"sums": ["columns:1=2,0=-1:..2"]}
        constraint = random_constraint(rng) if seed % 3 else Constraint(**limits[seed // 3 % 3])
        pins = rng.integers(2, size=(3, 3 if abut else 4)).astype(np.int8)
        pins.flat[rng.permutation(pins.size)[: 3 if abut else 5]] = -1
        conflict = find_matrix(constraint, pins, abut, False, "cadical195", Budget())
        answers.append(conflict is True)
        assert answers[-1] == has_a_matrix(constraint, pins, abut), seed
        if conflict is not True and not abut:
            core = np.full_like(pins, -1)
            for place in conflict.places():
                core[place] = pins[place]
            assert seed % 6 or not has_a_matrix(constraint, core, abut), seed
    assert 6 < sum(answers) < 30


def test_impossible_names_the_pins_and_writes_a_proof(tilesat, tmp_path):
    pins = np.full((90, 100), -1)
    pins[3, 3] = pins[70, 80] = pins[71, 81] = 1
    np.save("pins.npy", pins)
    ran = tilesat("synth", "kings", "--template", "pins.npy", "--proof", "why")
    assert ran.status == 3
    assert "pinned cells: 1 at row 71, column 81; 1 at row 72, column 82;" in ran.out
    assert refutes(tmp_path / "why")


def test_pins_may_conflict_only_across_a_join():
    rows = ["1......1", "........"]
    assert synth.synthesize("hard-square", template=rows, memory=0, lead=0).status == "found"
    assert synth.synthesize("hard-square", template=rows, abut=True).status == "impossible"


def test_undecided_says_where():
    """The table keeps to one colour of the checkerboard, and these pins lie on both."""
    pins = np.full((16, 16), -1)
    pins[4, 4] = pins[10, 11] = 1
    result = synth.synthesize("rll:1,3", template=pins, memory=1, lead=1)
    assert result.status == "undecided"
    assert "stuck near row" in result.note
    assert "did find one matrix" in result.note


def test_a_position_that_is_wider_than_the_page_does_not_fit():
    result = synth.synthesize("hard-square", template=[".."] * 9, memory=0, lead=0, step=3)
    assert result.status == "undecided"


def test_the_report_and_the_drawing(tilesat, tmp_path):
    (tmp_path / "pins.txt").write_text("".join(["." * 20 + "\n"] * 9 + ["." * 9 + "1" + "." * 10 + "\n"] * 1))
    ran = tilesat(
        "synth", "hard-square", "--template", "pins.txt", "--memory", 0, "--lead", 0, "-o", "c.json", "--json"
    )
    facts = json.loads(ran.out)["template"]
    assert (facts["size"], facts["pins"], facts["frame"], facts["solver_zones"]) == ([20, 10], 1, None, 0)
    assert 0.9 < facts["page_bits"] / facts["plain_bits"] < 1.02
    drawing = tilesat("draw", "template", "c.json").out.splitlines()
    assert (drawing[8], drawing[9]) == ("." * 9 + "+" + "." * 10, "." * 8 + "+1" + "." * 10)
    assert tilesat("draw", "template", "c.json", "-o", "pins.svg").status == 0
    assert "<svg" in (tmp_path / "pins.svg").read_text()
    assert tilesat("synth", "hard-square", "--template", "pins.txt", "-o", "pins.txt", "--force").status == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--abut", "needs the size of a page"),
        ("--page 8x8", "--page goes with"),
        ("--page 8x8 --abut --tile 3x3", "needs state tiles"),
        ("--page 8x8 --abut --objective fixed", "takes no --objective fixed"),
        ("--template t.txt --width 8", "takes no --width"),
    ],
)
def test_wrong_usage(tilesat, arguments, cause):
    ran = tilesat("synth", "kings", *arguments.split())
    assert (ran.status, cause in " ".join(ran.err.split())) == (2, True)


def test_the_report_tells_what_encode_puts_on_a_page():
    result = synth.synthesize("hard-square", template=["1" + "." * 23] + ["." * 24] * 15, memory=0, lead=0)
    several = replace(result, attempts=result.attempts * 2)
    said = synthesis_text(several, synth.inspect(result.collection), "01")
    least, most = map(int, re.search(r"encode puts (\d+) to (\d+) bytes", said).groups())
    assert 0 < least < most
    assert [len(codec.encode(bytes(5 * most + extra), result.collection)) for extra in (0, 1)] == [5, 6]
    assert "rate with pins" in said
    assert "*" not in said


def test_a_template_too_small_for_a_frame_gets_advice_that_can_be_followed():
    result = synth.synthesize("hard-square", template=["1" + "." * 15] + ["." * 16] * 7, memory=0, lead=0)
    assert "use a larger template" in synthesis_text(result, synth.inspect(result.collection), "01")
    with pytest.raises(codec.TilesatError, match="synthesize a code for a larger template"):
        codec.encode(b"too long for it", result.collection)


def test_the_report_lists_each_shape_once():
    rows = ["." * 24, "." * 10 + "0000" + "." * 10, *["." * 10 + "0110" + "." * 10] * 2, *["." * 24] * 4]
    result = synth.synthesize("no-isolated-bits", template=rows, max_tiles=400)
    shapes = [(attempt.memory, attempt.lead, attempt.tile_size) for attempt in result.attempts]
    assert len(shapes) == len(set(shapes)) > 0
    assert len(result.collection) in [attempt.tiles for attempt in result.attempts]
