"""A sweep's report: for the terminal, and as results.csv, results.json, report.md, plots and LaTeX."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from codec.base import printable
from codec.constraints import DIGITS, constraint_to_json
from codec.drawing import aligned
from codec.drawing.figures import save_figure, stall_figure
from synth.entropy.result import capacity_text
from synth.sweep.cases import slug
from synth.sweep.conclusion import conclusion
from synth.sweep.formats import as_csv, as_latex, as_markdown, plain_markdown
from synth.sweep.plots import rate_figure, worst_case_figure
from synth.sweep.rows import Row, Section, shown_once, technique, tile_of
from synth.sweep.store import Store
from synth.sweep.tables import Table, costs_table, overview_table, rows_table, stalls_table

_COLUMNS: Table = [
    ("column", "meaning"),
    ("O_H, O_V", "how many different right and bottom overlaps the tiles have"),
    ("contexts, forced", "the ways in which a position can be met, and the share of them that have one candidate"),
    ("equal weights", "the mean rate in bits a cell, if all the candidates of a context are equally likely"),
    ("tuned weights", "the same, with weights that favour the candidates that lead to more data"),
    ("worst case", "the rate that is proved for every payload with those weights, as tilesat inspect gives it"),
    ("best worst case", "the same, once the collection is cut down and weighted for that rate"),
    ("fixed", "the rate of encode --fixed"),
    ("cost", "the mean rate that is lost by asking for K candidates"),
    ("extra guarantees", "what the code with K candidates guarantees, and no code here under C2 does"),
]
_CHOSEN_FOR_THE_MEAN = """\
Every code here was chosen for its mean rate, and the extra guarantees are only against those. A code that is chosen for
a guarantee, by `tilesat synth --objective worst-case` or `fixed`, often has a better one."""
_KEY = """\
C2 asks for one candidate in every context, and strengthened C2 for two, or for K. NOM is the fixed-frame technique of
Nakamura, Ota and Morita. A row with a size has the paper's tiles, "states" has state tiles, and "best" has the best
code that any method found; where that is the code of "states", it is shown once. A rate is the best that was found,
and a better one may exist. "Impossible" means that the solver refuted that very case. "Decided by" says whether the
solver chose the tiles, or scores did. A context is forced if it has one candidate, and an edge trap is a run of such
contexts along the top row or the left column.

Rates are of the interior of a large matrix. A mean is simulated through the coder, and its error allows for the size.
A proved rate is rounded down. `results.csv` names each row's file in `collections/`."""
# The names of the files that a sweep writes in plots/ and latex/. Any others there are the user's.
_OURS = r"[0-9]+-[a-z0-9-]+-((rates|worst|stall)\.(png|pdf)|(best|costs|rows|stalls)\.tex)"


def terminal_text(sections: Sequence[Section]) -> str:
    """The main tables, the notes on the rows that need one, and the conclusions."""
    parts: list[str | Table] = [overview_table(sections)] if len(sections) > 1 else []
    for constraint, capacity, rows in sections:
        parts.append(printable(constraint.name) + (f": capacity {capacity_text(capacity)}" if capacity else ""))
        notes = _notes(row for row in shown_once(rows) if row.status == "undecided" or row.method == "best")
        parts += [rows_table(rows), costs_table(rows), _bullets(map(printable, notes)), _bullets(conclusion(rows))]
    parts = [part for part in [*parts, _COLUMNS] if len(part) > 1]  # headings alone are no table
    return "\n\n".join(part if isinstance(part, str) else aligned(part) for part in parts)


@dataclass
class Report:
    """The files in a sweep's folder. `pdf` and `latex` ask for the plots and the tables in those forms too."""

    store: Store
    pdf: bool
    latex: bool

    def write(self, sections: Sequence[Section], made: dict[str, Any]) -> None:
        """`made` holds the command, the seed and the versions."""
        store, rows = self.store, [asdict(row) for section in sections for row in section.rows]
        constraints = [
            constraint_to_json(constraint) | {"capacity": capacity and asdict(capacity)}
            for constraint, capacity, _ in sections
        ]
        results = {**made, "constraints": constraints, "rows": rows}
        for path in [*store.folder.glob("plots/*"), *store.folder.glob("latex/*")]:
            if re.fullmatch(_OURS, path.name):  # it is either outdated, or about to be written again
                path.unlink()
        store.write("sweep.json", json.dumps(store.asked).encode())
        store.write("results.csv", as_csv([Row.__annotations__, *(row.values() for row in rows)]).encode())
        store.write("results.json", (json.dumps(results, indent=1) + "\n").encode())
        store.write("report.md", ("\n\n".join(filter(None, self._paragraphs(sections, made))) + "\n").encode())

    def _paragraphs(self, sections: Sequence[Section], made: dict[str, Any]) -> Iterator[str]:
        yield "# C2 against strengthened C2"
        if overview := self._table("0-all-best", overview_table(sections)):
            yield from (overview, _CHOSEN_FOR_THE_MEAN)
        for number, section in enumerate(sections, 1):
            yield from self._section(section, f"{number}-{slug(section.constraint.name)}")
        used = ", ".join(f"{package} {version}" for package, version in made["versions"].items())
        yield f"## How to read this\n\n{_KEY}\n\n{as_markdown(_COLUMNS)}"
        yield f"## How this was made\n\n    {made['command']}\n\nSeed {made['seed']}; {used}."

    def _section(self, section: Section, stem: str) -> Iterator[str]:
        constraint, capacity, rows = section
        yield f"## {plain_markdown(constraint.name)}"
        yield f"The capacity is {capacity_text(capacity)}." if capacity else ""
        yield _bullets(conclusion(rows))
        yield self._plot(f"{stem}-rates", rate_figure(rows, capacity), "Rate against tile area")
        yield self._table(f"{stem}-rows", rows_table(rows))
        yield _bullets(map(plain_markdown, _notes(shown_once(rows))))
        yield self._table(f"{stem}-costs", costs_table(rows), "### What more candidates cost\n\n")
        if any(row.tiles for row in rows):
            yield "### The worst case"
            yield self._plot(f"{stem}-worst", worst_case_figure(rows, capacity), "The worst case against tile area")
        yield self._table(f"{stem}-stalls", stalls_table(rows), "### Can it stall?\n\n")
        for row in {row.fingerprint: row for row in rows}.values():  # two rows may share a collection
            if row.stall_tiling and row.stall_period:
                tiling = np.array([list(map(DIGITS.index, line)) for line in row.stall_tiling.split("/")], np.uint8)
                columns, height = map(int, row.stall_period.split("x"))
                figure = stall_figure(tiling, (columns, height), constraint.symbols)
                yield f"{tile_of(row)}, {technique(row)}:"
                yield self._plot(f"{stem}-{tile_of(row)}-{slug(technique(row))}-stall", figure, "A stalling tiling")

    def _table(self, name: str, table: Table, heading: str = "") -> str:
        """Its paragraph in the report. A table with no lines is left out."""
        if len(table) == 1:
            return ""
        if self.latex:
            self.store.write(f"latex/{name}.tex", as_latex(table).encode())
        return heading + as_markdown(table)

    def _plot(self, name: str, figure: Figure, description: str) -> str:
        """Its paragraph in the report."""
        for format in ("png", "pdf") if self.pdf else ("png",):
            save_figure(figure, self.store.folder / f"plots/{name}.{format}", force=True)
        return f"![{description}](plots/{name}.png)"


def _notes(rows: Iterable[Row]) -> list[str]:
    return [f"{tile_of(row)}, {technique(row)}: {row.note}." for row in rows if row.note]


def _bullets(sentences: Iterable[str]) -> str:
    return "\n".join(f"- {sentence}" for sentence in sentences)
