"""Write docs/figures.md and the README's figures from the results."""

from statistics import median

from results import (
    comparison,
    export,
    fixed,
    paper,
    presets,
    rates,
    readme,
    repair,
    scans,
    search,
    spares,
    streams,
    sums,
    templates,
    worst_case,
)
from results.common import FOLDER, load, table

PAGE = FOLDER.parent / "docs" / "figures.md"


def speed() -> str:
    facts = load("speed")
    lines = [
        [
            f"`{name}`, {way}",
            f"{row['megabytes_a_second']:.1f}",
            f"{row['against_native']:.2f}",
            f"{row['small_pages']['against_default']:.2f}",
            f"{row['ten_times_the_payload']:.1f}",
            f"{row['megabytes_of_memory']:.0f} MB",
        ]
        for name, collection in facts["collections"].items()
        for way in ("encode", "decode")
        for row in [collection[way]]
    ]
    losses = [
        [f"`{name}`", f"{collection['tiles']:,}", *(f"{loss:.2%}" for loss in collection["page_loss"].values())]
        for name, collection in facts["collections"].items()
    ]
    parity = [
        [page.replace("x", "×"), *(f"{row[name]:.2f}" for name in ("encode", "noisy_decode", "clean_over_plain"))]
        for page, row in facts["parity"].items()
    ]
    native = median(collection["native_megabytes_a_second"] for collection in facts["collections"].values())
    headings = "collection|payload MB/s|ratio to `constriction`|64×64 pages over default ones, in time, on 20 MB"
    return f"""\
## The codec

From `results/speed.py`: whole processes, loading included, with PBM files and a warm numba cache.
`rll:1,3` is the built-in default, and the others are the state tiles that `auto` picks. Speed is the median of five
runs on 64 MB. They alternate with runs of the `constriction` package's ANS coder, which decodes one fixed 8-symbol
distribution on one core, with no start-up or files counted: {native:.1f} MB/s.

{table(headings + "|time for 256 MB over time for 25.6 MB|memory at 256 MB", lines)}

{table("collection|tiles|rate lost on 256×256 pages|on 1024×1024 pages", losses)}

With `no-isolated-bits` and `--repair 10`, on the same 64 MB. The noisy pages have 0.2% of their cells wrong.

{table("page|encode: ratio to `constriction`|noisy decode: likewise|clean decode: time over plain pages", parity)}

Decoding 256 MB from shuffled pages takes {facts["shuffled_megabytes_of_memory"]:.0f} MB of memory.
`tilesat encode --text "Hello world!"` takes {facts["hello_against_imports"]:.1f} times as long as
`python -c "import numpy, typer"`."""


def page() -> str:
    facts = load("speed")
    used = ", ".join(f"{package} {version}" for package, version in facts["versions"].items())
    head = f"""\
# Figures

`make results` measures all of these and writes this page. Rates are bits a cell. The machine: {facts["machine"]}.
Seed {facts["seed"]}; {used}."""
    sections = (
        *(presets.section, worst_case.section, fixed.section, sums.section, templates.section, rates.section),
        *(search.section, comparison.best_codes, comparison.paper_tiles, paper.section),
        *(export.section, speed, streams.section, repair.section, scans.section, spares.section),
    )
    return "\n\n".join([head, *(section() for section in sections)]) + "\n"


if __name__ == "__main__":
    presets.draw()
    PAGE.write_text(page(), encoding="utf-8")
    readme.PAGE.write_text(readme.page(), encoding="utf-8")
