"""C2 against strengthened C2: the best codes for four constraints, and the paper's tiles for the paper's constraint."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from codec import load_constraint
from results.common import FOLDER, TILESAT, load, timed
from synth import Capacity, Row
from synth.sweep.formats import as_markdown
from synth.sweep.rows import Section
from synth.sweep.tables import overview_table

# The arguments of `tilesat compare`, by the name of the folder that keeps its report.
SWEEPS = {
    "best": "rll:1,3 rll:1,7 rll:2,7 kings",
    "rll-1-3": "rll:1,3 --tile 4x4,4x5,5x5,5x6,6x6,6x7,7x7 --no-states",
}


def keep(folder: Path, target: Path) -> None:
    """The report alone. Its command makes the collections again, and they take megabytes."""
    shutil.rmtree(target, ignore_errors=True)
    shutil.copytree(folder, target, ignore=shutil.ignore_patterns("cases", "collections", "sweep.json"))


def sections(name: str) -> list[Section]:
    results, found = load(f"{name}/results"), []
    for constraint in results["constraints"]:
        rows = [Row(**row) for row in results["rows"] if row["constraint"] == constraint["name"]]
        found.append(Section(load_constraint(constraint["name"]), Capacity(**constraint["capacity"]), rows))
    return found


def check_decided(name: str) -> None:
    for section in sections(name):
        for row in section.rows:
            if row.method == "best" and row.status == "undecided":
                sys.exit(f"no best code was found for {row.constraint} with K = {row.min_candidates}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(SWEEPS)}; the default is all")
    parser.add_argument("--resume", type=Path, metavar="FOLDER", help="keep the cases there, and go on from them")
    parser.add_argument("--time-limit", metavar="SECONDS", help="for each case, in a trial of this script")
    given = parser.parse_args()
    names = given.names or list(SWEEPS)
    unknown = set(names) - set(SWEEPS)
    if unknown:
        parser.error(f"there is no sweep named {min(unknown)}")
    limit = ["--time-limit", given.time_limit] if given.time_limit else []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(given.resume or scratch)  # one for both sweeps, which have cases in common
        for name in names:
            run = timed(TILESAT, "compare", *SWEEPS[name].split(), *limit, "-o", folder, "--force")
            keep(folder, FOLDER / name)
            print(f"comparison, {name}: {run.seconds:.0f} s", file=sys.stderr)
    for name in names:
        check_decided(name)


def best_codes() -> str:
    return f"""\
## C2 against strengthened C2

From `comparison.py`: `tilesat compare {SWEEPS["best"]}`. Each rate is the mean rate of the best
code by any method. [The full report](../results/best/report.md) has every row.

{as_markdown(overview_table(sections("best")))}"""


def paper_tiles() -> str:
    return f"""\
### The paper's tiles for `rll:1,3`

From `tilesat compare {SWEEPS["rll-1-3"]}`. [The report](../results/rll-1-3/report.md) has
the tables and the conclusion.

![Rate against tile area](../results/rll-1-3/plots/1-rll-1-3-rates.png)
![The worst-case rate against tile area](../results/rll-1-3/plots/1-rll-1-3-worst.png)"""


if __name__ == "__main__":
    main()
