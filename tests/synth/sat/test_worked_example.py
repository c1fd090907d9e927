"""The example that opens docs/method.md, held against the product."""

import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import codec
import synth
from codec.collections import spell
from codec.tiling import Laying, Tilings, tiler_for
from synth.jobs.queries import context_cells
from synth.runtime.budget import Budget
from synth.sat.formula import Formula
from synth.sat.oracle import Oracle
from synth.tiles.blocks.spec import TileSpec
from synth.tiles.graph import OverlapGraph

TEXT = (Path(__file__).parents[3] / "docs/method.md").read_text("utf-8").split("\n## ")[1]
PICTURE, ORACLE, FORMULA, MATRIX = (block.splitlines() for block in re.findall(r"```text\n(.*?)```", TEXT, re.DOTALL))
NAMES = {f"{top}/{bottom}": name for name, top, bottom in zip(*map(str.split, PICTURE), strict=True)}
CONSTRAINT = codec.load_constraint("hard-square")
TILES = synth.query(CONSTRAINT, (2, 2))


def clauses(line, variables):
    """Like (¬a or b), as sets of literals."""
    return {
        frozenset(variables[name] * (-1 if negated else 1) for negated, name in re.findall(r"(¬?)(\w+)", clause))
        for clause in re.findall(r"\((.*?)\)", line)
    }


def test_the_tiles_and_their_contexts():
    assert list(map(spell, TILES)) == list(NAMES)
    contexts = re.findall(r"\| `(./.)` \| `(..)` \| (.*) \|", TEXT)
    assert len(contexts) == 2
    for left, top, candidates in contexts:
        assert (
            ", ".join(NAMES[spell(tile)] for tile in synth.query(CONSTRAINT, (2, 2), left=left, top=top)) == candidates
        )


def test_the_clauses_of_a_context():
    oracle, cells = Oracle(spec := TileSpec(CONSTRAINT, (2, 2)), Budget()), {"a": 1, "b": 2, "c": 3, "d": 4}
    assert clauses(ORACLE[0], cells) == set(map(frozenset, oracle.cnf.clauses))
    assert clauses(ORACLE[1], cells) == {frozenset([x]) for x in oracle.literals(context_cells(spec, "0/0", "00"))}


@pytest.mark.parametrize("least", [1, 2])
def test_the_clauses_of_a_collection(least):
    graph, added = OverlapGraph.of(TILES, (1, 1)), []
    (formula := Formula(graph, least, False, added.extend)).complete()
    variables = dict(zip(NAMES.values(), formula.gate_of_tile.tolist(), strict=True))
    for tile, right, bottom in zip(TILES, graph.right.tolist(), graph.bottom.tolist(), strict=True):
        variables |= {"h{}{}".format(*tile[:, 1]): right + 1, "v{}{}".format(*tile[1]): bottom + 1}
    assert clauses(FORMULA[0], variables) | clauses(FORMULA[least], variables) <= set(map(frozenset, added))


def test_what_the_solver_answers():
    assert len(synth.synthesize(CONSTRAINT, (2, 2), objective="tiles").collection) == 7
    answers = [synth.synthesize(CONSTRAINT, (n, n), min_candidates=2, objective="tiles").status for n in (2, 3)]
    assert answers == ["impossible", "found"]


def test_the_encoding():
    tiler = tiler_for(codec.Collection(CONSTRAINT, TILES))
    scan = tiler.scan(3, 3)
    laying = Laying(tiler, [bytes([0b1011_0000])], scan)
    laying.extend(2)
    matrix = np.unpackbits(rows := laying.cells(scan, [0]), axis=2, count=3)[0]
    assert spell(matrix).split("/") == MATRIX

    tilings, x = Tilings(tiler, rows, scan), Fraction(11, 16)
    steps = re.findall(r"\| ([A-G, ]+) \| (\d) \+ (\S+) \| ([A-G]) \|", TEXT)
    for (row, column), (candidates, whole, rest, tile) in zip(np.ndindex(2, 2), steps, strict=True):
        count = int(tilings.candidate_counts(0)[row, column])
        place, x = divmod(x * count, 1)
        assert (len(candidates.split(", ")), int(whole), Fraction(rest)) == (count, place, x)
        assert tile == candidates.split(", ")[place] == NAMES[spell(matrix[row : row + 2, column : column + 2])]
    interval = tilings.intervals(False)[0]
    low, scale = int.from_bytes(interval.low.tobytes()), 28 / 256 ** len(interval.low)
    assert (low * scale, (low + interval.span) * scale) == pytest.approx((19, 20))
