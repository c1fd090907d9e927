"""Write docs/figures.md from the results."""

import json

from results.common import FOLDER
from synth.entropy.result import rounded_up
from synth.sweep.rows import Row
from synth.sweep.tables import PRICE_HEADINGS, markdown_table, price_lines

PAGE = FOLDER.parent / "docs" / "figures.md"
PUBLISHED = {
    "hard-square": "0.5878912 (OEIS A085850)",
    "kings": "0.4250768 (OEIS A063443)",
    "colouring:3": "0.6225562 (Lieb)",
    "rll:1,2": "0 (Ito, Kato, Nagy and Zeger)",
}


def load(name: str) -> dict:
    return json.loads((FOLDER / f"{name}.json").read_text())


def size(pair: list[int]) -> str:
    return f"{pair[0]}×{pair[1]}"


def table(headings: str, lines: list[list[object]]) -> str:
    return markdown_table(headings.split("|"), [list(map(str, line)) for line in lines])


def rates() -> str:
    facts = load("rates")

    def line(row: dict) -> list[object]:
        capacity = facts["capacities"][row["constraint"]]
        share = f"{row['achieved'] / capacity['estimate']:.1%}" + " (rough)" * capacity["rough"]
        what = [f"`{row['constraint']}`", size(row["tile_size"]), row["min_candidates"], row["method"]]
        cost = [f"{row['seconds']:.1f} s", f"{row['megabytes']:.0f} MB"]
        return [*what, f"{row['tiles']:,}", f"{row['achieved']:.5f}", f"{row['rate']:.5f}", share, *cost]

    headings = "constraint|tile|K|method|tiles|achieved|reported|of capacity|time|memory"
    built_in = [
        [
            f"`{row['name']}`",
            size(row["tile_size"]),
            f"{row['tiles']:,}",
            f"{row['achieved']:.5f}",
            f"{row['guaranteed']:.4f}",
        ]
        for row in facts["built_in"]
    ]
    nom = [
        [
            f"`{row['constraint']}`",
            size([row["side"]] * 2),
            row["tiles"],
            f"{row['rate']:.4f}",
            "yes" if row["proved_best"] else "no",
        ]
        for row in facts["nom"]
    ]
    capacities = [
        [
            f"`{name}`",
            rounded_up(c["upper_bound"], 5),
            f"{c['estimate']:.5f}" + " (rough)" * c["rough"],
            c["strip_width"],
            PUBLISHED.get(name, ""),
        ]
        for name, c in facts["capacities"].items()
    ]
    stops, limited = facts["seconds_to_stop"], facts["time_limit_of_5"]
    return f"""\
## Rates

From `results/rates.py`. *Achieved* is payload bits over cells, from encoding 2 MB of random bytes as one matrix, frame
included; each matrix is decoded and checked. *Reported* is what `synth` printed. The share is of the capacity
estimate below. Time and memory are those of the whole `tilesat synth` process with its workers.

With `--tile` and `--min-candidates`:

{table(headings, list(map(line, facts["sized"])))}

With no option but `-o`:

{table(headings, list(map(line, facts["unsized"])))}

The built-in collections, all made with K = 2:

{table("name|tile|tiles|achieved|guaranteed, with `--fixed`", built_in)}

With `--method nom`:

{table("constraint|tile|tiles|rate|frame proved best", nom)}

## Capacities

From `tilesat capacity`. The bound is proved and the estimate is not.

{table("constraint|upper bound|estimate|widest strip|published", capacities)}

## Stopping

`tilesat synth rll:1,3 --tile 6x6 --min-candidates 4 --time-limit 5` ends after {limited["seconds"]:.1f} s, with
status {limited["status"]}. Over {len(stops)} interruptions in different phases, the longest wait from Ctrl-C to the
exit was {max(stops):.1f} s, saving included."""


def speed() -> str:
    facts = load("speed")
    lines = [
        [
            way,
            f"{row['megabytes_a_second']:.1f}",
            f"{row['against_native']:.2f}",
            f"{row['ten_times_the_payload']:.1f}",
            f"{row['megabytes_of_memory']:.0f} MB",
        ]
        for way in ("encode", "decode")
        for row in [facts[way]]
    ]
    return f"""\
## The codec

From `results/speed.py`: whole processes, the default collection, PBM files, and a warm numba cache. Speed is the median
of five runs on 64 MB. They alternate with runs of the `constriction` package's ANS coder, which decodes one fixed
8-symbol distribution on one core, with no start-up or files counted: {facts["native_megabytes_a_second"]:.1f} MB/s.

{table("command|payload MB/s|ratio to `constriction`|time for 256 MB over time for 25.6 MB|memory at 256 MB", lines)}

Pages of 1024×1024 lose {facts["page_loss"]:.2%} of the collection's rate.
`tilesat encode --text "Hello world!"` takes {facts["hello_against_imports"]:.1f} times as long as
`python -c "import numpy, typer"`."""


def comparison() -> str:
    rows = [Row(**row) for row in load("rll-1-3/results")["rows"]]
    arguments, seconds = next(iter(load("comparison")["seconds"].items()))
    return f"""\
## C2 against strengthened C2

From `results/comparison.py`, for `rll:1,3`. The full reports are for
[that constraint](../results/rll-1-3/report.md) and [the other presets](../results/presets/report.md).
`tilesat compare {arguments}` takes {seconds:.0f} s.

{markdown_table(PRICE_HEADINGS, price_lines(rows))}

![Rate against tile area](../results/rll-1-3/plots/1-rll-1-3-rates.png)"""


def paper() -> str:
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

From `results/paper.py`, with `tilesat synth rll:1,3 --tile 4x4 --objective tiles`.

{table("what|the paper|here", lines)}

A matrix with the paper's candidate counts, and those counts:

![A 30×15 matrix](../results/paper/matrix.png)
![Candidates at each position](../results/paper/candidates.png)

The stalling tiling, and the tiles:

![A stalling tiling](../results/paper/stall.png)
![The tiles](../results/paper/tiles.png)"""


def page() -> str:
    facts = load("speed")
    used = ", ".join(f"{package} {version}" for package, version in facts["versions"].items())
    head = f"""\
# Figures

`make results` measures all of these and writes this page. Rates are bits a cell. The machine: {facts["machine"]}.
Seed {facts["seed"]}; {used}."""
    return "\n\n".join([head, rates(), speed(), comparison(), paper()]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
