"""Write docs/figures.md and the README's figures from the results."""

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
    speed,
    streams,
    sums,
    templates,
    worst_case,
)
from results.common import FOLDER, load

PAGE = FOLDER.parent / "docs" / "figures.md"
_SCRIPTS = sorted(file.stem for file in FOLDER.glob("*.json"))


def page() -> str:
    facts = load("speed")
    used = ", ".join(f"{package} {version}" for package, version in facts["versions"].items())
    release = facts["versions"]["tilesat"]
    older = [f"`{name}.py`" for name in _SCRIPTS if load(name)["versions"]["tilesat"] != release]
    remark = f"\nThe results of {', '.join(older)} are from an earlier build." if older else ""
    head = f"""\
# Figures

`make results` measures everything here and writes this page. Each section names its script in `results/`, whose JSON
file has more detail, such as each search's shape and memory. Rates are in bits per cell.

Measured on {facts["machine"]}, with seed {facts["seed"]}; {used}.{remark}"""
    sections = (
        *(presets.section, worst_case.section, fixed.section, sums.section, templates.section, rates.section),
        *(search.section, comparison.best_codes, comparison.paper_tiles, paper.section),
        *(export.section, speed.section, streams.section, repair.section, scans.section, spares.section),
    )
    return "\n\n".join([head, *(section() for section in sections)]) + "\n"


if __name__ == "__main__":
    presets.draw()
    PAGE.write_text(page(), encoding="utf-8")
    readme.PAGE.write_text(readme.page(), encoding="utf-8")
