"""Writing a sweep's files: results.csv, results.json, report.md, the plots, and the tables as LaTeX."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from codec.base import write_bytes
from codec.constraints import DIGITS, constraint_to_json
from codec.drawing.figures import save_figure, stall_figure
from synth.entropy.result import capacity_text
from synth.sweep import tables
from synth.sweep.cases import slug
from synth.sweep.conclusion import conclusion
from synth.sweep.latex import as_latex
from synth.sweep.plots import rate_figure, worst_case_figure
from synth.sweep.rows import Section, shown_once, technique, tile_of
from synth.sweep.tables import Table, plain_markdown

_KEY = """\
## How to read this

C2 asks for one candidate in every context, and strengthened C2 for two, or for K. NOM is the fixed-frame technique of
Nakamura, Ota and Morita. A row with a size has the paper's tiles, "states" has state tiles, and "best" has the best
code that any method found; where that is the code of "states", it is shown once. A rate is the best that was found,
and a better one may exist. "Impossible" means that the solver refuted that very case. "Decided by" says whether the
solver chose the tiles, or scores did.

O_H and O_V count the different right and bottom overlaps of the tiles. A context is forced if it has one candidate, and
an edge trap is a run of such contexts along the top row or the left column. With equal weights every candidate is as
likely; tuned weights favour those that lead to more data. `results.csv` names each row's file in `collections/`.

Rates are bits a cell in the interior of a large matrix. The mean is simulated through the coder, and comes with its
standard error. The worst case is proved for every payload, with the tuned weights. The best worst case is proved of the
same collection, once it is cut down and weighted for that rate; `synth --objective worst-case` writes such a code. The
fixed rate is that of `encode --fixed`."""
# The names of the files that a sweep writes in plots/ and latex/. Any others there are the user's.
_OURS = r"[0-9]+-[a-z0-9-]+-((rates|worst|stall)\.(png|pdf)|(best|costs|rows|stalls)\.tex)"


@dataclass
class Report:
    """The files in a sweep's folder. `pdf` and `latex` ask for the plots and the tables in those forms too."""

    folder: Path
    pdf: bool = False
    latex: bool = False
    _written: set[Path] = field(default_factory=set, init=False)

    def write(self, sections: Sequence[Section], made: dict[str, Any]) -> None:
        """`made` holds the command, the seed and the versions."""
        rows = [row for section in sections for row in section.rows]
        constraints = [
            constraint_to_json(section.constraint) | {"capacity": section.capacity and asdict(section.capacity)}
            for section in sections
        ]
        results = {**made, "constraints": constraints, "rows": list(map(asdict, rows))}
        self._file("results.csv", tables.as_csv(rows))
        self._file("results.json", (json.dumps(results, indent=1) + "\n").encode())

        parts = ["# C2 against strengthened C2", *self._table("0-all-best", tables.overview_table(sections))]
        for number, section in enumerate(sections, 1):
            parts += self._section(section, f"{number}-{slug(section.constraint.name)}")
        used = ", ".join(f"{package} {version}" for package, version in made["versions"].items())
        parts += [_KEY, "## How this was made", f"    {made['command']}", f"Seed {made['seed']}; {used}."]
        self._file("report.md", ("\n\n".join(parts) + "\n").encode())
        self._remove_outdated()

    def _section(self, section: Section, stem: str) -> list[str]:
        rows, capacity = section.rows, section.capacity
        parts = [f"## {plain_markdown(section.constraint.name)}"]
        if capacity:
            parts.append(f"The capacity is {capacity_text(capacity)}.")
        parts += filter(None, [conclusion(rows)])
        parts.append(self._plot(f"{stem}-rates", rate_figure(rows, capacity), "Rate against tile area"))
        parts += self._table(f"{stem}-rows", tables.rows_table(rows))
        notes = [
            f"- {tile_of(row)}, {technique(row)}: {plain_markdown(row.note)}." for row in shown_once(rows) if row.note
        ]
        if notes:
            parts.append("\n".join(notes))
        parts += self._table(f"{stem}-costs", tables.costs_table(rows), "### What more candidates cost and gain")
        if any(row.worst_case_rate is not None for row in rows):
            figure = worst_case_figure(rows, capacity)
            parts += ["### The worst case", self._plot(f"{stem}-worst", figure, "The worst case against tile area")]
        parts += self._table(f"{stem}-stalls", tables.stalls_table(rows), "### Can it stall?")
        return parts + self._stalling_tilings(section, stem)

    def _stalling_tilings(self, section: Section, stem: str) -> list[str]:
        parts = []
        for row in {row.fingerprint: row for row in section.rows}.values():  # two rows may share a collection
            if not row.stall_tiling or not row.stall_period:
                continue
            tiling = np.array([list(map(DIGITS.index, line)) for line in row.stall_tiling.split("/")], np.uint8)
            columns, height = map(int, row.stall_period.split("x"))
            figure = stall_figure(tiling, (columns, height), section.constraint.symbols)
            name = f"{stem}-{tile_of(row)}-{slug(technique(row))}-stall"
            parts += [f"{tile_of(row)}, {technique(row)}:", self._plot(name, figure, "A stalling tiling")]
        return parts

    def _table(self, name: str, table: Table, *heading: str) -> list[str]:
        """Its paragraphs in the report. A table with no lines is left out."""
        if not table.lines:
            return []
        if self.latex:
            (self.folder / "latex").mkdir(exist_ok=True)
            self._file(f"latex/{name}.tex", as_latex(table).encode())
        return [*heading, tables.as_markdown(table)]

    def _plot(self, name: str, figure: Figure, description: str) -> str:
        """Its paragraph in the report."""
        for format in ("png", "pdf") if self.pdf else ("png",):
            path = self.folder / "plots" / f"{name}.{format}"
            with rc_context({"pdf.fonttype": 42}):  # TrueType, since publishers refuse the default Type 3
                save_figure(figure, path, force=True)
            self._written.add(path)
        return f"![{description}](plots/{name}.png)"

    def _file(self, name: str, data: bytes) -> None:
        write_bytes(self.folder / name, data, force=True)
        self._written.add(self.folder / name)

    def _remove_outdated(self) -> None:
        for path in [*self.folder.glob("plots/*"), *self.folder.glob("latex/*")]:
            if re.fullmatch(_OURS, path.name) and path not in self._written:
                path.unlink()
