"""Templates: what pins and joins cost a page, a large template, and the manual's wall of pages."""

import random
import re
import subprocess
import tempfile
import time
from functools import cache
from pathlib import Path
from statistics import median

import numpy as np

import codec
from results.common import (
    ENVIRONMENT,
    FOLDER,
    PAYLOAD,
    SEED,
    TILESAT,
    fill_caches,
    load,
    measure_rows,
    searching,
    table,
)

SIDE, LARGE_SIDE = 64, 1024
SMALL = "--max-tiles 3000"
ROWS = [
    "no-isolated-bits finders",
    "flash:4 finders",
    "kings stuck",
    "rll:1,7 stuck",
    "rll:1,7 pilots",
    "rll:1,3 pilots",
    "hard-square abut",
    "no-isolated-bits abut",
    "rll:1,7 abut",
    "rll:1,3 abut",
]
LARGE = ["no-isolated-bits", "rll:1,7", "rll:1,3"]
SQUARE = 1 - np.pad(np.pad(np.zeros((4, 4), int), 1, constant_values=1), 1)
DIAGONAL = np.where(np.eye(5), 1, -1)


def pins_of(kind: str) -> np.ndarray:
    pins = np.full((SIDE, SIDE), -1)
    if kind == "finders":
        pins[8:16, 8:16] = pins[8:16, 48:56] = pins[48:56, 8:16] = SQUARE
    elif kind == "pilots":
        pins[12::16, 8::16] = 1
    elif kind == "stuck":
        chance = random.Random(SEED)
        for place in chance.sample(range(144), 40):
            pins[4 + 5 * (place // 12), 4 + 5 * (place % 12)] = chance.randrange(2)
    return pins


def pages_for(collection: codec.Collection, payload: bytes, size: tuple[int, int]) -> int:
    pages = codec.encode(payload, collection, page=size)
    wrong = codec.decode(pages, collection) != payload or codec.check(collection.obeys, pages)
    if template := collection.template:
        wall = np.block([[pages[1], pages[0]], [pages[-1], pages[1]]])
        wrong = wrong or ((template.pins >= 0) & (pages != template.pins)).any()
        wrong = wrong or (template.abuts and codec.check(collection.obeys, wall))
    if wrong:
        raise RuntimeError(f"the pages of {collection} are wrong")
    return len(pages)


def found(arguments: str, pins: np.ndarray | None = None) -> tuple[dict, codec.Collection]:
    with tempfile.TemporaryDirectory() as folder:
        if pins is not None:
            np.save(path := Path(folder, "pins.npy"), pins)
            arguments += f" --template {path}"
        with searching(arguments, "template") as (row, path):
            collection = codec.load_collection(path)
        codec.save_collection(collection, path := Path(folder, "plain text.json"))
        return row | {"file_bytes": path.stat().st_size}, collection


@cache
def plain_pages(constraint: str) -> int:
    return pages_for(found(f"{constraint} {SMALL}")[1], PAYLOAD[:150_000], (SIDE, SIDE))


def measured(name: str) -> dict:
    constraint, kind = name.split()
    row, collection = found(f"{constraint} {SMALL}" + " --abut" * (kind == "abut"), pins_of(kind))
    return row | {"share": plain_pages(constraint) / pages_for(collection, PAYLOAD[:150_000], (SIDE, SIDE))}


def _seconds(collection: codec.Collection, payload: bytes) -> tuple[float, float]:
    started = time.process_time()
    pages = codec.encode(payload, collection, page=(LARGE_SIDE, LARGE_SIDE))
    between = time.process_time()
    codec.decode(pages, collection)
    return between - started, time.process_time() - between


def measured_large(constraint: str) -> dict:
    mark = SQUARE if constraint == "no-isolated-bits" else DIAGONAL
    block = np.pad(mark, (60, 68 - len(mark)), constant_values=-1)
    row, pinned = found(f"{constraint} --abut", np.tile(block, (LARGE_SIDE // 128,) * 2))
    pages_for(pinned, PAYLOAD, (LARGE_SIDE, LARGE_SIDE))
    plain = pinned.with_template(None)
    ratios = [np.divide(_seconds(plain, 4 * PAYLOAD), _seconds(pinned, 4 * PAYLOAD)) for _ in range(5)]
    return row | dict(zip(("encode", "decode"), map(median, zip(*ratios, strict=True)), strict=True))


def draw_wall() -> None:
    """The manual's own commands make it."""
    commands = re.findall(r"```sh\n(.*?)```", (FOLDER.parent / "docs" / "templates.md").read_text("utf-8"), re.DOTALL)
    environment = ENVIRONMENT | {"PATH": f"{Path(TILESAT).parent}:{ENVIRONMENT['PATH']}"}
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["bash", "-ec", "".join(commands)], cwd=folder, env=environment, check=True, capture_output=True)
        (FOLDER / "wall.png").write_bytes(Path(folder, "wall.png").read_bytes())


def section() -> str:
    facts = load("templates")
    lines = [[f"`{name.split()[0]}`", name.split()[1], f"{row['share']:.1%}"] for name, row in facts["rows"].items()]
    large = [
        [
            f"`{name}`",
            f"{row['seconds']:.0f} s",
            f"{row['megabytes']:.0f} MB",
            f"{row['file_bytes'] / 1e6:.1f} MB",
            *(f"{row[way]:.2f}" for way in ("encode", "decode")),
        ]
        for name, row in facts["large"].items()
    ]
    return f"""\
## Templates

From `templates.py`: how much a 64×64 page holds, as a share of a page with no template, on 150 kB. Both
codes have `{SMALL}`. *Finders* are three squares of 8×8, *pilots* a 1 in every 16×16, and
*stuck* forty scattered cells.

{table("constraint|template|holds", lines)}

A large template: pages of 1024×1024 that abut, with a mark in every 128×128. Time and memory are those of `synth`.
Speeds are relative to the same tiles with no template, in processor time, on 16 MB in memory.

{table("constraint|time|memory|file|encode speed|decode speed", large)}"""


if __name__ == "__main__":
    fill_caches()
    measure_rows("templates", rows=(ROWS, measured), large=(LARGE, measured_large))
    draw_wall()
