"""Levels, letters, classes, windows and allowed blocks, as people write them."""

import json
import pickle
import warnings
from itertools import product

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

from codec import Constraint, TilesatError, check, load_constraint
from codec.constraints import (
    AmbiguousError,
    constraint_from_json,
    constraint_to_json,
    is_symmetric,
    renamed,
    rules_of,
    transposed,
)
from tests import naive

pytestmark = pytest.mark.filterwarnings("error")
DNA = Constraint(["AAAA", "[GC]T/.A"], symbols="ACGT", windows=["10x1:GC:4..6"], allowed=["A/[^A]", "[CGT]/."])
DNA_TEXT = "symbols: ACGT\nwindow: 10x1:GC:4..6\n\nAAAA\n\n[GC]T\n.A\n\nallowed:\nA/[^A]\n[CGT]/.\n"


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "c.txt").write_text(text, "utf-8")
        return load_constraint(tmp_path / "c.txt", **options)

    return load


def places(constraint, matrix):
    return [(found.row, found.column) for found in check(constraint, matrix)]


@given(naive.typed_constraints(), st.integers(1, 6), st.integers(1, 5), st.integers(0, 99))
def test_check_reports_each_broken_window_once(typed, width, height, seed):
    constraint = naive.constraint_of(typed)
    matrix = np.random.default_rng(seed).integers(constraint.alphabet, size=(height, width))
    assert places(constraint, matrix) == [found[:2] for found in naive.violations(constraint, matrix)]
    assert set(places(constraint, matrix)) == {found[:2] for found in naive.violations(typed, matrix)}
    assert {(x, y) for y, x in places(transposed(constraint), matrix.T)} == set(places(constraint, matrix))


@given(naive.typed_constraints(alphabets=["01", "aAb", "x+?", "0123456789abcdefghijklmnopqrstuv"], widest=2))
def test_a_constraint_is_read_back_as_it_is_written(typed):
    try:
        constraint = naive.constraint_of(typed)
    except AmbiguousError:  # what is typed may be, but what we write never is
        reject()
    assert constraint_from_json(json.loads(json.dumps(constraint_to_json(constraint)))) == constraint
    assert pickle.loads(pickle.dumps(constraint)) == renamed(constraint, "other") == constraint


def test_check_counts_large_windows_and_the_highest_level():
    matrix = np.zeros((600, 600), np.uint8)
    matrix[100:120, 200:220] = 31
    assert places(load_constraint(alphabet=32, window=["20x20:[30-31]:..399"]), matrix) == [(101, 201)]


def test_violations_are_named():
    limited = load_constraint(symbols="ACGT", window=["3x1:GC:1..2"], allow=["[^T]."])
    assert [found.pattern for found in check(limited, [[3, 0, 0, 1, 2, 1]])] == [
        "a 3x1 window with fewer than 1 of its cells holding [CG]",
        "a 2x1 block that is not allowed",
        "a 3x1 window with more than 2 of its cells holding [CG]",
    ]


@pytest.mark.parametrize(
    ("typed", "options", "pattern"),
    [
        ("15 0 15", {"alphabet": 16}, "f0f"),
        ("15, 00, 15", {"alphabet": 16}, "f0f"),
        ("15/0/15", {"alphabet": 16}, "f/0/f"),
        ("F0f", {"alphabet": 16}, "f0f"),
        ("1 5", {"alphabet": 16}, "1 5"),
        ("17", {"alphabet": 16}, "17"),
        ("[8-15] x [10, 12]", {"alphabet": 16}, "[8-f].[a,c]"),
        ("[^0-9][1 5]", {"alphabet": 16}, "[a-f][1,5]"),
        ("[47]0", {"alphabet": 16}, "[4,7]0"),
        ("[4-7]0[4-7]", {}, "[4-7]0[4-7]"),
        ("[^0]2", {}, "[12]2"),
        ("[^0][01]", {}, "1[01]"),
        ("aAaA", {"symbols": "ACGT"}, "AAAA"),
        ("[g c], n, A", {"symbols": "A, C, G, T, N"}, "[CG]NA"),
        ("aA", {"symbols": "Aa"}, "aA"),
        ("X?o", {"symbols": "ox"}, "x.o"),
        (".?o", {"symbols": ".o"}, ".*o"),
        ("[+-]0", {"symbols": "-0+"}, "[-+]0"),
    ],
)
def test_spellings_of_cells(typed, options, pattern):
    assert load_constraint(forbid=[typed], **options).forbidden == (tuple(pattern.split("/")),)


@pytest.mark.parametrize(
    ("typed", "window"),
    [
        ("4x4:1:..8", "4x4:1:..8"),
        (" 4 × 4 : 1 : 0 .. 8", "4x4:1:..8"),
        ("4X4:[1]:2-8", "4x4:1:2..8"),
        ("4x4:15:8", "4x4:f:8"),
        ("4x4:8-15:8..99", "4x4:8-f:8.."),
        ("4x4:^0:..0", "4x4:1-f:0"),
    ],
)
def test_spellings_of_windows(typed, window):
    assert load_constraint(alphabet=16, window=[typed]).windows == (window,)


@pytest.mark.parametrize(
    "text",
    [
        DNA_TEXT,
        DNA_TEXT.lower().replace("acgt", "A C G T").replace("\n", " # why\r\n").replace("\n # why", "\n"),
        "ALLOWED\nA\n[^A]\n\n[^A]\n*\nForbidden: AAAA\n\n[GC],T\n?,A\n\nWindows = 10x1:[GC]:4-6\nsymbols=ACGT",
        '"symbols: ACGT",,\nwindow:,10x1:GC:4..6,\n,,\nA,A,A,A\n,,\n[GC]T/.A\nallowed:,,\nA/[^A]\n[CGT]/.',
        json.dumps(constraint_to_json(DNA) | {"symbols": list("ACGT"), "alphabet": "4"}),
    ],
)
def test_files_with_every_kind_of_part(load, text):
    assert load(text) == DNA


def test_a_set_of_eleven_wang_tiles(load):
    tiles = np.random.default_rng(1).integers(4, size=(11, 4)).tolist()  # west, east, north, south
    pairs = list(product(range(11), repeat=2))
    beside, above = ([(a, b) for a, b in pairs if tiles[a][side + 1] == tiles[b][side]] for side in (0, 2))
    pictures = [f"{a} {b}" for a, b in beside] + [f"{a:x}\n{b:x}" for a, b in above]
    wang = load("alphabet: 11\nallowed:\n" + "\n\n".join(pictures))
    assert [pair for pair in pairs if not check(wang, [pair])] == beside
    assert [pair for pair in pairs if not check(wang, np.array([pair]).T)] == above
    assert len(rules_of(wang)) <= 8  # one for each colour and direction


def test_rules_for_allowed_blocks_keep_their_size():
    assert not check(Constraint(allowed=["0./.."]), [[0, 1], [1, 1]])


@pytest.mark.parametrize("levels", [2, 5, 8, 12])
def test_flash(levels):
    triples = np.array(list(product(range(levels), repeat=3)))
    bad = [n for n, (a, b, c) in enumerate(triples, 1) if min(a, c) >= levels / 2 and b < min(a, c)]
    flash = load_constraint(f"flash:{levels}")
    assert [found.row for found in check(flash, triples) if "/" not in found.pattern] == bad
    assert is_symmetric(flash)


def test_tdmr():
    blocks = np.array(list(product(range(2), repeat=9))).reshape(-1, 3, 3)
    unlike = blocks != blocks[:, 1:2, 1:2]
    nearest = unlike.reshape(-1, 9)[:, 1::2].sum(axis=1)
    for name, bad in (("square", unlike.sum(axis=(1, 2)) == 8), ("plus", nearest == 4), ("t", nearest >= 3)):
        assert [found.page - 1 for found in check(f"tdmr:{name}", blocks)] == np.flatnonzero(bad).tolist()


def test_symmetries_move_every_kind_of_part():
    both = load_constraint(
        symbols="ACGT", forbid=["A[AC]"], window=["3x1:A:..1"], allow=["C.G"], symmetry=["complement", "transpose"]
    )
    assert set(both.forbidden) == {("A[AC]",), ("T[GT]",), ("A", "[AC]"), ("T", "[GT]")}
    assert set(both.windows) == {"3x1:A:..1", "3x1:T:..1", "1x3:A:..1", "1x3:T:..1"}
    assert set(both.allowed) == {("C.G",), ("G.C",), ("C", ".", "G"), ("G", ".", "C")}
    assert is_symmetric(both) and not is_symmetric(Constraint(windows=["3x1:1:..1"]))


def test_new_symbols_name_levels_in_order_but_never_rename_letters():
    assert load_constraint("hard-square", symbols="ox").forbidden == (("xx",), ("x", "x"))
    assert load_constraint(DNA, symbols="TGCAN").forbidden[0] == ("AAAA",)
    with pytest.raises(TilesatError, match="the alphabet is 5, but there are 4 symbols"):
        load_constraint(DNA, alphabet=5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (f"{before}11\n00{after}", "may be one pattern, or 2")
            for before in ("", "\n", "alphabet: 3\n\n", "1/1\n\n")
            for after in ("", "\n", "\n\n", "\n,\n# end")
        ),
        ("symbols: ACGT\nNGG\nAAA\nAAA", "lines 2 to 4 .* 'NGG/AAA/AAA'. For 3, put blank lines"),
        ("alphabet: 16\ne\nf", "may be one pattern"),
        ("allowed:\n1.\n.1", "may be one block"),
        ("alphabet: 16\n15\n", "line 2: '15' .* write '1 5' for two, or 'f' for one"),
        ("alphabet: 16\n15/10\n", "write '1 5/1 0' for two, or 'f/a' for one"),
        ("alphabet: 16\n[^15]0\n", r"write \[\^1,5\] for 1 and 5, or \[\^f\] for 15"),
        ("alphabet: 4\nalphabet: 3\n22", "line 1 and line 2 declare different"),
        ("010\n#1#\n010\n\n11", "line 2: # starts a comment"),
        ("#\n#\n1", "line 2: # starts a comment"),
        ("0 # 0\n", "line 1: # starts a comment"),
        ("1,#REF!,1\n", "line 1: .* #REF!"),
        ('{"forbidden": ["11"], "alowed": ["00"]}', "unknown key 'alowed'; did you mean 'allowed'"),
        ('{"constraint": {"forbidden": ["11"]}, "a": 1, "b": 2}', "unknown keys 'a', 'b'"),
        ('{"constraint": {"forbidden": ["11"], "Sums": []}}', "unknown key 'Sums'"),
    ],
)
def test_what_has_two_readings_or_might_drop_a_rule_is_refused(load, text, message):
    with pytest.raises(TilesatError, match=message):
        load(text)


@pytest.mark.parametrize(
    ("text", "forbidden"),
    [
        ("1.\n.1", ["1./.1"]),
        ("1 1 x\n0 0 0", ["11./000"]),
        ("11\n11", ["11/11"]),
        ("1\n0\n1", ["1/0/1"]),
        ("11/00", ["11/00"]),
        ("11\n\n00", ["11", "00"]),
        ("11\n00\n\n101", ["11/00", "101"]),
        ("1 # top\n1#bottom\n\n#11\n######\n", ["1/1"]),
        ("#-----#\n1/1 # 2\n", ["1/1"]),
        ("# A column.\n#\n1\n1", ["1/1"]),
    ],
)
def test_what_has_one_reading_is_read(load, text, forbidden):
    assert load(text) == Constraint(forbidden)


def test_a_limit_that_forbids_nothing_is_kept_as_it_is_written(load):
    with pytest.warns(UserWarning, match="forbids nothing"):
        assert load("window: 2x2:1:..4\n11").windows == ("2x2:1:..4",)


@pytest.mark.parametrize("listed", [False, True])
def test_json_takes_the_name_of_each_option(load, listed):
    options = {
        "forbid": "110",
        "window": "4x1:1:..3",
        "sum": "rows:1=1,0=-1:-3..3",
        "allow": "0.",
        "symmetry": "transpose",
    }
    for key, text in options.items():
        value = {"forbidden": ["0000"], "sums": ["rows:1=3,0=-1:..9"], key: [text] if listed else text}
        given = {"forbid": ["0000"], "sum": ["rows:1=3,0=-1:..9"]}
        assert load(json.dumps(value)) == load_constraint(**given | {key: [*given.get(key, []), text]})


def test_json_drops_nothing(load):
    both = load('{"forbidden": [["11"]], "allowed": [["00", "00"]], "alphabet": "3"}')
    assert (both.forbidden, both.allowed, both.alphabet) == ((("11",),), (("00", "00"),), 3)
    assert places(both, [[1, 1]]) == places(both, [[0, 0], [0, 2]]) == [(1, 1)]


def test_a_collection_may_hold_unknown_keys(load):
    stored = {"format": "tilesat-collection", "constraint": constraint_to_json(DNA) | {"note": 1}, "tiles": [], "x": 1}
    assert load(json.dumps(stored)) == DNA


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("11\n101\n", "line 2: ragged rows.* separate patterns, put a blank line between them.* pad"),
        ("0#0\n###\n0#0\n", "line 1: # starts a comment and is no cell"),
        ("0 0 0\n0 # 0\n", "line 2: # starts a comment and is no cell"),
        ("symbols: .o#\n", "line 1: # .* cannot be a symbol"),
        ("15 0 15", "above 9, declare the `alphabet`"),
        ("AAAA", "letters need `symbols`"),
        ("alphabet: ACGT", 'line 1: .* letters go under "symbols"'),
        ("alphabet: 16\n16 0", "line 2: the symbol 16 is outside the alphabet 0 to 15"),
        ("alphabet: 2/1\nalphabet: 2", "line 1: .* whole number"),
        ("alphabet: 33", "2 to 32 symbols, not 33"),
        ("symbols: abcdefghijklmnopqrstuvwxyz0123456", "2 to 32 symbols, not 33"),
        ("symbols: ACGA", "A is declared twice"),
        ("symbols: αβ", "cannot be a symbol"),
        ("symbols: lo hi", "one character each"),
        ("symbols: ACGT\nAU", "line 2: 'U' .* one of ACGT"),
        ("1[]", "class .* is empty"),
        ("1[^01]", "class .* is empty"),
        ("1[7-4]", "range 7-4 .* is empty"),
        ("1[01", "brackets"),
        ("1[0.]", "is a don't-care"),
        ("[01]", "would forbid everything"),
        ("window: 65x2:1:..4", "line 1: .* limit of 1 to 64 cells a side"),
        ("window: 1x1025:1:..4", "one row or one column may be longer, up to 1,024"),
        ("window: 40x40:1:..4", "1,024 in all"),
        ("window: 3x3:1:6..4", "range 6..4 is empty"),
        ("window: 3x3:1:10..", "is empty: .* only 9 cells"),
        ("window: 3x3::..4", "names no symbol"),
        ("window: 3x3:01:..4", "counts every symbol"),
        ("window: 3x3:1:-4", "write WxH:SYMBOLS"),
        ("window: 3x3:1:4 6", "write WxH:SYMBOLS"),
        ("window: 3x3:1", "write WxH:SYMBOLS"),
        ("11\nallowed:\n", "no block follows"),
        ('{"allowed": [[""]]}', "has no cell"),
        ('{"windows": {"3x3": 4}}', '"windows" must be a list'),
        ('{"windows": [4]}', "window 1: 4 is no window limit"),
    ],
)
def test_a_mistake_gets_its_cause_or_its_limit(load, text, message):
    with pytest.raises(TilesatError, match=message):
        load(text)


def test_allowed_blocks_with_too_large_a_complement_are_refused(monkeypatch):
    monkeypatch.setattr("codec.constraints.allowed.MAX_PATTERNS", 2000)
    blocks = ["." * n + "0" + "." * 29 + "0" + "." * (29 - n) for n in range(30)]
    with pytest.raises(TilesatError, match="too intricate"):
        load_constraint(allow=blocks)


@given(
    st.text('01aA9 \n/#[]^-.,:"x', max_size=14),
    st.sampled_from([None, 2, 16]),
    st.sampled_from(["forbid", "allow", "window"]),
)
def test_any_text_is_read_or_refused(text, alphabet, option):
    with warnings.catch_warnings(action="ignore"):
        try:
            loaded = load_constraint(alphabet=alphabet, **{option: [f"3x3:{text}:1" if option == "window" else text]})
        except TilesatError:
            return
    assert constraint_from_json(constraint_to_json(loaded)) == loaded
