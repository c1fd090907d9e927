"""The keys of a collection file that hold state tiles."""

from itertools import starmap
from typing import Any

import numpy as np

from codec.base import Cells, Ints, Size, TilesatError, quoted, whole_number
from codec.collections.states.closing import Closing, Ending
from codec.collections.states.table import Control, StateTable, Sync
from codec.collections.values import as_list, as_object, cells_of_text, parse_lines, spell, text_of_cells, whole_numbers
from codec.constraints import DIGITS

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


def table_from_json(value: dict[str, Any], size: Size) -> StateTable:
    """The verifier checks its ranges."""
    if not isinstance(value.get("stream"), bool | None):
        raise TilesatError(f'"stream" must be true or false, not {quoted(value["stream"])}')
    width, step = size[0], size[0] * size[1]
    lists: dict[str, Any] = {}
    for key, names in _LISTS.items():
        for name in names:
            numbers = value[key].get(name) if isinstance(value.get(key), dict) else None
            lists[name] = whole_numbers(numbers, f'"{name}" under "{key}"', f'"{name}" number')
    one_width = "width" in value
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
        skew=whole_number(value.get("skew", 0), '"skew"'),
        one_stream=bool(value.get("stream")),
        rows=size[1],
        **lists,
        data=whole_numbers(value["data"], '"data"', '"data" number') if "data" in value else None,
        controls=tuple(starmap(_control, enumerate(as_list(value.get("controls", []), '"controls"')))),
        sync=_sync(as_object(value["sync"], '"sync"')) if "sync" in value else None,
        closing=closing_from_json(value["closing"]) if "closing" in value else None,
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


# ---- The keys that serve links: data, controls, sync and closing ----


def link_keys_to_json(table: StateTable) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    if table.data is not None:
        keys["data"] = table.data.tolist()
    if table.controls:
        keys["controls"] = [_entries(control) for control in table.controls]
    if table.sync:
        keys["sync"] = {"marks": [_text(mark) for mark in table.sync.marks], "end": table.sync.end}
    if table.closing:
        endings = [[ending.state, _text(ending.cells)] for ending in table.closing.endings]
        keys["closing"] = {"positions": table.closing.positions, "endings": endings}
    return keys


def closing_from_json(value: object) -> Closing:
    keys = as_object(value, '"closing"')
    pairs = _pairs(keys.get("endings"), '"endings" under "closing"', "a state and cells")
    endings = (Ending(whole_number(state, "an ending's state"), _cells(text, "an ending")) for state, text in pairs)
    return Closing(whole_number(keys.get("positions"), '"positions" under "closing"'), tuple(endings))


def _sync(keys: dict[str, Any]) -> Sync:
    marks = (_cells(mark, "a mark") for mark in as_list(keys.get("marks"), '"marks" under "sync"'))
    return Sync(tuple(marks), whole_number(keys.get("end"), '"end" under "sync"'))


def _control(number: int, entries: object) -> Control:
    what = f"control {number}"
    pairs = _pairs(entries, what, "cells and a state")
    cells = [_cells(text, f"what {what} writes") for text, _ in pairs]
    if len(set(map(len, cells))) != 1:
        raise TilesatError(f"{what} must write as many cells in one state as in another")
    return Control(np.array(cells), whole_numbers([state for _, state in pairs], what, f"{what}'s next state"))


def _pairs(entries: object, what: str, form: str) -> list[Any]:
    for entry in (pairs := as_list(entries, what)):
        if not isinstance(entry, list) or len(entry) != 2:
            raise TilesatError(f"an entry of {what} must be a list of {form}, not {quoted(entry)}")
    return pairs


def _cells(text: object, what: str) -> Cells:
    if not isinstance(text, str) or text.strip(DIGITS):
        raise TilesatError(f"{what} must be a string of cells, not {quoted(text)}")
    return cells_of_text(np.frombuffer(text.encode(), np.uint8))


def _text(cells: Cells) -> str:
    return spell(cells[None])


def _entries(control: Control) -> list[list[str | int]]:
    return [[_text(cells), int(state)] for cells, state in zip(*control, strict=True)]
