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
    remark = f"\nThe results of {', '.join(older)} are from before this release was finished." if older else ""
    head = f"""\
# Figures

`make results` measures all of these and writes this page. Rates are bits a cell. The machine: {facts["machine"]}.
Seed {facts["seed"]}; {used}.{remark}"""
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
