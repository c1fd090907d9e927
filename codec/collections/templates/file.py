"""The key of a collection file that holds a template."""

import json
from typing import Any

import numpy as np

from codec.base import MAX_TEMPLATE_CELLS, Ints, Mask, Size, TilesatError, about, quoted, whole_number
from codec.collections.states.table import StateTable
from codec.collections.templates.template import FREE, Pins, Template
from codec.collections.values import as_object, whole_numbers
from codec.constraints import DIGITS

_FEW_RUNS, _LONGEST_PERIOD = 50_000, 24
_CELLS = DIGITS + "."  # FREE is the last


def template_text(template: Template) -> bytes:
    """JSON, with the pins one row to a line."""
    marked = _with_repeats(template.layer, len(template.words))
    starts = np.flatnonzero(np.diff(marked, prepend=marked[0] - 1))
    frame = {"frame": {"columns": template.frame[0], "rows": template.frame[1]}} if template.frame else {}
    keys = {
        **frame,
        "length": template.length,
        "start": template.start,
        "words": template.words.tolist(),
        "state_sets": _spelt_sets(template.state_sets),
        "word_sets": _spelt_sets(template.word_sets),
        "layers": {
            **dict(zip(("states", "words", "next_states", "next_words"), template.sets.T.tolist(), strict=True)),
            "cells": _spelt(template.cells),
        },
        "runs": {
            "layers": marked[starts].tolist(),
            "lengths": np.diff(starts, append=len(template.layer)).tolist(),
        },
    }
    lines = [f'"pins": {json.dumps(_spelt(template.pins), indent=3).removesuffix("]")}  ]']
    lines += [f'"{key}": {json.dumps(value, separators=(",", ":"))}' for key, value in keys.items()]
    return ("{\n  " + ",\n  ".join(lines) + "\n }").encode()


def template_from_json(value: object, table: StateTable) -> Template:
    """It has the right shapes, but is yet to be verified."""
    with about('"template"'):
        value = as_object(value, "it")
        layers, runs = as_object(value.get("layers"), '"layers"'), as_object(value.get("runs"), '"runs"')
        cells = _pins(layers.get("cells"), '"cells" under "layers"')
        if cells.shape[1] != table.step:
            raise TilesatError(f"a layer has {cells.shape[1]} cells, but a tile has {table.step}")
        sets = [_numbers(layers, name) for name in ("states", "words", "next_states", "next_words")]
        if any(len(numbers) != len(cells) for numbers in sets):
            raise TilesatError('the lists under "layers" must have one length')
        return Template(
            pins=_pins(value.get("pins"), '"pins"'),
            frame=None if value.get("frame") is None else _frame(as_object(value["frame"], '"frame"')),
            length=whole_number(value.get("length"), '"length"'),
            start=whole_number(value.get("start"), '"start"'),
            words=_numbers(value, "words"),
            state_sets=_sets(value.get("state_sets"), '"state_sets"', len(table.upper)),
            word_sets=_sets(value.get("word_sets"), '"word_sets"', len(table.first)),
            sets=np.stack(sets, axis=1),
            cells=cells,
            layer=_unrolled(_numbers(runs, "layers"), _numbers(runs, "lengths")),
        )


def _with_repeats(layer: Ints, waiting: int) -> Ints:
    """An ordered code changes its layer at every position. Where those repeat after d positions, they become -d."""
    if np.count_nonzero(np.diff(layer)) < _FEW_RUNS:
        return layer
    sample = layer[len(layer) // 2 :][: 1 << 16]
    periods = [*range(2, _LONGEST_PERIOD + 1), *range(waiting, waiting + _LONGEST_PERIOD)]
    period = max(periods, key=lambda period: np.count_nonzero(sample[period:] == sample[:-period]))
    repeats = np.zeros(len(layer), bool)
    repeats[period:] = layer[period:] == layer[:-period]
    return np.where(repeats, -period, layer)


def _spelt(pins: Pins) -> list[str]:
    return [row.tobytes().decode() for row in np.frombuffer(_CELLS.encode(), np.uint8)[pins]]


def _spelt_sets(sets: Mask) -> list[str]:
    return [row.tobytes().hex() for row in np.packbits(sets, axis=1)]


def _numbers(value: dict[str, Any], key: str) -> Ints:
    return whole_numbers(value.get(key), f'"{key}"', f'"{key}" number')


def _digits(texts: object, what: str, digits: str) -> Pins:
    """[text, character]: the place of each among the digits."""
    if not isinstance(texts, list) or not texts or set(map(type, texts)) != {str}:
        raise TilesatError(f"{what} must be a list of strings, and not an empty one")
    if not texts[0] or len(set(map(len, texts))) > 1:
        raise TilesatError(f"the strings of {what} must have one length, above 0")
    joined = "".join(texts)
    places = joined.encode("ascii", "replace").translate(bytes(digits.find(chr(code)) % 256 for code in range(256)))
    if (stray := places.find(255)) >= 0:
        raise TilesatError(f"string {stray // len(texts[0]) + 1} of {what} has the character {quoted(joined[stray])}")
    return np.frombuffer(places, np.int8).reshape(len(texts), -1)


def _pins(texts: object, what: str) -> Pins:
    places = _digits(texts, what, _CELLS)
    return np.where(places == len(DIGITS), np.int8(FREE), places)


def _sets(texts: object, what: str, members: int) -> Mask:
    digits = _digits(texts, what, DIGITS[:16]).view(np.uint8)
    if digits.shape[1] != (wanted := 2 * -(-members // 8)):
        raise TilesatError(f"each of {what} must have {wanted} hex digits, not {digits.shape[1]}")
    bits = np.unpackbits(np.asarray(digits[:, ::2] << 4 | digits[:, 1::2], np.uint8), axis=1).view(bool)
    if bits[:, members:].any():
        raise TilesatError(f"one of {what} has a member past the last, which is {members - 1}")
    return np.ascontiguousarray(bits[:, :members])


def _frame(value: dict[str, Any]) -> Size:
    return whole_number(value.get("columns"), '"columns"'), whole_number(value.get("rows"), '"rows"')


def _unrolled(layers: Ints, lengths: Ints) -> Ints:
    if len(layers) != len(lengths) or not len(layers) or lengths.min() < 1:
        raise TilesatError('the lists under "runs" must have one length, and each run at least one position')
    if lengths.sum(dtype=float) > 2 * MAX_TEMPLATE_CELLS:
        raise TilesatError(f"the runs are past the limit of {2 * MAX_TEMPLATE_CELLS:,} positions")
    layer, starts = layers.repeat(lengths), np.cumsum(lengths) - lengths
    for start, length, back in np.stack([starts, lengths, -layers], axis=1)[layers < 0].tolist():
        if back > start:
            raise TilesatError(f"the run at position {start} repeats the layers of positions before the first")
        layer[start : start + length] = np.resize(layer[start - back : start - back + min(back, length)], length)
    return layer
