"""Make the built-in collections that are missing from the package.

A released one never changes, since stored matrices need it. A better one gets a new name and a new line here.
"""

import json

import codec
import synth
from codec.collections import BUILT_IN_FOLDER, built_ins
from synth.sweep.cases import slug

# Name, constraint and tile. The default is small enough to load in a moment, since short messages wait for it.
RECIPES = [
    ("rll:1,3", "rll:1,3", (6, 6)),
    ("hard-square", "hard-square", (5, 5)),
    ("rll:2,inf", "rll:2,inf", (5, 6)),
    ("rll:0,2", "rll:0,2", (4, 4)),
]


def main() -> None:
    index = built_ins()
    for name, constraint, (width, height) in RECIPES:
        if name in index:
            continue
        collection = synth.synthesize(constraint, (width, height), min_candidates=2).collection
        collection.provenance["command"] = f"tilesat synth {constraint} --tile {width}x{height} --min-candidates 2"
        index[name] = {"file": f"{slug(name)}.json.gz", "fingerprint": collection.fingerprint}
        codec.save_collection(collection, BUILT_IN_FOLDER / index[name]["file"])
        (BUILT_IN_FOLDER / "index.json").write_text(json.dumps(index, indent=1) + "\n")
        print(f"made {name}: {collection}")


if __name__ == "__main__":
    main()
