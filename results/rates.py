"""The paper's tiles: rates from really encoding, and what synthesis takes in time and memory. Also stopping."""

import signal
import subprocess
import tempfile
import time
from pathlib import Path

import codec
import synth
from codec.collections import built_ins
from results.common import TILESAT, achieved, record, synthesized, timed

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
NOM = [("rll:1,3", side) for side in (7, 8, 9, 11)] + [("rll:2,7", 18)]
STOPPED = [("rll:1,3 --tile 7x7 --min-candidates 2", (1, 4, 7, 10, 13)), ("rll:2,7", (1, 5, 15))]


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
            built_in=list(map(built_in, built_ins())),
            nom=[nom(*case) for case in NOM],
            time_limit_of_5={"status": limited.status, "seconds": limited.seconds},
            seconds_to_stop=[seconds_to_stop(folder, case, after) for case, times in STOPPED for after in times],
        )


if __name__ == "__main__":
    main()
