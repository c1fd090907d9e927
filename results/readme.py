"""The README's headline figures. Each is taken from its own row of the results."""

from results import comparison, presets
from results.common import FOLDER, load, table
from results.worst_case import capacity_of
from synth.entropy.result import rounded_down
from synth.sweep.tables import as_markdown, overview_table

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
`rll:1,3` is the paper's constraint. The paper's own collection carries {paper:.3f}, and its method with 7×7 tiles
  carries {largest:.5f}. The built-in, which `encode` takes when you give no `-c`, carries {built_in:.3f}."""


def _look_up() -> str:
    rows = load("fixed")["small"]
    disk, tracks, plane = (rows[case] for case in ("rll:h=1,7", "tdmr:t --width 3", "hard-square"))
    return f"""\
Look-up codes: {disk["fixed_rate"]} for the (1,7) limits of disks, from {disk["tiles"]} entries; \
{tracks["fixed_rate"]} for `tdmr:t` on three tracks, where
  0.8267 is published; and {plane["fixed_rate"]} for `hard-square`."""


def _exported() -> str:
    facts = load("export")
    firmware, modules = facts["c"]["no-isolated-bits"], facts["verilog"]["`rll:h=1,7`, pages"]
    luts = modules["code_encoder"]["luts"] + modules["code_decoder"]["luts"]
    return f"""\
As C, a code for `no-isolated-bits` holds {rounded_down(firmware["rate"], 4)} of any payload, from \
{firmware["table_bytes"]:,} bytes of tables. As Verilog,
  the (1,7) encoder and decoder take {luts} look-up tables of an iCE40."""


def _repair() -> str:
    curves = load("repair")["rows"]["no-isolated-bits"]["curves"]
    stands = {curve["repair"]: curve["level"] for curve in curves if curve["noise"] == "wrong"}
    return f"""\
With a tenth given to parity, 99 pages of 256×256 in 100 stand {stands[10]:g}% of wrong cells under `no-isolated-bits`.
  With a quarter, they stand {stands[25]:g}%."""


def _speed() -> str:
    row = load("speed")["collections"]["no-isolated-bits"]
    encodes, decodes = (row[way]["megabytes_a_second"] for way in ("encode", "decode"))
    return f"""\
On two cores, start-up included, `tilesat` encodes {encodes:.0f} MB of payload a second under `no-isolated-bits`, and
  decodes {decodes:.0f}. A native ANS coder on one core does {row["native_megabytes_a_second"]:.0f}."""


def section() -> str:
    notes = "\n".join(f"- {note()}" for note in (_paper, _look_up, _exported, _repair, _speed))
    return f"""\
{HEADING}
Rates are bits a cell. The mean is from really encoding with the code that `synth` finds with no options. The worst
case is of another code, the one that `--objective worst-case` finds. [docs/figures.md](docs/figures.md) has the methods
and every preset.

{_rates()}

The best mean rates under C2 and under strengthened C2, from `tilesat compare`:

{as_markdown(overview_table(comparison.sections("best")))}

{notes}
"""


def page() -> str:
    """The README, with that section made afresh."""
    before, _, rest = PAGE.read_text("utf-8").partition(HEADING)
    return before + section() + rest[rest.index("\n## ") :]
