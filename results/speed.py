"""The codec's speed beside a native entropy coder, and its scaling, memory and start-up."""

import filecmp
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import constriction
import numpy as np

import codec
import synth
from codec.collections import built_ins
from results.common import SEED, TILESAT, record, timed

MB = 1_000_000
REPEATS = 5
WRONG = 0.002  # of the cells, for the speed of repair
# The built-in default, and the state tiles that `auto` picks for two constraints.
COLLECTIONS: dict[str, Callable[[], codec.Collection]] = {
    "rll:1,3": codec.load_collection,
    "no-isolated-bits": lambda: synth.synthesize("no-isolated-bits").collection,
    "rll:1,7": lambda: synth.synthesize("rll:1,7").collection,
}


def native_seconds(payload: bytes) -> float:
    """constriction's ANS coder turning the payload into symbols, in pieces that stay in cache."""
    probabilities = np.arange(8, 0, -1) / 36
    model = constriction.stream.model.Categorical(probabilities, perfect=False)
    words = np.frombuffer(payload, np.uint32).copy()
    pieces = int(8 * len(payload) / -(probabilities * np.log2(probabilities)).sum()) >> 16
    started = time.process_time()
    coder = constriction.stream.stack.AnsCoder(words, seal=True)
    for _ in range(pieces):
        coder.decode(model, 1 << 16)
    seconds = time.process_time() - started
    return seconds * len(words) / (len(words) - coder.num_words())


def round_trip(
    folder: Path, payload: bytes, *options: str, collection: object = "rll:1,3", watch_memory: bool = False
) -> dict:
    source, matrix, back = folder / "payload", folder / "matrix.pbm", folder / "back"
    source.write_bytes(payload)
    encode = timed(TILESAT, "encode", source, "-c", collection, "-o", matrix, *options, watch_memory=watch_memory)
    decode = timed(TILESAT, "decode", matrix, "-c", collection, "-o", back, watch_memory=watch_memory)
    if not filecmp.cmp(source, back, shallow=False):
        raise RuntimeError("the payload did not come back")
    pages = matrix.read_bytes().count(b"P4\n# tilesat") if options else None
    for path in (source, matrix, back):
        path.unlink()
    return {"encode": encode, "decode": decode, "pages": pages}


def small_pages(folder: Path, payload: bytes, file: object) -> dict:
    """For each direction, the seconds with the default pages, and how many times as long 64x64 ones take."""
    trips = [
        [round_trip(folder, payload, *options, collection=file) for options in ((), ("--page", "64x64"))]
        for _ in range(1 + REPEATS)
    ][1:]  # the first fills the caches
    return {
        way: {
            "default_seconds": median(default[way].seconds for default, _ in trips),
            "against_default": median(small[way].seconds / default[way].seconds for default, small in trips),
        }
        for way in ("encode", "decode")
    }


def pages_of(matrix: Path) -> tuple[np.ndarray, int]:
    """A PBM file as [page, byte], mapped and not read, and the length of each page's header."""
    with matrix.open("rb") as pages:
        header = b"".join(pages.readline() for _ in range(3))
    width, height = map(int, header.split()[-2:])
    return np.memmap(matrix).reshape(-1, len(header) + -(-width // 8) * height), len(header)


def add_noise(matrix: Path) -> None:
    (pages, header), random = pages_of(matrix), np.random.default_rng(SEED)
    for raster in pages[:, header:]:
        wrong = random.choice(8 * len(raster), random.binomial(8 * len(raster), WRONG), replace=False)
        np.bitwise_xor.at(raster, wrong // 8, (1 << wrong % 8).astype(np.uint8))
    pages.flush()


def with_parity(folder: Path, payload: bytes, file: Path, page: str) -> dict:
    """Each time over that of the native coder in the same round; and that of clean pages over that of plain ones."""
    source, matrix, back = folder / "payload", folder / "noisy.pbm", folder / "back"
    source.write_bytes(payload)
    timed(TILESAT, "encode", source, "-c", file, "--page", page, "--repair", 10, "-o", matrix, "--force")
    add_noise(matrix)
    rounds = []
    for _ in range(REPEATS):
        native = native_seconds(payload)
        plain, clean = (
            round_trip(folder, payload, "--page", page, *more, collection=file) for more in ((), ("--repair", "10"))
        )
        noisy = timed(TILESAT, "decode", matrix, "-c", file, "-o", back)
        if back.read_bytes() != payload:
            raise RuntimeError("the payload did not come back")
        back.unlink()
        rounds.append(
            {
                "encode": native / clean["encode"].seconds,
                "noisy_decode": native / noisy.seconds,
                "clean_over_plain": clean["decode"].seconds / plain["decode"].seconds,
            }
        )
    return {name: median(each[name] for each in rounds) for name in rounds[0]}


def shuffled_megabytes(folder: Path, payload: bytes) -> float:
    """The memory that it takes to decode the default pages in a random order."""
    source, matrix, shuffled, back = (folder / name for name in ("payload", "matrix.pbm", "shuffled.pbm", "back"))
    source.write_bytes(payload)
    timed(TILESAT, "encode", source, "-o", matrix)
    pages, _ = pages_of(matrix)
    with shuffled.open("wb") as output:
        output.writelines(pages[page].data for page in np.random.default_rng(SEED).permutation(len(pages)))
    decode = timed(TILESAT, "decode", shuffled, "-o", back, watch_memory=True)
    if not filecmp.cmp(source, back, shallow=False):
        raise RuntimeError("the payload did not come back")
    for path in (source, matrix, shuffled, back):
        path.unlink()
    return decode.megabytes


def measured(folder: Path, payload: bytes, name: str) -> dict:
    collection = COLLECTIONS[name]()
    file = name if name in built_ins() else folder / "collection.json"
    codec.save_collection(collection, folder / "collection.json", force=True)
    rate, losses = synth.inspect(collection).rate.value, {}
    for side in (256, 1024):  # this also fills the caches
        pages = round_trip(folder, payload[: 64 * MB], "--page", f"{side}x{side}", collection=file)["pages"]
        losses[side] = 1 - 8 * 64 * MB / (pages * side**2) / rate
    native, trips = [], []
    for _ in range(REPEATS):
        native.append(native_seconds(payload[: 64 * MB]))
        trips.append(round_trip(folder, payload[: 64 * MB], collection=file))
    tenth, whole = (
        round_trip(folder, part, collection=file, watch_memory=True)
        for part in (payload[: len(payload) // 10], payload)
    )
    small = small_pages(folder, payload[: 20 * MB], file)
    facts = {"tiles": len(collection), "native_megabytes_a_second": 64 / median(native), "page_loss": losses}
    for way in ("encode", "decode"):
        seconds = median(trip[way].seconds for trip in trips)
        facts[way] = {
            "megabytes_a_second": 64 / seconds,
            "against_native": median(native) / seconds,
            "ten_times_the_payload": whole[way].seconds / tenth[way].seconds,
            "megabytes_of_memory": whole[way].megabytes,
            "small_pages": small[way],
        }
    return facts


def main() -> None:
    payload = np.random.default_rng(SEED).bytes(256 * MB)
    with tempfile.TemporaryDirectory() as name:
        collections = {collection: measured(Path(name), payload, collection) for collection in COLLECTIONS}
        shuffled = shuffled_megabytes(Path(name), payload)
        codec.save_collection(COLLECTIONS["no-isolated-bits"](), file := Path(name) / "protected.json")
        parity = {page: with_parity(Path(name), payload[: 64 * MB], file, page) for page in ("256x256", "1024x1024")}
    hello, imports = [], []
    for _ in range(4 * REPEATS):
        hello.append(timed(TILESAT, "encode", "--text", "Hello world!").seconds)
        imports.append(timed(sys.executable, "-c", "import numpy, typer").seconds)
    record(
        "speed",
        collections=collections,
        parity=parity,
        shuffled_megabytes_of_memory=shuffled,
        hello_against_imports=median(hello) / median(imports),
    )


if __name__ == "__main__":
    main()
