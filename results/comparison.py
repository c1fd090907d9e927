"""C2 against strengthened C2, on the paper's constraint and on the other presets."""

import shutil
import tempfile
from pathlib import Path

from results.common import FOLDER, TILESAT, record, timed

SWEEPS = {
    "rll-1-3": "rll:1,3 --tile 4x4,4x5,5x5,5x6,6x6,6x7,7x7",
    "others": "hard-square kings colouring:3 no-isolated-bits rll:2,inf rll:0,2 --tile 3x3,3x4,4x4,5x5",
}
SHORT_SWEEP = "rll:1,3 --tile 4x4,5x5,5x6,6x6 --no-states"
LARGEST_KEPT = 100_000  # bytes of a collection; `tilesat compare` makes the larger ones again


def main() -> None:
    seconds = {}
    with tempfile.TemporaryDirectory() as scratch:
        seconds[SHORT_SWEEP] = timed(TILESAT, "compare", *SHORT_SWEEP.split(), "-o", Path(scratch, "short")).seconds
        for name, arguments in SWEEPS.items():
            folder = Path(scratch, name)
            seconds[arguments] = timed(TILESAT, "compare", *arguments.split(), "-o", folder).seconds
            shutil.rmtree(folder / "cases")
            for collection in (folder / "collections").iterdir():
                if collection.stat().st_size > LARGEST_KEPT:
                    collection.unlink()
            shutil.rmtree(FOLDER / name, ignore_errors=True)
            shutil.copytree(folder, FOLDER / name)
    record("comparison", seconds=seconds)


if __name__ == "__main__":
    main()
