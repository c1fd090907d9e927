"""The README's headline figures. Each is taken from its own row of the results."""

from codec.base import rounded_down
from results import presets
from results.common import FOLDER, load, table
from results.worst_case import capacity_of

PAGE = FOLDER.parent / "README.md"
HEADING = "## Figures\n"
PRESETS = "hard-square", "no-isolated-bits", "flash:8", "rll:1,7", "rll:1,3", "rll:2,7"


def _rates() -> str:
    means, proved, lines = load("presets")["rows"], load("worst_case")["searches"], []
    for case in PRESETS:
        mean = means[case]["achieved"]
        share = presets.share(mean, capacity_of(case))
        lines.append([f"`{case}`", f"{mean:.5f}", share, rounded_down(proved[case]["worst_case_rate"], 5)])
    return table("constraint|mean rate|of the estimated capacity|worst case", lines)


def _paper() -> str:
    facts = load("rates")
    paper, built_in = load("paper")["rate"], facts["built_ins"]["rll:1,3"]["achieved"]
    largest = facts["sized"]["rll:1,3 --tile 7x7 --min-candidates 2"]["achieved"]
    return f"""\
`rll:1,3` is the paper's constraint. The paper's own collection has a rate of {paper:.3f}, and its method with 7×7 tiles
  reaches {largest:.5f}. The built-in collection has {built_in:.3f}."""


def _look_up() -> str:
    rows = load("fixed")["small"]
    disk, tracks, plane = (rows[case] for case in ("rll:h=1,7", "tdmr:t --width 3", "hard-square"))
    return f"""\
Fixed rates: {disk["fixed_rate"]} for the (1,7) run-length limits of disks, from a table of {disk["tiles"]} entries; \
{plane["fixed_rate"]} for `hard-square`; and {tracks["fixed_rate"]} for `tdmr:t` on three tracks.
  One published OT-LOCO code has 0.8267 there, and longer codes of its family approach capacity."""


def _speed() -> str:
    ratios = [row[way] for row in load("speed")["whole"].values() for way in ("encode", "decode")]
    least, most = min(ratios), max(ratios)
    return f"""\
`tilesat` encodes and decodes files of 256 MB at {least:.1f} to {most:.1f} times the speed of a native ANS coder.
  That is on two cores against its one, start-up included, so small files fare worse. `--fixed` is the quickest."""


def section() -> str:
    notes = "\n".join(f"- {note()}" for note in (_paper, _look_up, _speed))
    return f"""\
{HEADING}
Rates are in bits per cell. The mean is measured by encoding a file, padding included, with the code that
`synth` finds by default. The worst case is proved, for the code that `--objective worst-case` finds.
[docs/figures.md](docs/figures.md) has the rest.

{_rates()}

{notes}
"""


def page() -> str:
    """The README, with that section made afresh."""
    before, _, rest = PAGE.read_text("utf-8").partition(HEADING)
    return before + section() + rest[rest.index("\n## ") :]
