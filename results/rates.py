"""Rates from really encoding, capacities, and what synthesis takes in time and memory."""

import json
import random
import signal
import subprocess
import tempfile
import time
from dataclasses import asdict
from pathlib import Path

import codec
import synth
from codec.collections import built_ins
from results.common import SEED, TILESAT, record, timed

PAYLOAD = random.Random(SEED).randbytes(2_000_000)
SIZED = [
    ("rll:1,3", "4x4", 1),
    ("rll:1,3", "5x5", 1),
    ("rll:1,3", "6x6", 2),
    ("rll:1,3", "6x7", 2),
    ("rll:1,3", "7x7", 2),
    ("hard-square", "5x5", 2),
    ("rll:2,inf", "6x6", 1),
    ("rll:0,2", "4x4", 2),
    ("colouring:3", "3x3", 2),
]
UNSIZED = ["rll:1,3", "rll:1,7", "rll:2,7", "kings"]
NOM = [("rll:1,3", side) for side in (7, 8, 9, 11)] + [("rll:2,7", 18)]
CAPACITIES = ["rll:1,3", "hard-square", "kings", "colouring:3", "rll:2,inf", "rll:0,2", "rll:1,2", "rll:1,7", "rll:2,7"]
STOPPED = [("rll:1,3 --tile 7x7 --min-candidates 2", (1, 4, 7, 10, 13)), ("rll:2,7", (1, 5, 15))]


def achieved(constraint: str, collection: codec.Collection) -> float:
    matrix = codec.encode(PAYLOAD, collection)
    if codec.decode(matrix, collection) != PAYLOAD or codec.check(constraint, matrix):
        raise RuntimeError(f"the matrix for {constraint} is wrong")
    return 8 * len(PAYLOAD) / matrix.size


def synthesized(folder: Path, constraint: str, *options: object) -> dict:
    path = folder / "collection.json.gz"
    run = timed(TILESAT, "synth", constraint, *options, "-o", path, "--force", "--json", watch_memory=True)
    facts = json.loads(run.out)
    kept = {name: facts[name] for name in ("method", "tile_size", "tiles", "min_candidates", "rate")}
    real = achieved(constraint, codec.load_collection(path))
    return {"constraint": constraint, **kept, "achieved": real, "seconds": run.seconds, "megabytes": run.megabytes}


def seconds_to_stop(folder: Path, arguments: str, after: float) -> float:
    command = [TILESAT, "synth", *arguments.split(), "-o", folder / "stopped.json.gz", "--force"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        time.sleep(after)
        process.send_signal(signal.SIGINT)
        started = time.perf_counter()
    return time.perf_counter() - started


def nom(constraint: str, side: int) -> dict:
    result = synth.synthesize(constraint, (side, side), method="nom")
    facts = {"tiles": len(result.collection), "rate": result.rate.value, "proved_best": result.proved_best}
    return {"constraint": constraint, "side": side, **facts}


def built_in(name: str) -> dict:
    collection = codec.load_collection(name)
    summary = synth.inspect(collection)
    facts = {"tile_size": summary.tile_size, "tiles": summary.tiles, "guaranteed": summary.guaranteed_rate}
    return {"name": name, **facts, "achieved": achieved(name, collection)}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        timed(TILESAT, "synth", "kings", "--tile", "3x3")  # fills the caches
        limited = timed(TILESAT, "synth", "rll:1,3", "--tile", "6x6", "--min-candidates", 4, "--time-limit", 5)
        record(
            "rates",
            sized=[synthesized(folder, c, "--tile", tile, "--min-candidates", k) for c, tile, k in SIZED],
            unsized=[synthesized(folder, constraint) for constraint in UNSIZED],
            built_in=list(map(built_in, built_ins())),
            nom=[nom(*case) for case in NOM],
            capacities={constraint: asdict(synth.capacity(constraint)) for constraint in CAPACITIES},
            time_limit_of_5={"status": limited.status, "seconds": limited.seconds},
            seconds_to_stop=[seconds_to_stop(folder, case, after) for case, times in STOPPED for after in times],
        )


if __name__ == "__main__":
    main()
