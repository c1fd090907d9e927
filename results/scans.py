"""Seeded sheets, printed and scanned in software: how many decode. And what large pictures cost."""

import tempfile
import time
from collections import Counter
from pathlib import Path
from statistics import median

import numpy as np
from PIL import Image

import codec
from codec.collections import built_ins
from results.common import SEED, TILESAT, load, measure_rows, searching, table, timed
from tests import sheets

SHEETS, REPAIR = 100, 20
CONSTRAINTS = "hard-square", "rll:1,3", "no-isolated-bits"
A4 = 4960, 7016  # pixels, at 600 dpi
LARGE = {"A4 at 600 dpi, 100×140 cells": (100, 140), "A4 at 600 dpi, 700×1000 cells": (700, 1000), "a blank A4": None}


def one_page(collection: codec.Collection, random: np.random.Generator) -> tuple[bytes, np.ndarray]:
    """A square page, one of any size, a strip, or a matrix as large as its payload needs."""
    strip = random.permutation([random.integers(32, 44), random.integers(100, 200)])
    sizes = (64, 64), (100, 100), tuple(random.integers(48, 140, 2).tolist()), tuple(strip.tolist()), None
    size = sizes[random.integers(len(sizes))]
    payload = random.bytes(30 if size else int(random.integers(60, 400)))
    matrix = codec.encode(payload, collection, page=size, repair=REPAIR)
    return payload, matrix.reshape(matrix.shape[-2:])


def collection_for(name: str) -> codec.Collection:
    if name in built_ins():
        return codec.load_collection(name)
    with searching(name) as (_, path):
        return codec.load_collection(path)


def decoded(name: str) -> dict:
    collection = collection_for(name)
    outcomes, seconds = Counter(right=0, refused=0, wrong=0), []
    with tempfile.TemporaryDirectory() as folder:
        scan, back = Path(folder, "scan.jpg"), Path(folder, "back")
        for number in range(SHEETS):
            seed = [SEED, CONSTRAINTS.index(name), number]
            payload, matrix = one_page(collection, np.random.default_rng([*seed, 1]))
            scan.write_bytes(sheets.sheet(matrix, seed))
            started = time.process_time()
            try:
                codec.decode_file(scan, back, collection, force=True)
                outcomes["right" if back.read_bytes() == payload else "wrong"] += 1
            except codec.TilesatError:
                outcomes["refused"] += 1
            seconds.append(time.process_time() - started)
    return {**outcomes, "median_seconds": median(seconds), "most_seconds": max(seconds)}


def large(name: str) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        scan, back, size = Path(folder, "scan"), Path(folder, "back"), LARGE[name]
        if size is None:
            Image.new("1", A4, 1).save(scan, "TIFF", compression="group4")
            # It must be refused, and `timed` takes that for a failure.
            run = timed("sh", "-c", '! "$0" decode "$1" -c hard-square', TILESAT, scan, watch_memory=True)
        else:
            payload = np.random.default_rng(SEED).bytes(500)
            scan.write_bytes(sheets.full_sheet(codec.encode(payload, "hard-square", page=size, repair=REPAIR)[0], A4))
            run = timed(TILESAT, "decode", scan, "-c", "hard-square", "-o", back, watch_memory=True)
            if back.read_bytes() != payload:
                raise RuntimeError("the payload did not come back")
    return {"seconds": run.seconds, "megabytes": run.megabytes}


def section() -> str:
    facts = load("scans")
    counts = [
        [f"`{name}`", row["right"], row["refused"], row["wrong"], *(f"{row[key]:.2f} s" for key in list(row)[-2:])]
        for name, row in facts["sheets"].items()
    ]
    runs = [[name, f"{run['seconds']:.1f} s", f"{run['megabytes']:.0f} MB"] for name, run in facts["large"].items()]
    return f"""\
## Scanned sheets

From `scans.py`: {SHEETS} sheets for each constraint, each with one page of `--repair {REPAIR}`. They are
printed and scanned in software, not on paper. Pages have up to 200 cells a side, at 4 to 8 pixels a cell, any way up
and tilted by up to 3°. Each sheet has dark edges; one or two captions, as near as one cell; and up to 60 specks of up
to 3 cells, some on the page's edge. Its paper is grey and noisy, in light that falls off by up to 30%. It is blurred by
up to 0.35 of a cell, and saved as JPEG at a quality from 40 to 95. Times are the processor's, without start-up.

{table("constraint|decoded|refused|wrong payload|median time|longest", counts)}

Large pictures, start-up included. The pages are `hard-square` in a tilted colour JPEG, and the blank is a TIFF.

{table("picture|time|memory", runs)}"""


if __name__ == "__main__":
    measure_rows("scans", sheets=(CONSTRAINTS, decoded), large=(LARGE, large))
