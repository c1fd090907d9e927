"""The speed and the memory of endless streams, from the command and the API, beside a native entropy coder."""

import filecmp
import resource
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np

import codec
from results.common import SEED, TILESAT, load, measure_rows, table, timed
from results.export import collection_of

REPEATS = 3
MB = 1 << 20
SMALL, IN_MEMORY, ON_DISK = 1000, 8 * MB, 64 * MB
# The code, and the bytes of a block.
ROWS = {
    "8/10, one block": ("8/10", None),
    "8/10, blocks of 1,024": ("8/10", 1024),
    "8/10, blocks of 16": ("8/10", 16),
    "(1,7), blocks of 1,024": ("(1,7) with a mark", 1024),
}
STREAM = {"bare": True, "fixed": True}


def _seconds(work: Callable[[], object]) -> float:
    """Of the processor, for this process and those that it starts."""

    def so_far() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    started = so_far()
    work()
    return so_far() - started


def _by_the_api(code: codec.Collection, payload: bytes, sync_every: int | None) -> list[float]:
    made = []
    encoding = _seconds(lambda: made.append(codec.encode(payload, code, sync_every=sync_every, **STREAM)))
    decoding = _seconds(lambda: made.append(codec.decode(made[0], code, **STREAM)))
    if made[1] != payload:
        raise RuntimeError("the payload did not come back")
    return [encoding, decoding]


def _commands(folder: Path, payload: bytes, sync_every: int | None) -> list[list[object]]:
    (folder / "payload").write_bytes(payload)
    options = ["-c", folder / "code.json", "--bare", "--fixed", "--force", "-o"]
    blocks = ["--sync-every", sync_every] if sync_every else []
    return [
        [TILESAT, "encode", folder / "payload", *blocks, *options, folder / "line.txt"],
        [TILESAT, "decode", folder / "line.txt", *options, folder / "back"],
    ]


def _by_the_command(folder: Path, payload: bytes, sync_every: int | None) -> list[float]:
    (folder / "line.txt").unlink(missing_ok=True)
    seconds = [_seconds(lambda each=each: timed(*each)) for each in _commands(folder, payload, sync_every)]
    if not filecmp.cmp(folder / "payload", folder / "back", shallow=False):
        raise RuntimeError("the payload did not come back")
    return seconds


def measured(name: str) -> dict:
    from results.speed import native_seconds  # it needs `constriction`, which writing the figures does not

    code, sync_every = collection_of(ROWS[name][0]), ROWS[name][1]
    payload = np.random.default_rng(SEED).bytes(ON_DISK)
    with tempfile.TemporaryDirectory() as where:
        folder = Path(where)
        codec.save_collection(code, folder / "code.json")
        commands = _commands(folder, payload, sync_every)
        megabytes = max(timed(*each, watch_memory=True).megabytes for each in commands)  # this also fills the caches
        _by_the_api(code, payload[:MB], sync_every)
        rounds = []
        for _ in range(REPEATS):
            native = native_seconds(payload[:IN_MEMORY]) / IN_MEMORY
            rounds.append(
                {
                    "api": native * IN_MEMORY / np.array(_by_the_api(code, payload[:IN_MEMORY], sync_every)),
                    "command": native * ON_DISK / np.array(_by_the_command(folder, payload, sync_every)),
                    "small_api_seconds": _by_the_api(code, payload[:SMALL], sync_every),
                    "small_command_seconds": _by_the_command(folder, payload[:SMALL], sync_every),
                }
            )
    row = {key: [median(float(each[key][way]) for each in rounds) for way in (0, 1)] for key in rounds[0]}
    return row | {"megabytes": megabytes}


def section() -> str:
    def pair(figures: list[float], factor: int = 1) -> str:
        return " / ".join(f"{factor * figure:.2f}" for figure in figures)

    lines = [
        [
            name,
            pair(row["api"]),
            pair(row["command"]),
            f"{row['megabytes']:.0f} MB",
            pair(row["small_api_seconds"], 1000) + " ms",
        ]
        for name, row in load("streams")["rows"].items()
    ]
    return f"""\
## Streams

From `streams.py`. Speeds are relative to the ANS coder as above, but in processor time. The API codes
{IN_MEMORY // MB} MiB in memory. The command codes {ON_DISK // MB} MiB as a text file of ten times that size or more,
start-up included.

{table("code|API speed|command speed|command memory|1 kB by the API", lines)}"""


if __name__ == "__main__":
    measure_rows("streams", rows=(ROWS, measured))
