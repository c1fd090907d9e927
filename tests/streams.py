"""Endless streams, written straight from a collection file."""

import json

from tests import naive_decoder


def random_stream(data, count, draw):
    """The cells of so many symbols, a third of them controls; and where the mark of each sync word ends."""
    document = json.loads(data)
    tiles = naive_decoder.collection_of(document)
    state, cells, marks = tiles.start, "", []
    for _ in range(count):
        if draw.random() < 1 / 3:
            control = draw.choice([0, draw.randrange(len(document["controls"]))])
            if "sync" in document and not control:
                marks.append(len(cells) + document["sync"]["end"])
            written, state = document["controls"][control][state]
        else:
            _, _, written, state, _ = draw.choice(tiles.context(state, 0).tiles)
        cells += written
    return cells, marks
