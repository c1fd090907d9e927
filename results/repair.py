"""How much noise pages with parity stand, by `tilesat simulate`; and the README's picture of a blot.

Name collections as arguments to measure only those again.
"""

import json
import sys
import tempfile
from pathlib import Path

from PIL import Image

import codec
from results.common import FOLDER, PAYLOAD, SEED, TILESAT, load, record, table, timed

PAGES = 200
BUILT_IN = "rll:1,3"
WRONG = [(10, "wrong", "0.35,0.6,0.7,0.8,1,1.2"), (25, "wrong", "1.3,2.2,2.5,2.8,3.2,3.6,4")]
# For each collection: the share of parity, the noise, and its levels.
TRIALS = {
    "no-isolated-bits": [
        *WRONG,
        (10, "blot", "0.5,2,3,4,5,6"),
        (10, "unreadable", "4,6,7"),
        (10, "gaussian", "1,1.6,1.9,2.2"),
    ],
    "hard-square": WRONG,
    BUILT_IN: WRONG,
    "rll:1,7": WRONG,
    "kings": [(10, "wrong", "0.15,0.5,0.6,0.7,0.8")],
    "flash:8": [(10, "level", "0.7,1.5,1.9,2.3")],
}
PLOTTED = "no-isolated-bits", 10, "wrong"
# The README has the same.
MESSAGE, OPTIONS = "Hello world!", "-c hard-square --page 64x64 --repair 25 --scale 4"
BLOT = 60, 40, 116, 96  # pixels


def measured(name: str, folder: Path) -> dict:
    file = name if name == BUILT_IN else folder / "collection.json"
    if name != BUILT_IN:
        timed(TILESAT, "synth", name, "-o", file, "--force")
    curves = []
    for share, noise, levels in TRIALS[name]:
        options = "--repair", share, "--noise", noise, "--levels", levels, "--pages", PAGES, "--seed", SEED
        plot = ("-o", FOLDER / "repair.png", "--force") * ((name, share, noise) == PLOTTED)
        facts = json.loads(timed(TILESAT, "simulate", "-c", file, *options, *plot, "--json").out)
        for stands in facts["stands"]:
            curves.append(stands | {"losses": [each for each in facts["losses"] if each["noise"] == stands["noise"]]})
    collection = codec.load_collection(file)
    plain, protected = (len(codec.encode(PAYLOAD, collection, page=(256, 256), repair=share)) for share in (None, 10))
    return {"cost": 1 - plain / protected, "curves": curves}


def draw_blot(folder: Path) -> None:
    path = folder / "sturdy.png"
    timed(TILESAT, "encode", "--text", MESSAGE, *OPTIONS.split(), "-o", path)
    image = Image.open(path)
    image.paste(0, BLOT)
    image.save(FOLDER / "blot.png")
    if timed(TILESAT, "decode", FOLDER / "blot.png", "-c", "hard-square").out != MESSAGE:
        raise RuntimeError("the message did not come back")


def section() -> str:
    def line(name: str, curve: dict) -> list[object]:
        tolerated = f"{curve['level']:g}%" if curve["level"] else "none tried"
        limit = f"{curve['losses'][0]['shannon_limit']:.2f}%"
        return [f"`{name}`", f"{curve['repair']:g}%", f"`{curve['noise']}`", tolerated, limit]

    rows = load("repair")["rows"]
    lines = [line(name, curve) for name, row in rows.items() for curve in row["curves"]]
    return f"""\
## Error correction

From `repair.py`: [`tilesat simulate`](repair.md#how-much-parity-do-i-need) with {PAGES} pages of 256×256 at each level
of noise. A level is *tolerated* if at most 1% of the pages were lost there, and at each lower one. So the first row
says how many of a page's cells may be wrong when a tenth of it is parity. That tenth costs at most
{max(row["cost"] for row in rows.values()):.1%} of the payload. `{BUILT_IN}` is the built-in, and the others are \
what `synth` finds.

{table("collection|`--repair`|noise|tolerated|Shannon limit", lines)}

![Pages lost against wrong cells](../results/repair.png)"""


def main(names: list[str]) -> None:
    rows = load("repair")["rows"] if names else {}
    with tempfile.TemporaryDirectory() as folder:
        draw_blot(Path(folder))
        for name in names or TRIALS:
            rows[name] = measured(name, Path(folder))
            record("repair", rows=rows)


if __name__ == "__main__":
    main(sys.argv[1:])
