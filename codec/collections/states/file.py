"""The keys of a collection file that hold state tiles."""

from typing import Any

import numpy as np

from codec.base import Cells, Ints, Size, TilesatError, quoted, whole_number
from codec.collections.lines import cells_of_text, parse_lines, text_of_cells, whole_numbers
from codec.collections.states.link_keys import link_keys_from_json
from codec.collections.states.table import StateTable

_LISTS = {"states": ("upper", "lower"), "words": ("first", "last", "frequency")}
_SPACE = ord(" ")


def table_to_json(table: StateTable) -> dict[str, Any]:
    keys: dict[str, Any] = {"kind": "states"}
    if table.one_width:
        keys["width"] = table.tile_size[0]
    if table.one_stream:
        keys["stream"] = True
    keys["lead"] = table.lead
    if table.skew:
        keys["skew"] = table.skew
    keys["start"] = table.start
    return keys | {key: {name: getattr(table, name).tolist() for name in names} for key, names in _LISTS.items()}


def table_lines(table: StateTable) -> Cells:
    """[tile, character]. Numbers are padded with zeros, so that a million lines are quick to read."""
    state, word = _digits(len(table.upper)), _digits(len(table.first))
    fields = [
        _spelt(table.state, state),
        _spelt(table.word, word),
        text_of_cells(table.cells),
        _spelt(table.next_state, state),
        _spelt(table.next_word, word),
    ]
    space = np.full((len(table.cells), 1), _SPACE, np.uint8)
    return np.hstack([part for field in fields for part in (space, field)][1:])


def table_from_json(value: dict[str, Any], size: Size, version: int) -> StateTable:
    if version < 4:  # each version ignores the keys that only a later one gives a meaning
        value = value | {"skew": None, "stream": None}
    if not isinstance(value.get("stream"), bool | None):
        raise TilesatError(f'"stream" must be true or false, not {quoted(value["stream"])}')
    width, step = size[0], size[0] * size[1]
    lists: dict[str, Any] = {}
    for key, names in _LISTS.items():
        for name in names:
            numbers = value[key].get(name) if isinstance(value.get(key), dict) else None
            lists[name] = whole_numbers(numbers, f'"{name}" under "{key}"', f'"{name}" number')
    one_width = value.get("width") is not None
    if one_width and whole_number(value["width"], '"width"') != width:
        raise TilesatError(f'"width" must be that of a tile, {width}, not {quoted(value["width"])}')

    state, word = _digits(len(lists["upper"])), _digits(len(lists["first"]))
    template = f"{'9' * state} {'9' * word} {'v' * step} {'9' * state} {'9' * word}"
    form = f"a state of {state} digits, a word of {word}, {step} of cells, a state and a word, with spaces between"
    columns = np.ascontiguousarray(parse_lines(value["tiles"], template, form).T)
    fields = [field[:-1] for field in np.split(columns, np.cumsum([state + 1, word + 1, step + 1, state + 1]))[:-1]]
    return StateTable(
        state=_number(fields[0]),
        word=_number(fields[1]),
        cells=cells_of_text(fields[2].T),
        next_state=_number(fields[3]),
        next_word=_number(columns[-word:]),
        start=whole_number(value.get("start"), '"start"'),
        lead=whole_number(value.get("lead"), '"lead"'),
        one_width=one_width,
        skew=0 if value.get("skew") is None else whole_number(value["skew"], '"skew"'),
        one_stream=bool(value.get("stream")),
        rows=size[1],
        **lists,
        **(link_keys_from_json(value) if version >= 5 else {}),
    )


def _digits(count: int) -> int:
    return len(str(max(count - 1, 0)))


def _spelt(numbers: Ints, digits: int) -> Cells:
    return (
        (np.arange(numbers.max() + 1)[:, None] // 10 ** np.arange(digits)[::-1] % 10 + ord("0"))
        .astype(np.uint8)
        .take(numbers, axis=0)
    )


def _number(digits: Cells) -> Ints:
    """From [digit, tile]."""
    number = np.zeros(digits.shape[1], np.int32)
    for digit in digits:
        number *= 10
        number += digit & 15
    return number.astype(np.int64)
