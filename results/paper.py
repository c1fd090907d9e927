"""The paper, number by number."""

from itertools import product
from pathlib import Path

import numpy as np

import codec
import synth
from codec.collections import contexts_of
from codec.drawing import figures
from codec.framing import ascii_to_bits
from codec.matrices import Page
from codec.tiling import candidate_counts, tiler_for
from results.common import FOLDER, load, record, size, table
from synth.runtime.budget import Budget
from synth.sat.solver import Solver


def matrix_with_counts(collection: codec.Collection, choices: np.ndarray) -> np.ndarray:
    """By SAT, a binary matrix of the collection's tiles, a cell apart, whose candidate counts are the table's."""
    contexts = contexts_of(collection)
    counts = [np.where(served >= 0, contexts.counts(kind)[served], 0) for kind, served in enumerate(contexts.served)]
    (width, height), (rows, columns) = collection.tile_size, choices.shape
    cell = 1 + np.arange((rows + height - 1) * (columns + width - 1)).reshape(rows + height - 1, -1)
    top = cell.size
    with Solver("cadical195", Budget()) as solver:
        for y, x in product(range(rows), range(columns)):
            fitting = collection.tiles[counts[2 * (y > 0) + (x > 0)] == choices[y, x]]
            options = range(top + 1, (top := top + len(fitting)) + 1)
            solver.add([options])
            for choice, tile in zip(options, fitting, strict=True):
                window = cell[y : y + height, x : x + width]
                solver.add([-choice, literal] for literal in np.where(tile, window, -window).flat)
        if not solver.solve():
            raise ValueError("no matrix has these candidate counts")
        return solver.true_among(cell.size).reshape(cell.shape).astype(np.uint8)


def main() -> None:
    folder = FOLDER / "paper"
    folder.mkdir(exist_ok=True)
    collection = synth.synthesize("rll:1,3", (4, 4), objective="tiles").collection
    summary = synth.inspect(collection)
    choices = np.loadtxt(Path(__file__).parents[1] / "tests/data/paper-choices.txt", int)
    matrix = matrix_with_counts(collection, choices)
    counts = candidate_counts(tiler_for(collection), Page(matrix, matrix.shape[1]))
    bits = ascii_to_bits(b"Hello world!")

    codec.save_collection(collection, folder / "collection.json", force=True)
    codec.write_matrix(matrix, folder / "matrix.txt", force=True)
    for name, figure in {
        "matrix": figures.matrix_figure(matrix),
        "candidates": figures.candidates_figure(counts),
        "tiles": figures.gallery_figure(collection, collection.tiles),
        "stall": figures.stall_figure(summary.stall.tiling, summary.stall.period),
        "hello": figures.matrix_figure(codec.encode(b"Hello world!", width=45)),
    }.items():
        figures.save_figure(figure, folder / f"{name}.png", force=True)
    record(
        "paper",
        valid_tiles=len(synth.query("rll:1,3", (4, 4))),
        tiles=summary.tiles,
        closed_tiles=len(synth.synthesize("rll:1,3", (4, 4), objective="tiles", closed=True).collection),
        paper_count=summary.paper_count,
        interior_contexts=summary.contexts,
        counts_matched=int((counts == choices).sum()),
        counts=choices.size,
        hello_shape=codec.encode_bits(bits, collection, width=30).shape[::-1],
        hello_default_shape=codec.encode_bits(bits).shape[::-1],
        rate=summary.rate.value,
        rate_error=summary.rate.error,
        stall_period=summary.stall.period,
        edge_traps=summary.stall.top_row_traps + summary.stall.left_column_traps,
    )


def section() -> str:
    facts = load("paper")
    count = facts["paper_count"]
    lines = [
        ["valid 4×4 tiles", 236, facts["valid_tiles"]],
        ["tiles in the collection", 213, f"{facts['tiles']}; {facts['closed_tiles']} with `--closed`"],
        ["contexts", 195, f"{count['contexts']}, of which {facts['interior_contexts']} can arise in the interior"],
        ["free and forced", "18 and 177", f"{count['free']} and {count['forced']}"],
        [
            "candidate counts of its 30×15 matrix",
            facts["counts"],
            f"{facts['counts_matched']} matched by a matrix that SAT finds",
        ],
        [
            '"Hello world!" as 84 bits',
            "30×15",
            f"{size(facts['hello_shape'])}; {size(facts['hello_default_shape'])} with the default collection",
        ],
        ["rate", "not given", f"{facts['rate']:.3f} ± {facts['rate_error']:.3f}"],
        ["traps on the edges", "left open", facts["edge_traps"]],
        ["a stall in the interior", "feared", f"one of period {size(facts['stall_period'])}"],
    ]
    return f"""\
## The paper

From `paper.py`: the paper reproduced, with `tilesat synth rll:1,3 --tile 4x4 --objective tiles`.

{table("what|the paper|here", lines)}

A matrix with the paper's candidate counts, and those counts:

![A 30×15 matrix](../results/paper/matrix.png)
![Candidates at each position](../results/paper/candidates.png)

The stalling tiling, and the tiles:

![A stalling tiling](../results/paper/stall.png)
![The tiles](../results/paper/tiles.png)"""


if __name__ == "__main__":
    main()
