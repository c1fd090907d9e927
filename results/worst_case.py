"""What is proved: rates that hold for every payload, and each preset's capacity between two bounds."""

import json

import codec
from codec.base import rounded_down, rounded_up
from codec.collections import built_ins
from results.cases import CASES
from results.common import (
    TILESAT,
    achieved,
    fill_caches,
    load,
    measure_rows,
    searching,
    table,
    tiles_cell,
    time_cell,
    timed,
)
from synth.entropy.result import Capacity, estimate_text, is_exact, with_lower_bound
from synth.jobs.summary import percent

SEARCHED = [
    *("hard-square", "kings", "no-isolated-bits", "rll:2,inf", "rll:0,2"),
    *("rll:1,3", "rll:1,7", "rll:2,7", "flash:8", "tdmr:t"),
]
PAGE = "1024x1024"


def capacity(case: str) -> dict:
    run = timed(TILESAT, "capacity", *case.split(), "--json")
    return json.loads(run.out) | {"seconds": run.seconds}


def inspected(collection: object) -> dict:
    facts = json.loads(timed(TILESAT, "inspect", collection, "--page", PAGE, "--json").out)
    return {name: facts[name] for name in ("worst_case_rate", "guaranteed_rate", "sure_bytes", "tiles")}


def searched(constraint: str) -> dict:
    with searching(f"{constraint} --objective worst-case") as (row, path):
        return row | inspected(path) | {"achieved": achieved(codec.load_collection(path))}


def capacity_of(case: str) -> Capacity:
    """With the better lower bound of the two commands that prove one."""
    facts = load("worst_case")
    found = Capacity(**{name: value for name, value in facts["capacities"][case].items() if name != "seconds"})
    return with_lower_bound(found, facts["searches"].get(case, {}).get("worst_case_rate", 0.0))


def _bounds_line(case: str) -> list[object]:
    found = capacity_of(case)
    estimate = (
        f"{found.estimate:.6f} (exact)" if is_exact(found) else estimate_text(found, 6) + " (rough)" * found.rough
    )
    return [f"`{case}`", rounded_down(found.lower_bound, 5), estimate, rounded_up(found.upper_bound, 5)]


def _search_line(case: str, row: dict) -> list[object]:
    worst = row["worst_case_rate"]
    rates = rounded_down(worst, 5), percent(worst / capacity_of(case).estimate)
    return [f"`{case}`", *rates, tiles_cell(row), time_cell(row)]


def section() -> str:
    facts = load("worst_case")
    searches = [_search_line(case, facts["searches"][case]) for case in SEARCHED]
    slowest = max(row["seconds"] for row in facts["capacities"].values())
    return f"""\
## The worst case

From `worst_case.py`: what `synth --objective worst-case` finds. The rate is proved for every payload.

{table("constraint|worst case|of the estimated capacity|tiles|time", searches)}

## Capacities

From `worst_case.py`, with `tilesat capacity`, which takes up to {slowest:.0f} s. Both bounds are proved, and the
estimate is not. Where a worst case above is higher than that command's lower bound, it stands here instead.

{table("constraint|lower bound|estimate|upper bound", list(map(_bounds_line, CASES)))}"""


if __name__ == "__main__":
    fill_caches()
    measure_rows(
        "worst_case", searches=(SEARCHED, searched), built_ins=(built_ins(), inspected), capacities=(CASES, capacity)
    )
