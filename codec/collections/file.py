"""The collection file of docs/format.md, and the built-in collections."""

import gzip
import json
import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from codec.base import (
    MAX_COLLECTION_BYTES,
    MAX_TILES,
    Cells,
    PathLike,
    TilesatError,
    about,
    check_tile_size,
    input_name,
    parse_json,
    quoted,
    read_text,
    whole_number,
    write_bytes,
)
from codec.collections.collection import Collection
from codec.constraints import constraint_from_json, constraint_to_json, preset

FORMAT = "tilesat-collection"
VERSION = 1
DEFAULT = "rll:1,3"
_NO_COLLECTION = f'this is not a collection, which is JSON with "format": "{FORMAT}"; `tilesat synth` makes one'
BUILT_IN_FOLDER = Path(__file__).parent


@cache
def built_ins() -> dict[str, dict[str, str]]:
    """The file and the fingerprint of each built-in collection, by name."""
    return dict(json.loads((BUILT_IN_FOLDER / "index.json").read_bytes()))


def load_collection(source: PathLike | Collection = DEFAULT) -> Collection:
    """Read and verify a collection file, or a built-in collection by name. The default is "rll:1,3".

    >>> load_collection("hard-square").tile_size
    (5, 5)
    """
    if isinstance(source, Collection):
        return source
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"a collection is a Collection, a path or a built-in's name, not {quoted(source)}")
    if isinstance(source, str) and source != "-":
        if source in built_ins():
            return _built_in(source)
        if not os.path.exists(source):
            if (named := preset(source)) and named.name in built_ins():
                return _built_in(named.name)
            raise TilesatError(
                f"{quoted(source, 200)} is neither a file nor a built-in collection "
                f"({', '.join(built_ins())}); `tilesat synth` makes others"
            )
    with about(input_name(source)):
        text = read_text(source, MAX_COLLECTION_BYTES)
        if text.strip() and "{" not in text:
            raise TilesatError(_NO_COLLECTION)
        return _from_json(parse_json(text))


@cache
def _built_in(name: str) -> Collection:
    return load_collection(BUILT_IN_FOLDER / built_ins()[name]["file"])


def save_collection(collection: Collection, path: PathLike, *, force: bool = False) -> None:
    """Write a collection as JSON, gzipped when the name ends in `.gz`. Replacing a file needs `force`."""
    data = collection_bytes(load_collection(collection))
    write_bytes(path, gzipped(data) if os.fspath(path).lower().endswith(".gz") else data, force)


def gzipped(data: bytes) -> bytes:
    # A large file gets the quick level, so that Ctrl-C can save it promptly.
    return gzip.compress(data, 6 if len(data) < 8 << 20 else 1, mtime=0)


def collection_bytes(collection: Collection) -> bytes:
    count, height, width = collection.tiles.shape
    head: dict[str, Any] = {"format": FORMAT, "version": VERSION}
    head["constraint"] = constraint_to_json(collection.constraint)
    if collection.obeys != collection.constraint:
        head["obeys"] = constraint_to_json(collection.obeys)
    head |= {"tile": {"width": width, "height": height}, "min_candidates": collection.min_candidates}
    if collection.provenance:
        head["provenance"] = collection.provenance

    rows = np.full((count, height, width + 1), ord("/"), np.uint8)
    rows[:, :, :width] = collection.tiles + ord("0")
    rows[:, -1, -1] = ord('"')
    before, after = (np.tile(np.frombuffer(text, np.uint8), (count, 1)) for text in (b'  "', b",\n"))
    lines = np.hstack([before, rows.reshape(count, -1), after]).tobytes()

    fields = [f" {json.dumps(key)}: {json.dumps(value)}".encode() for key, value in head.items()]
    fields.append(b' "tiles": [\n' + lines[:-2] + b"\n ]")
    if (collection.weights != 1).any():
        fields.append(b' "weights": ' + json.dumps(collection.weights.tolist(), separators=(",", ":")).encode())
    data = b"{\n" + b",\n".join(fields) + b"\n}\n"
    if len(data) > MAX_COLLECTION_BYTES:
        raise TilesatError(f"the collection's file would be past the limit of {MAX_COLLECTION_BYTES >> 20} MB")
    return data


def _from_json(value: object) -> Collection:
    if not isinstance(value, dict) or value.get("format") != FORMAT:
        raise TilesatError(_NO_COLLECTION)
    if (version := whole_number(value.get("version"), '"version"')) != VERSION:
        raise TilesatError(f"the collection has version {version}, but this tilesat reads version {VERSION}")
    for key, kind in (("constraint", dict), ("tile", dict), ("tiles", list)):
        if not isinstance(value.get(key), kind):
            raise TilesatError(f'"{key}" is missing, or is not {"a list" if kind is list else "an object"}')
    width, height = (whole_number(value["tile"].get(side), f"the tile's {side}") for side in ("width", "height"))
    check_tile_size(width, height)
    weights, provenance = value.get("weights"), value.get("provenance")
    if weights is not None and not isinstance(weights, list):
        raise TilesatError('"weights" must be a list')
    if weights is not None and set(map(type, weights)) != {int}:
        weights = [whole_number(weight, f"weight {number}") for number, weight in enumerate(weights, 1)]
    return Collection(
        constraint_from_json(value["constraint"]),
        _parse_tiles(value["tiles"], width, height),
        min_candidates=whole_number(value.get("min_candidates"), '"min_candidates"'),
        weights=weights,
        obeys=None if value.get("obeys") is None else constraint_from_json(value["obeys"]),
        provenance=provenance if isinstance(provenance, dict) else None,
    )


def _parse_tiles(texts: list[Any], width: int, height: int) -> Cells:
    if len(texts) > MAX_TILES:
        raise TilesatError(f"the collection is past the limit of {MAX_TILES:,} tiles")
    length = (width + 1) * height - 1
    wrong = next((i for i, text in enumerate(texts) if type(text) is not str or len(text) != length), None)
    if wrong is None:
        joined = "/".join([*texts, ""]).encode("ascii", "replace")
        rows = np.frombuffer(joined, np.uint8).reshape(len(texts), height, width + 1)
        cells: Cells = rows[:, :, :width] - np.uint8(ord("0"))
        if cells.max(initial=0) <= 9 and (rows[:, :, width] == ord("/")).all():
            return cells
        wrong = int(((cells > 9).any(axis=2) | (rows[:, :, width] != ord("/"))).any(axis=1).argmax())
    raise TilesatError(f"tile {wrong + 1}, {quoted(texts[wrong])}, is not {height} rows of {width} digits joined by /")
