"""The collection file of docs/format.md, and the built-in collections."""

import gzip
import json
import os
from functools import cache
from pathlib import Path
from typing import Any

from codec.base import (
    MAX_COLLECTION_BYTES,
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
from codec.collections.blocks.file import block_lines, blocks_from_json
from codec.collections.certificate import KEY, certificate_from_json, certificate_to_json
from codec.collections.collection import Collection
from codec.collections.line import with_line
from codec.collections.states.collection import StateCollection
from codec.collections.states.file import (
    closing_from_json,
    link_keys_to_json,
    table_from_json,
    table_lines,
    table_to_json,
)
from codec.collections.templates.file import template_from_json, template_text
from codec.collections.templates.template import Pins
from codec.collections.values import as_list, as_object, json_lines, whole_numbers
from codec.constraints import Constraint, constraint_from_json, constraint_to_json, preset

FORMAT = "tilesat-collection"
_VERSION = 5
# The version that first gave a key its meaning. An older file may have it for any other purpose.
_SINCE = {"kind": 2, "skew": 4, "stream": 4, "data": 5, "controls": 5, "sync": 5, "closing": 5, "template": 5}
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
        text = read_text(source, MAX_COLLECTION_BYTES, "collection")
        if text.strip() and "{" not in text:
            raise TilesatError(_NO_COLLECTION)
        return _from_json(parse_json(text))


def pins_in(source: object) -> Pins | None:
    """If what was given as a constraint is a collection with a template. A pipe can't be read again."""
    if isinstance(source, Collection):
        return source.template.pins if source.template else None
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(source):
        return None
    if isinstance(source, str) and preset(source):
        return None
    with about(input_name(source)):
        text = read_text(source, MAX_COLLECTION_BYTES, "collection")
        value = parse_json(text) if '"template"' in text and text.lstrip().startswith("{") else {}
        is_pinned = isinstance(value, dict) and "template" in value and "tiles" in value
        return pins_in(_from_json(value)) if is_pinned else None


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
    width, height = collection.tile_size
    table = collection.table if isinstance(collection, StateCollection) else None
    head: dict[str, Any] = {"format": FORMAT, "version": _VERSION}
    head["constraint"] = constraint_to_json(collection.constraint)
    if collection.obeys != collection.constraint:
        head["obeys"] = constraint_to_json(collection.obeys)
    head |= {"tile": {"width": width, "height": height}, "min_candidates": collection.min_candidates}
    if collection.provenance:
        head["provenance"] = collection.provenance
    fields = {key: json.dumps(value).encode() for key, value in head.items()}

    if table:
        fields |= {key: _compact(value) for key, value in table_to_json(table).items()}
        fields["tiles"] = json_lines(table_lines(table))
        fields |= {key: _compact(value) for key, value in link_keys_to_json(table).items()}
    else:
        fields["tiles"] = json_lines(block_lines(collection.tiles))
    if isinstance(collection.line, StateCollection):
        keys = {"start": collection.line.table.start} | link_keys_to_json(collection.line.table)
        fields |= {key: _compact(value) for key, value in keys.items()}
    if (collection.weights != 1).any():
        fields["weights"] = _compact(collection.weights.tolist())
    if collection.certificate:
        fields[KEY] = _compact(certificate_to_json(collection.certificate))
    if collection.template:
        fields["template"] = template_text(collection.template)
    data = b"{\n" + b",\n".join(b' "%s": %s' % (key.encode(), value) for key, value in fields.items()) + b"\n}\n"
    if len(data) > MAX_COLLECTION_BYTES:
        raise TilesatError(f"the collection's file would be past the limit of {MAX_COLLECTION_BYTES >> 20} MB")
    return data


def _compact(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def _from_json(value: object) -> Collection:
    if not isinstance(value, dict) or value.get("format") != FORMAT:
        raise TilesatError(_NO_COLLECTION)
    if (version := whole_number(value.get("version"), '"version"')) not in range(1, _VERSION + 1):
        raise TilesatError(f"the collection has version {version}, but this tilesat reads versions 1 to {_VERSION}")
    keys = {key: each for key, each in value.items() if each is not None and _SINCE.get(key, 1) <= version}
    tile, texts = as_object(keys.get("tile"), '"tile"'), as_list(keys.get("tiles"), '"tiles"')
    width, height = (whole_number(tile.get(side), f"the tile's {side}") for side in ("width", "height"))
    check_tile_size(width, height)
    constraint = _constraint(keys, "constraint", version)
    common: dict[str, Any] = {
        "min_candidates": whole_number(keys.get("min_candidates"), '"min_candidates"'),
        "weights": whole_numbers(keys["weights"], '"weights"', "weight") if "weights" in keys else None,
        "provenance": keys["provenance"] if isinstance(keys.get("provenance"), dict) else None,
        "certificate": certificate_from_json(keys[KEY]) if KEY in keys else None,
    }
    if "kind" in keys:
        if keys["kind"] != "states" or "obeys" in keys:
            raise TilesatError('the only "kind" is "states", which has no "obeys"')
        states = StateCollection(constraint, table_from_json(keys, (width, height)), **common)
        return (
            states.with_template(template_from_json(keys["template"], states.table)) if "template" in keys else states
        )
    if "template" in keys:
        raise TilesatError('a "template" needs state tiles')
    obeys = _constraint(keys, "obeys", version) if "obeys" in keys else None
    blocks = Collection(constraint, blocks_from_json(texts, width, height), obeys=obeys, **common)
    if "closing" in keys:
        return with_line(blocks, whole_number(keys.get("start"), '"start"'), closing_from_json(keys["closing"]))
    return blocks


def _constraint(keys: dict[str, Any], name: str, version: int) -> Constraint:
    """Here too, each version ignores the keys that only a later one gives a meaning."""
    value = as_object(keys.get(name), f'"{name}"')
    if version == 1:
        value = {key: value[key] for key in ("name", "alphabet", "forbidden") if key in value}
    elif version == 2:
        value = {key: value[key] for key in value if key != "sums"}
    return constraint_from_json(value)
