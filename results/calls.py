"""Times one path through the API, for `speed.py`. It uses only the manual's names, so any release can run it."""

import json
import random
import sys
import time
from collections.abc import Callable

import codec

_LEAST_SECONDS = 0.25  # of calls, so that a short one is timed when all is warm
_FEWEST_CALLS = 3


def best_seconds(call: Callable[[], object]) -> float:
    times: list[float] = []
    while len(times) < _FEWEST_CALLS or sum(times[1:]) < _LEAST_SECONDS:
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return min(times)


def round_trip(collection: codec.Collection, size: int, options: dict) -> dict[str, float]:
    payload = random.Random(0).randbytes(size)
    matrix = codec.encode(payload, collection, **options)
    told = {name: options.get(name, False) for name in ("bare", "fixed")} if options.get("bare") else {}
    if not codec.decode(matrix, collection, **told).startswith(payload):
        raise RuntimeError("the payload did not come back")
    return {
        "encode": best_seconds(lambda: codec.encode(payload, collection, **options)),
        "decode": best_seconds(lambda: codec.decode(matrix, collection, **told)),
    }


if __name__ == "__main__":
    file, sizes, options = json.loads(sys.argv[1])
    loaded = codec.load_collection(file)
    print(json.dumps([round_trip(loaded, size, options) for size in sizes]))
