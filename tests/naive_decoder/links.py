"""What version 5 adds for links: its part of the fingerprint, closing, and endless streams of bytes."""

from tests.naive_decoder.collection import cell_bytes, four_bytes_each, overlap_of, require, weights_of


def _string(cells):
    return four_bytes_each([len(cells)]) + cell_bytes([cells])


def hashed_keys(keys, numbers):
    """`numbers` is the data of the sorted tiles."""
    hashed = b"data" + four_bytes_each(numbers) if "data" in keys else b""
    if "controls" in keys:
        hashed += b"controls" + four_bytes_each([len(keys["controls"])])
        for control in keys["controls"]:
            hashed += b"".join(_string(cells) + four_bytes_each([state]) for cells, state in control)
    if sync := keys.get("sync"):
        hashed += b"sync" + four_bytes_each([sync["end"], len(sync["marks"])]) + b"".join(map(_string, sync["marks"]))
    if closing := keys.get("closing"):
        hashed += b"closing" + four_bytes_each([closing["positions"], len(closing["endings"])])
        hashed += b"".join(four_bytes_each([state]) + _string(cells) for state, cells in closing["endings"])
    return hashed


def line_of(document):
    """The file of state tiles that the paper's tiles with a closing stand for."""
    ow, weight = overlap_of(document)[0], weights_of(document, document["tiles"])
    sw = document["tile"]["width"] - ow
    states = sorted({tile[sw:] for tile in weight})
    tiles = [tile for tile in weight if tile[:ow] in states]
    return document | {
        "tile": {"width": sw, "height": 1},
        "stream": True,
        "lead": 0,
        "states": {"upper": [0] * len(states), "lower": [0] * len(states)},
        "words": {"first": [0], "last": [0], "frequency": [1]},
        "tiles": [f"{states.index(tile[:ow])} 0 {tile[ow:]} {states.index(tile[sw:])} 0" for tile in tiles],
        "weights": [weight[tile] for tile in tiles],
    }


def closings(c, n):
    """The closing of n cells for each state that has one."""
    found = {}
    for length in range(n % c.s, n + 1, c.s):
        shorter, found = found, {}
        for (state, _), context in c.contexts.items():
            if tile := next((tile for tile in context.tiles if tile.next_state in shorter), None):
                found[state] = tile.cells + shorter[tile.next_state]
        found |= {state: cells for state, cells in c.closing["endings"] if len(cells) == length}
    return found


def closes(c, cells):
    if not c.closing:
        return True
    positions, states = cells // c.s - c.closing["positions"], {c.start}
    for t in range(positions):
        candidates = 1 if c.twin_states and t == positions - 1 else None
        states = {tile.next_state for state in states for tile in c.contexts[state, 0].tiles[:candidates]}
    return positions > 0 and states <= closings(c, cells - positions * c.s).keys()


def decode_stream(c, cells):
    """The bytes of a sound stream, from its first mark on if the code has any. `cells` is a string."""
    sync, controls = c.keys.get("sync"), c.keys.get("controls", [])
    if not sync:
        return _block(c, c.start, cells)
    words = controls[0]
    marks = [(i + len(mark), mark) for mark in sync["marks"] for i in range(len(cells)) if cells.startswith(mark, i)]
    starts = [end - sync["end"] for end, _ in sorted(marks)]
    payload = b""
    for start, following, (_, mark) in zip(starts, [*starts[1:], None], sorted(marks), strict=True):
        (state,) = {after for word, after in words if word[: sync["end"]].endswith(mark)}
        # The next sync word's first codeword stands in for the symbol that follows the last block.
        stop = following and following + c.s * _has_twins(c)
        payload += _block(c, state, cells[start + len(words[0][0]) : stop])
    return payload


def _entries(c):
    """Each state's tiles and controls, as (cells, next state), in the order of their symbols."""
    controls = c.keys.get("controls", [])[1 if "sync" in c.keys else 0 :]
    return {
        state: [(tile.cells, tile.next_state) for tile in context.tiles[: 2**c.b if controls else None]]
        + [tuple(control[state]) for control in controls]
        for (state, _), context in c.contexts.items()
    }


def _has_twins(c):
    return any(len({cells for cells, _ in entries}) < len(entries) for entries in _entries(c).values())


def _block(c, state, cells):
    require(len(cells) % c.s == 0, "cells were lost or gained")
    entries, twins, bits = _entries(c), _has_twins(c), ""
    codewords = [cells[i : i + c.s] for i in range(0, len(cells), c.s)]
    for t in range(len(codewords) - twins):
        fitting = [symbol for symbol, (written, _) in enumerate(entries[state]) if written == codewords[t]]
        if twins:
            fitting = [symbol for symbol in fitting if codewords[t + 1] in dict(entries[entries[state][symbol][1]])]
        require(len(fitting) == 1 and fitting[0] < 2**c.b, f"no data at position {t}")
        bits += f"{fitting[0]:0{c.b}b}"
        state = entries[state][fitting[0]][1]
    if c.b > 8:
        bits = bits.rstrip("0")[:-1]
    return bytes(int(bits[i : i + 8], 2) for i in range(0, len(bits) - 7, 8))
