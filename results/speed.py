"""The codec's speed beside a native entropy coder, and its scaling, memory and start-up."""

import filecmp
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import constriction
import numpy as np

import synth
from results.common import SEED, TILESAT, record, timed

MB = 1_000_000
REPEATS = 5


def native_seconds(payload: bytes) -> float:
    """constriction's ANS coder turning the payload into symbols, in pieces that stay in cache."""
    probabilities = np.arange(8, 0, -1) / 36
    model = constriction.stream.model.Categorical(probabilities, perfect=False)
    words = np.frombuffer(payload, np.uint32).copy()
    pieces = int(8 * len(payload) / -(probabilities * np.log2(probabilities)).sum()) >> 16
    started = time.perf_counter()
    coder = constriction.stream.stack.AnsCoder(words, seal=True)
    for _ in range(pieces):
        coder.decode(model, 1 << 16)
    seconds = time.perf_counter() - started
    return seconds * len(words) / (len(words) - coder.num_words())


def round_trip(folder: Path, payload: bytes, *options: str, watch_memory: bool = False) -> dict:
    source, matrix, back = folder / "payload", folder / "matrix.pbm", folder / "back"
    source.write_bytes(payload)
    encode = timed(TILESAT, "encode", source, "-o", matrix, *options, watch_memory=watch_memory)
    decode = timed(TILESAT, "decode", matrix, "-o", back, watch_memory=watch_memory)
    if not filecmp.cmp(source, back, shallow=False):
        raise RuntimeError("the payload did not come back")
    pages = matrix.read_bytes().count(b"P4\n# tilesat") if options else None
    for path in (source, matrix, back):
        path.unlink()
    return {"encode": encode, "decode": decode, "pages": pages}


def main() -> None:
    payload = np.random.default_rng(SEED).bytes(256 * MB)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paged = round_trip(folder, payload[: 64 * MB], "--page", "1024x1024")  # also fills the caches
        native, trips = [], []
        for _ in range(REPEATS):
            native.append(native_seconds(payload[: 64 * MB]))
            trips.append(round_trip(folder, payload[: 64 * MB]))
        tenth, whole = (
            round_trip(folder, part, watch_memory=True) for part in (payload[: len(payload) // 10], payload)
        )
    hello, imports = [], []
    for _ in range(4 * REPEATS):
        hello.append(timed(TILESAT, "encode", "--text", "Hello world!").seconds)
        imports.append(timed(sys.executable, "-c", "import numpy, typer").seconds)

    directions = {}
    for way in ("encode", "decode"):
        seconds = median(trip[way].seconds for trip in trips)
        directions[way] = {
            "megabytes_a_second": 64 / seconds,
            "against_native": median(native) / seconds,
            "ten_times_the_payload": whole[way].seconds / tenth[way].seconds,
            "megabytes_of_memory": whole[way].megabytes,
        }
    record(
        "speed",
        native_megabytes_a_second=64 / median(native),
        **directions,
        page_loss=1 - 8 * 64 * MB / (paged["pages"] * 1024**2) / synth.inspect("rll:1,3").rate.value,
        hello_against_imports=median(hello) / median(imports),
    )


if __name__ == "__main__":
    main()
