"""Running sums, as people write them."""

import json
import random
import warnings

import pytest

from codec import Collection, Constraint, TilesatError, load_constraint
from codec.constraints import (
    along_rows,
    constraint_from_json,
    constraint_to_json,
    is_symmetric,
    rows_alone,
    transposed,
)
from tests import naive

pytestmark = pytest.mark.filterwarnings("error")
GC = "rows:CG=1,AT=-1:-7..7"


@pytest.mark.parametrize(
    ("typed", "options", "spelt"),
    [
        ("rows:GC=1,AT=-1:-7..7", {"symbols": "ACGT"}, GC),
        (" Rows : [gc] = +1; a=-1 t=−1 : –7 .. +7", {"symbols": "ACGT"}, GC),
        ("rows:S=1,W=-1:-7...7", {"symbols": "ACGT"}, GC),
        ("column:1=3,^1=-1:..9", {}, "columns:1=3,0=-1:..9"),
        ("rows:2=1,1=0,0=-1:-2..", {}, "rows:2=1,0=-1:-2.."),
        ("rows:15=2,[1,3]=1,4-9=-1:-5..5", {"alphabet": 16}, "rows:f=2,[1,3]=1,4-9=-1:-5..5"),
        ("rows:+=1,-=-1,==2:-3..3", {"symbols": "-0+="}, "rows:==2,+=1,-=-1:-3..3"),
    ],
)
def test_spellings(typed, options, spelt):
    loaded = load_constraint(sum=typed, **options)
    assert (loaded.sums, loaded.overlap) == ((spelt,), (0, 0))
    assert constraint_from_json(json.loads(json.dumps(constraint_to_json(loaded)))) == loaded


@pytest.mark.parametrize(
    "text",
    [
        f"symbols: ACGT\nsum: {GC}\n\nAAAA\n",
        f"AAAA\nSUMS = {GC} # no DC\nsymbols: ACGT",
        f'symbols:;ACGT\nsum;"{GC}";\n;\nA;A;A;A',
        json.dumps({"symbols": "ACGT", "forbidden": ["AAAA"], "sums": [GC]}),
    ],
)
def test_files(tmp_path, text):
    (tmp_path / "c.txt").write_text(text)
    assert load_constraint(tmp_path / "c.txt") == Constraint(["AAAA"], symbols="ACGT", sums=[GC])


def test_a_pattern_may_still_spell_sum(tmp_path):
    (tmp_path / "c.txt").write_text("alphabet: 32\nsum\n\nsum1\n\nsums\n\n")
    assert load_constraint(tmp_path / "c.txt").forbidden == (("sum",), ("sum1",), ("sums",))


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("1=1,0=-1:-2..2", "is no running sum"),
        ("diagonals:1=1:..2", "along rows or columns"),
        ("rows:1,0=-1:..2", "gives no symbol a whole number"),
        ("rows:1=0.5:..2", "gives no symbol a whole number"),
        ("rows::..2", "gives no symbol a whole number"),
        ("rows:1=1,[01]=-1:..2", "symbol 1 two values"),
        ("rows:G=1:..2", "letters need `symbols`"),
        ("rows:1=1,0=-1:..", "is no range"),
        ("rows:1=1,0=-1:6", "is no range"),
        ("rows:1=1,0=-1:6..-6", "write -6..6"),
        ("rows:1=1,0=-1:0..0", "allows nothing"),
        ("rows:1=1,0=-1:2..5", "allows nothing"),
        ("columns:1=2,0=1:..50", "allows nothing: no long column"),
        ("rows:1=1,0=-1:-999999999..999999999", "too many states"),
        ("rows:1=1,0=-1:..1025", "too many states"),
    ],
)
def test_a_mistake_gets_its_cause(typed, message):
    with pytest.raises(TilesatError, match=message):
        load_constraint(sum=[typed])


def test_a_sum_that_forbids_nothing_gets_a_warning():
    with pytest.warns(UserWarning, match="forbids nothing"):
        load_constraint(sum="rows:1=1:-3..")


def has_a_long_row(values, least, most):
    """A row matters only by the totals of the stretches that end it. Those that fit 30 cells here go on for ever."""
    ends = {frozenset()}
    for _ in range(30):
        longer = ({value, *(total + value for total in totals)} for totals in ends for value in values)
        ends = {
            frozenset({min(totals), max(totals)}) for totals in longer if least <= min(totals) <= max(totals) <= most
        }
    return bool(ends)


def test_exactly_the_sums_that_allow_no_long_row_are_refused():
    draw, answers = random.Random(0), []
    for _ in range(100):
        values, least, most = [draw.randint(-5, 5) for _ in range(3)], draw.randint(-7, 1), draw.randint(1, 7)
        try:
            with warnings.catch_warnings(action="ignore"):
                accepted = bool(Constraint(sums=["rows:0={},1={},2={}:{}..{}".format(*values, least, most)]))
        except TilesatError:
            accepted = False
        assert accepted == has_a_long_row(values, least, most), (values, least, most)
        answers.append(accepted)
    assert set(answers) == {True, False}


def test_symmetries_move_a_sum_and_repeat_none():
    both = load_constraint(sum="rows:1=1,0=-1:-6..6", symmetry=["all", "complement"])
    assert both.sums == ("rows:1=1,0=-1:-6..6", "columns:1=1,0=-1:-6..6")
    assert is_symmetric(both) and not rows_alone(both)
    assert rows_alone(along_rows(both)) and along_rows(both).sums == both.sums[:1]
    assert transposed(along_rows(both)).sums == both.sums[1:]
    mirrored = load_constraint(sum="rows:1=1,0=-3:..4", symmetry="complement")
    assert mirrored.sums == ("rows:1=1,0=-3:..4", "rows:0=1,1=-3:..4")


def test_new_symbols_keep_a_sums_meaning():
    assert load_constraint(load_constraint(sum="rows:1=2,0=-1:..4"), symbols="ox").sums == ("rows:x=2,o=-1:..4",)
    assert load_constraint(Constraint(symbols="ACGT", sums=[GC]), symbols="TGCAN").sums == ("rows:GC=1,TA=-1:-7..7",)


def test_the_papers_tiles_never_pass_for_holding_a_sum():
    summed, tiles = Constraint(sums=[naive.random_sum(random.Random(0), "01")]), [[[0]], [[1]]]
    for constraint, obeys in ((summed, None), (Constraint([], 2), summed)):
        with pytest.raises(TilesatError, match="the paper's tiles can't hold a running sum"):
            Collection(constraint, tiles, obeys=obeys)
