"""The paper's tiles: rates from really encoding, and what synthesis takes in time and memory. Also stopping."""

import json
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import codec
import synth
from codec.base import rounded_down, rounded_up
from codec.collections import built_ins
from results.common import (
    TILESAT,
    achieved,
    fill_caches,
    load,
    measure_rows,
    size,
    synthesized,
    table,
    time_cell,
    timed,
)

SIZED = [
    "rll:1,3 --tile 4x4",
    "rll:1,3 --tile 5x5",
    "rll:1,3 --tile 6x6 --min-candidates 2",
    "rll:1,3 --tile 6x7 --min-candidates 2",
    "rll:1,3 --tile 7x7 --min-candidates 2",
    "hard-square --tile 5x5 --min-candidates 2",
    "rll:2,inf --tile 6x6",
    "rll:0,2 --tile 4x4 --min-candidates 2",
    "colouring:3 --tile 3x3 --min-candidates 2",
]
NOM = [f"rll:1,3 {side}" for side in (7, 8, 9, 11)] + ["rll:2,7 18"]
LIMITED = "rll:1,3 --tile 6x6 --min-candidates 4 --time-limit 5"
STOPPED = ["rll:1,3 --tile 7x7 --min-candidates 2", "rll:2,7"]
STAGES = 0.15, 0.3, 0.5, 0.7  # shares of a whole search's time, at which it is stopped


def sized(arguments: str) -> dict:
    return {"constraint": arguments.split()[0]} | synthesized(arguments, "min_candidates")


def built_in(name: str) -> dict:
    collection = codec.load_collection(name)
    summary = synth.inspect(collection)
    facts = {"tile_size": summary.tile_size, "tiles": summary.tiles, "guaranteed": summary.guaranteed_rate}
    return facts | {"achieved": achieved(collection)}


def nom(case: str) -> dict:
    constraint, side = case.split()
    result = synth.synthesize(constraint, tile := (int(side), int(side)), method="nom")
    facts = {"tiles": len(result.collection), "rate": result.rate.value, "proved_best": result.proved_best}
    return {"constraint": constraint, "tile_size": tile, **facts}


def limited(arguments: str) -> dict:
    run = timed(TILESAT, "synth", *arguments.split())
    return {"status": run.status, "seconds": run.seconds}


def stopped(arguments: str) -> dict:
    whole = timed(TILESAT, "synth", *arguments.split()).seconds
    return {"seconds": [_seconds_to_stop(arguments, share * whole) for share in STAGES]}


def _seconds_to_stop(arguments: str, after: float) -> float:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it, and would pass that on
    with tempfile.TemporaryDirectory() as folder:
        command = [TILESAT, "synth", *arguments.split(), "--json", "-o", Path(folder, "stopped.json.gz")]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            time.sleep(after)
            process.send_signal(signal.SIGINT)
            started = time.perf_counter()
            answer, _ = process.communicate()
        seconds = time.perf_counter() - started
    if json.loads(answer)["stopped"] != "interrupted":
        raise RuntimeError(f"synth {arguments} was not interrupted after {after:.1f} s")
    return seconds


def _built_in_line(name: str, row: dict) -> list[str]:
    proved = load("worst_case")["built_ins"][name]
    mean = size(row["tile_size"]), f"{row['tiles']:,}", f"{row['achieved']:.5f}"
    worst = rounded_down(proved["worst_case_rate"], 5)
    return [f"`{name}`", *mean, worst, rounded_down(row["guaranteed"], 4)]


def section() -> str:
    facts = load("rates")
    searched = [
        [
            *(f"`{row['constraint']}`", size(row["tile_size"]), row["min_candidates"], f"{row['tiles']:,}"),
            *(f"{row['achieved']:.5f}", time_cell(row)),
        ]
        for row in facts["sized"].values()
    ]
    shipped = [_built_in_line(name, row) for name, row in facts["built_ins"].items()]
    framed = [
        [
            *(f"`{row['constraint']}`", size(row["tile_size"]), row["tiles"], f"{row['rate']:.4f}"),
            "yes" if row["proved_best"] else "no",
        ]
        for row in facts["nom"].values()
    ]
    stops, ended = [wait for row in facts["stopped"].values() for wait in row["seconds"]], facts["limited"][LIMITED]
    gap = max(abs(row["rate"] - row["achieved"]) for row in facts["sized"].values())
    return f"""\
## The paper's tiles

From `rates.py`, measured as the rates above, with `--tile` and `--min-candidates`. The rate that `synth` prints is
within {rounded_up(gap, 4)} of the achieved one.

{table("constraint|tile|K|tiles|achieved|time", searched)}

The built-in collections have K = 2, and were chosen for their mean rate. They never change, since stored matrices need
them, so a fresh search at the same size may differ a little.

{table("name|tile|tiles|achieved|worst case|with `--fixed`", shipped)}

With `--method nom`:

{table("constraint|tile|tiles|rate|border proved best", framed)}

## Stopping

`tilesat synth {LIMITED}` ends after {ended["seconds"]:.1f} s, with
status {ended["status"]}. In {len(stops)} trials at different stages of a search, Ctrl-C saved the result and ended it
within {max(stops):.1f} s."""


if __name__ == "__main__":
    fill_caches()
    measure_rows(
        "rates",
        sized=(SIZED, sized),
        built_ins=(built_ins(), built_in),
        nom=(NOM, nom),
        limited=([LIMITED], limited),
        stopped=(STOPPED, stopped),
    )
