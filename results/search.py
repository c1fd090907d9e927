"""The search beside that of an earlier release: the rate, the processor's time and the memory of each request.

The table `before` is measured only where `TILESAT_BEFORE` is set, to the path of the earlier release's command.
"""

import json
import math
import os
import random
import resource
import shlex
import sys
from statistics import geometric_mean

from results import fixed, presets, rates, sums, worst_case
from results.cases import CASES
from results.common import SEED, TILESAT, load, measure_rows, table, timed

NO_LIMIT = 100_000  # seconds, so that only the search's own rule ends it, however busy the machine is
NOISE, ERRORS = 1e-3, 2  # a mean rate has fallen if it is lower by this share, and by so many of its errors

_BOXES = [(3, 1), (1, 3), (2, 2), (2, 2), (3, 2), (2, 3)]
_AIMS = [
    "",
    "--min-candidates 2",
    "--objective fixed",
    "--objective worst-case",
    "--max-tiles 300",
    "--objective fixed --max-tiles 2000",
]


def _pattern(chance: random.Random, symbols: str) -> str:
    """It fixes three cells or more, since most smaller ones leave no capacity."""
    width, height = chance.choice(_BOXES)
    cells = [chance.choice(symbols) for _ in range(width * height)]
    for place in chance.sample(range(len(cells)), chance.randint(0, len(cells) - 3)):
        cells[place] = "."
    return "/".join("".join(cells[start : start + width]) for start in range(0, len(cells), width))


def random_request(number: int) -> str:
    chance = random.Random(f"{SEED} {number}")
    symbols = "012" if number % 5 == 4 else "01"
    patterns = sorted({_pattern(chance, symbols) for _ in range(chance.randint(2, 3))})
    forbidden = " ".join(f"--forbid {pattern}" for pattern in patterns)
    return f"--alphabet {len(symbols)} {forbidden} {_AIMS[number % len(_AIMS)]}".strip()


RANDOM = [random_request(number) for number in range(30)]
FIGURES = [
    *CASES,
    *sums.ROWS.values(),
    *(f"{case} --objective fixed --max-tiles {most}" for case, (most, _) in fixed.CASES.items()),
    *(f"{case} --objective fixed" for case in fixed.CASES),
    *rates.SIZED,
    *presets.WITH_OPTIONS,
    *(f"{case} --objective worst-case" for case in worst_case.SEARCHED),
]


def _processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def searched(command: str, request: str) -> dict:
    """The rate is the one that the objective asks for."""
    started = _processor_seconds()
    arguments = "synth", *shlex.split(request), "--time-limit", NO_LIMIT, "--json"
    run = timed(command, *arguments, watch_memory=True, statuses=(0, 3, 4))
    facts = json.loads(run.out)
    rate, error = facts.get("rate", 0.0), facts.get("rate_error", 0.0)
    if facts["fixed_rate"] or facts.get("certified"):
        rate, error = facts["guaranteed_rate" if facts["fixed_rate"] else "worst_case_rate"], 0.0
    row = {"rate": rate, "error": error, "tiles": facts.get("tiles"), "attempts": len(facts["attempts"])}
    return row | {"seconds": round(_processor_seconds() - started, 2), "megabytes": round(run.megabytes)}


def has_fallen(request: str, before: dict, now: dict) -> bool:
    if "--objective fixed" in request:
        return now["rate"] < before["rate"]
    noise = ERRORS * math.hypot(before["error"], now["error"])
    return now["rate"] < before["rate"] - max(NOISE * before["rate"], noise)


def section() -> str:
    facts, lines = load("search"), []
    for title, requests in (("of this page", FIGURES), ("random", RANDOM)):
        both = [request for request in requests if request in facts["before"] and request in facts["now"]]
        pairs = [(request, facts["before"][request], facts["now"][request]) for request in both]
        fallen = sum(has_fallen(request, before, now) for request, before, now in pairs)
        risen = sum(has_fallen(request, now, before) for request, before, now in pairs)
        ratios = [geometric_mean(now[key] / old[key] for _, old, now in pairs) for key in ("seconds", "megabytes")]
        lines.append([title, f"{len(both)} of {len(requests)}", fallen, risen, *(f"{ratio:.2f}" for ratio in ratios)])
    return f"""\
## The search beside that of 0.3.0

From `search.py`, with no time limit. A fixed rate counts as changed by any amount, and another by over 0.1% and
its noise. Time is the processor's, workers included, on a shared machine.
The ratios are geometric means, of today's search over the older one.

{table("requests|compared|rates that fell|that rose|time|memory", lines)}"""


if __name__ == "__main__":
    if len(sys.argv) == 1 and "TILESAT_BEFORE" not in os.environ:
        sys.argv.append("now")
    measure_rows(
        "search",
        before=(RANDOM + FIGURES, lambda request: searched(os.environ["TILESAT_BEFORE"], request)),
        now=(RANDOM + FIGURES, lambda request: searched(TILESAT, request)),
    )
