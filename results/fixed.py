"""The best rate for `encode --fixed`, from a small table and from any, beside the codes in use."""

import json
import shlex

import codec
from codec.base import plural
from codec.tiling import tiler_for
from results.common import (
    TILESAT,
    achieved,
    fill_caches,
    load,
    measure_rows,
    searching,
    table,
    timed,
)

# The constraint, the tiles of its small table, and the rate of a code for it that is in use or published.
CASES = {
    "rll:h=1,3": (5000, "1/2 (MFM)"),
    "rll:h=0,2": (5000, "4/5 (GCR)"),
    "rll:h=0,3": (5000, "8/9"),
    "rll:h=1,7": (64, "2/3, on disks and tapes"),
    "rll:h=2,7": (40, "1/2 (IBM)"),
    "rll:h=2,10": (48, "8/16 (EFMPlus)"),
    "--alphabet 4 --forbid 03 --forbid 30": (5000, "7/4 (PAM4)"),
    "tdmr:t --width 3": (128, "0.8267 (one OT-LOCO code)"),
    "tdmr:plus --width 3": (2048, ""),
    "kings": (1000, ""),
    "hard-square": (40_000, ""),
    "no-isolated-bits": (110_000, ""),
    "rll:1,3": (100, ""),
    "rll:1,5": (1000, ""),
    "rll:1,7": (20_000, ""),
}


def any_table(case: str) -> dict:
    with searching(f"{case} --objective fixed", "fixed_rate", "decided_by") as (row, path):
        collection = codec.load_collection(path)
    reach = tiler_for(collection).error_reach(margins=False)
    return row | {"achieved": achieved(collection, fixed=True), "reach_bits": reach}


def small_table(case: str) -> dict:
    return any_table(f"{case} --max-tiles {CASES[case][0]}")


def capacity(case: str) -> dict:
    return json.loads(timed(TILESAT, "capacity", *shlex.split(case), "--json").out)


def _code_cells(row: dict) -> list[str]:
    reach = plural(row["reach_bits"], "bit") if row["reach_bits"] else "not proved"
    return [row["fixed_rate"], f"{row['tiles']:,}", reach]


def section() -> str:
    facts, small, large = load("fixed"), [], []
    for case, (most, in_use) in CASES.items():
        estimate = f"{facts['capacities'][case]['estimate']:.4f}"
        small.append([f"`{case}`", estimate, in_use, f"{most:,}", *_code_cells(facts["small"][case])])
        if facts["large"][case]["fixed_rate"] != facts["small"][case]["fixed_rate"]:
            large.append([f"`{case}`", *_code_cells(facts["large"][case])])
    code = "rate|tiles|reach"
    slowest = max(row["seconds"] for title in ("small", "large") for row in facts[title].values())
    return f"""\
## Fixed rates

From `fixed.py`: what `synth --objective fixed` finds, in {slowest:.0f} s at most. A rate of p/q is p bits in q cells.
Each code is tried on 4 MB with `encode --fixed`, whose checksums take 2 bytes in 130. The *reach* is the most bits that
one wrong cell can spoil, away from a margin.

{table(f"constraint|capacity|in use|`--max-tiles`|{code}", small)}

With no `--max-tiles`, these get another rate:

{table(f"constraint|{code}", large)}"""


if __name__ == "__main__":
    fill_caches()
    measure_rows("fixed", small=(CASES, small_table), large=(CASES, any_table), capacities=(CASES, capacity))
