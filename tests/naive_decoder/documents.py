"""A collection file, of either kind of tile."""

import gzip
import json
from pathlib import Path

from tests.naive_decoder.collection import PaperTiles, require
from tests.naive_decoder.links import line_of
from tests.naive_decoder.states import StateTiles
from tests.naive_decoder.template import PinnedTiles


def collection_of(document):
    """The collection that a file's parsed JSON describes. It is taken on trust, not verified."""
    require(document["format"] == "tilesat-collection" and document["version"] in range(1, 6), "not a known format")
    has_states = document["version"] >= 2 and document.get("kind") == "states"
    if document["version"] >= 5 and "closing" in document and not has_states:
        return StateTiles(line_of(document))
    if document["version"] >= 5 and "template" in document:
        return PinnedTiles(document)
    return StateTiles(document) if has_states else PaperTiles(document)


def document_of(path):
    data = Path(path).read_bytes()
    return json.loads(gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data)


def load(path):
    return collection_of(document_of(path))
