"""`--proof`, as a referee would check it. Nothing here but the calls that write the files is the product's."""

import json
import re
from collections import Counter
from itertools import product
from pathlib import Path

import pytest
from dratify import check_proof, parse_dimacs
from pysat.card import CardEnc, EncType

pytestmark = pytest.mark.usefixtures("in_process", "roughly")


class Dimacs:
    def __init__(self, path):
        self.text = Path(path).read_text("ascii")
        self.constraint = json.loads(self.comments("constraint (.*)")[0])
        self.number = {name: int(number) for number, name in self.comments(r"var (\d+) (.*)")}
        lines = [line.split() for line in self.text.splitlines() if line[0] != "c"]
        self.clauses = [frozenset(map(int, line[:-1])) for line in lines[1:]]
        runs = self.comments(r"clauses (\d+) to (\d+): (.*)")
        self.groups = {group: set(self.clauses[int(first) - 1 : int(last)]) for first, last, group in runs}
        # Every variable has a name of its own, and every clause a group that the legend explains.
        assert sorted(self.number.values()) == list(range(1, int(lines[0][2]) + 1))
        assert sum(int(last) + 1 - int(first) for first, last, _ in runs) == len(self.clauses) == int(lines[0][3])
        for word in {*self.groups, *(name.partition("(")[0] for name in self.number)} - {"helper"}:
            assert self.comments(rf"    {word}\b.*  \w.*"), word

    def comments(self, pattern):
        return re.findall(f"^c {pattern}$", self.text, re.MULTILINE)

    def at_least(self, least, literals, guard):
        """The clauses of one bound. Only the order of its literals is taken from the file."""
        unless = {-literal for literal in guard}
        if least == 1 or len(literals) < least:
            return {frozenset(unless | set(literals) if least == 1 else unless)}
        pattern = rf"counter (\d+) seqcounter: if {' '.join(map(str, guard))} then at least {least} of (.*)"
        [(counter, listed)] = self.comments(pattern)
        listed = list(map(int, listed.split()))
        assert Counter(listed) == Counter(literals)

        def literal(v):
            own = listed[abs(v) - 1] if abs(v) <= len(listed) else None
            return (own or self.number[f"helper({counter}, {abs(v) - len(listed) - 1})"]) * (1 if v > 0 else -1)

        plain = CardEnc.atleast(range(1, len(listed) + 1), least, top_id=len(listed), encoding=EncType.seqcounter)
        return {frozenset(unless | set(map(literal, clause))) for clause in plain.clauses}


def valid_tiles(constraint, width, height):
    def holds(tile, pattern):
        places = product(range(height - len(pattern) + 1), range(width - len(pattern[0]) + 1))
        cells = [(y, x, cell) for y, row in enumerate(pattern) for x, cell in enumerate(row) if cell != "."]
        return any(all(tile[top + y][left + x] == cell for y, x, cell in cells) for top, left in places)

    rows = ["".join(row) for row in product("012"[: constraint["alphabet"]], repeat=width)]
    return [tile for tile in product(rows, repeat=height) if not any(holds(tile, p) for p in constraint["forbidden"])]


def rebuilt(cnf):
    """The whole collection formula, group by group, as its legend words it."""
    [(least, count, width, height)] = cnf.comments(r"tilesat: .* K = (\d+), among the (\d+) valid (\d+)x(\d+) tiles\?")
    least, tiles = int(least), valid_tiles(cnf.constraint, int(width), int(height))
    assert len(tiles) == int(count)
    ow = max(len(pattern[0]) for pattern in cnf.constraint["forbidden"]) - 1
    oh = max(map(len, cnf.constraint["forbidden"])) - 1

    def sides(tile):
        """Left, top, right and bottom."""
        parts = [row[:ow] for row in tile], tile[:oh], [row[-ow:] for row in tile], tile[-oh:]
        return tuple("/".join(part) for part in parts)

    tiles = list(map(sides, tiles))
    h = {name: cnf.number[f"horizontal({name})"] for tile in tiles for name in tile[0::2]}
    v = {name: cnf.number[f"vertical({name})"] for tile in tiles for name in tile[1::2]}
    rights, bottoms = {tile[2] for tile in tiles}, {tile[3] for tile in tiles}

    def gate(tile):
        return cnf.number[f"gate({tile[2]}, {tile[3]})"]

    def bound(guard, left=None, top=None):
        taking = [tile for tile in tiles if left in (None, tile[0]) and top in (None, tile[1])]
        return cnf.at_least(least, list(map(gate, taking)), guard)

    corners = [(a, b) for a in rights for b in bottoms if a.split("/")[:oh] == [row[:ow] for row in b.split("/")]]
    return {
        "nonempty": {frozenset(h.values()), frozenset(v.values())},
        "unused": {frozenset([-side[name]]) for side, used in ((h, rights), (v, bottoms)) for name in set(side) - used},
        "gate": {frozenset([-gate(tile), overlap]) for tile in tiles for overlap in (h[tile[2]], v[tile[3]])},
        "edge": set().union(*(bound([h[a]], left=a) for a in rights), *(bound([v[b]], top=b) for b in bottoms)),
        "context": set().union(*(bound([h[a], v[b]], a, b) for a, b in corners)),
    }


def refutes(stem):
    return check_proof(parse_dimacs(Dimacs(f"{stem}.cnf").text), Path(f"{stem}.drat").read_text()).ok


def model_of(stem):
    """The names of its true variables."""
    cnf = Dimacs(f"{stem}.cnf")
    model = set(map(int, re.findall(r"-?\d+", Path(f"{stem}.model").read_text())))
    assert not {-literal for literal in model} & model - {0}
    assert all(clause & model for clause in cnf.clauses)
    return {name for name, number in cnf.number.items() if number in model}


@pytest.mark.parametrize(
    "request_",
    [
        "hard-square --tile 2x2 --min-candidates 2",
        "hard-square --tile 3x3 --min-candidates max",
        "--forbid 000 --forbid 11 --forbid 0/0/0 --forbid 1/1 --tile 4x3 --min-candidates 2",
        "--forbid 22 --forbid 2/2 --forbid 1./.2 --forbid 01/10 --tile 2x2 --min-candidates 3",
    ],
)
def test_a_formula_is_rebuilt_from_its_comments_and_its_proof_holds(tilesat, request_):
    assert "the proof is in p.cnf and p.drat" in tilesat("synth", *request_.split(), "--proof=p").out
    cnf = Dimacs("p.cnf")
    groups = rebuilt(cnf)
    for group, clauses in cnf.groups.items():  # the file leaves out the gates that no bound counts
        assert clauses == groups[group] or (group == "gate" and clauses < groups[group])
    whole = set().union(*groups.values())
    lines = [f"p cnf {len(cnf.number)} {len(whole)}", *(" ".join(map(str, [*clause, 0])) for clause in whole)]
    assert check_proof(parse_dimacs("\n".join(lines)), Path("p.drat").read_text()).ok


def test_the_model_is_the_collection_that_was_written(tilesat):
    ran = tilesat("synth", "hard-square", "--tile=3x3", "--min-candidates=max", "--proof=p", "-o", "c.json")
    assert "K = 5 is proved impossible" in ran.out
    assert Dimacs("p.cnf").comments(".*K = 5, .*")
    cnf = Dimacs("p.found.cnf")
    assert cnf.groups == {group: clauses for group, clauses in rebuilt(cnf).items() if clauses}
    tiles = [tile.split("/") for tile in json.loads(Path("c.json").read_text())["tiles"]]
    overlaps = {f"horizontal({'/'.join(row[-1] for row in tile)})" for tile in tiles}
    overlaps |= {f"vertical({tile[-1]})" for tile in tiles}
    assert {name for name in model_of("p.found") if name.startswith(("horizontal", "vertical"))} == overlaps


@pytest.mark.parametrize(
    "request_",
    [
        "rll:h=2,10 --objective fixed --max-tiles 12",
        "hard-square --objective fixed --tile 3x3",
        "hard-square --tile 2x2 --closed --min-candidates max",
        "kings --memory 0 --lead 0 --step 2 --min-candidates max",
        "kings --tile 5x5 --method nom",
        "--symbols ACG --window 3x1:CG:3 --forbid [CG][CG] --tile 3x1",
    ],
)
def test_each_refutation_that_is_printed_has_its_proof(tilesat, request_):
    answer = json.loads(tilesat("synth", *request_.split(), "--proof=p", "--json").out)
    claims = "proved impossible|no code |any code "
    stated = {(each["note"], str(each["tile_size"]), each["status"]) for each in answer["attempts"]}
    count = sum((status == "impossible") + len(re.findall(claims, note)) for note, _, status in stated)
    proofs = [path.with_suffix("") for path in Path().glob("*.drat")]
    assert len(proofs) == count
    assert all(map(refutes, proofs))
    if answer["status"] == "found" and answer["decided_by"] == "solver":
        assert model_of("p.found")
    assert list(Path().glob("*.cnf"))


def test_the_model_of_a_small_code_is_its_table(tilesat):
    tilesat("synth", "rll:h=1,inf", "--objective=fixed", "--step=3", "--proof=p", "-o", "c.json")
    lines = map(str.split, json.loads(Path("c.json").read_text())["tiles"])
    tiles = {f"tile({state}, {cells}, {after})" for state, _, cells, after, _ in lines}
    assert {name for name in model_of("p.found") if name.startswith("tile")} == tiles


@pytest.mark.parametrize(("pins", "abut"), [("..1.\n..1.\n....", []), ("1..1\n....\n....", ["--abut"])])
def test_pins_that_no_matrix_has_are_refuted_with_a_proof(tilesat, pins, abut):
    Path("pins.txt").write_text(pins)
    assert tilesat("synth", "hard-square", "--template=pins.txt", *abut, "--proof=p").status == 3
    assert len(Dimacs("p.cnf").groups["pin"]) == 2
    assert refutes("p")


def test_it_says_when_there_is_nothing_to_write(tilesat):
    assert "there is no proof to write" in tilesat("synth", "--forbid=11", "--method=states", "--proof=p").out
    assert not list(Path().iterdir())


@pytest.mark.parametrize("name", ["p.cnf", "p.found.model", "p.2x2-tiles-k2.drat"])
def test_no_earlier_proof_is_replaced(tilesat, name):
    Path(name).write_text("mine")
    assert f"{name} already exists" in tilesat("synth", "kings", "--tile=2x2", "--proof=p").err


def test_a_query_has_its_proof_or_its_model(tilesat):
    query = "query", "--symbols=ABC", "--window=2x2:AB:..1", "--tile=2x2", "--left=C/C", "--top=CC"
    assert tilesat(*query, "--min-candidates=4", "--proof=no").status == 3
    assert refutes("no")
    assert tilesat(*query, "--min-candidates=3", "--proof=yes").status == 0
    assert {name[-3] for name in model_of("yes") if re.fullmatch(r"copy\(., cell\(1, 1, .\)\)", name)} == set("ABC")
