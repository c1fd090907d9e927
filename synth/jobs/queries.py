"""Asking the oracle about one context."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from codec.base import Cells, PathLike, Size, TilesatError, about, as_size, plural, write_bytes
from codec.collections import verify_size
from codec.constraints import Constraint, Spelling, load_constraint, parse_row
from synth.runtime.budget import Budget, Stopped
from synth.sat.copies import Copies
from synth.sat.evidence import Question, solved, write_files
from synth.sat.oracle import Oracle
from synth.tiles.blocks.spec import TileSpec

T = TypeVar("T")
_MOST_COPIES, _MOST_CLAUSES = 100, 20_000_000


def query(
    constraint: Constraint | PathLike,
    tile: Size,
    *,
    left: str | None = None,
    top: str | None = None,
    most: int = 1000,
) -> Cells:
    """Up to `most` valid tiles with this left and top overlap, each given as rows joined by `/`.

    >>> query("hard-square", (2, 2), left="1/0", top="10").tolist()
    [[[1, 0], [0, 0]], [[1, 0], [0, 1]]]
    """
    spec = TileSpec(load_constraint(constraint), as_size(tile, "tile"))
    fixed = context_cells(spec, left, top)
    tiles = _until_ctrl_c(lambda budget: Oracle(spec, budget).candidates(fixed, most))
    return tiles[np.lexsort(tiles.reshape(len(tiles), spec.cells).T[::-1])]


def write_question(
    constraint: Constraint,
    tile: Size,
    left: str | None,
    top: str | None,
    least: int,
    dimacs: str | None,
    proof: str | None,
    force: bool,
) -> list[str]:
    """Its formula goes to the file `dimacs`. Gives the files that are written under the prefix `proof`."""
    spec = TileSpec(constraint, tile)
    question = context_formula(spec, context_cells(spec, left, top), least)
    if dimacs is not None:
        write_bytes(dimacs, question.dimacs(), force)
    evidence = {} if proof is None else _until_ctrl_c(lambda budget: solved(question, budget))
    files = {f"{proof}{end}": data for end, data in evidence.items()}
    write_files(files, force)
    return list(files)


def _until_ctrl_c(work: Callable[[Budget], T]) -> T:
    budget = Budget()
    try:
        return budget.run(lambda: work(budget))
    except Stopped:
        raise KeyboardInterrupt from None


def context_cells(spec: TileSpec, left: str | None, top: str | None) -> list[tuple[int, int]]:
    verify_size(spec.constraint, spec.size)
    (width, height), (ow, oh) = spec.size, spec.constraint.overlap
    spelling = Spelling(spec.constraint.symbols)
    fixed: dict[int, int] = {}
    for name, text, columns, rows in (("left", left, ow, height), ("top", top, width, oh)):
        if text is None or not (text.strip("/ ") or columns * rows):
            continue
        with about(f"the {name} overlap"):
            lines = [parse_row(line, spelling) for line in text.strip().replace("\n", "/").split("/")]
            noun = "digit" if spec.constraint.symbols.isdigit() else "symbol"
            if len(lines) != rows or any(
                len(line) != columns or any(cell & (cell - 1) for cell in line) for line in lines
            ):
                raise TilesatError(f"it must be {plural(rows, 'row')} of {plural(columns, noun)}, joined by /")
        for y, x in np.ndindex(rows, columns):
            symbol = lines[y][x].bit_length() - 1
            if fixed.setdefault(y * width + x, symbol) != symbol:
                raise TilesatError(
                    f"the left and top overlaps disagree on their corner, at row {y + 1}, column {x + 1}"
                )
    return list(fixed.items())


def context_formula(spec: TileSpec, fixed: list[tuple[int, int]], least: int) -> Question:
    """It is satisfiable exactly when the context has at least `least` candidates."""
    if least > _MOST_COPIES:
        raise TilesatError(f"the formula has a copy of the tile for each candidate, so K is limited to {_MOST_COPIES}")
    oracle = Oracle(spec, Budget())
    cnf = oracle.cnf
    cnf.add("context", [[literal] for literal in oracle.literals(fixed)])
    if least > 1:
        if len(cnf.clauses) * least > _MOST_CLAUSES:
            raise TilesatError(f"{least} copies of this tile are past the limit of {_MOST_CLAUSES:,} clauses")
        copies = Copies(cnf, 0, oracle.variables.count)
        copies.ask_for(least)
        cnf = copies.cnf
    return Question(
        cnf, spec.constraint, "do at least {} valid tiles of {}x{} fit this context?".format(least, *spec.size)
    )
