"""The keys of a collection file that serve links: data, controls, sync and closing."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from codec.base import Cells, TilesatError, quoted, whole_number
from codec.collections.lines import cells_of_text, spell, whole_numbers
from codec.collections.states.closing import Closing, Ending
from codec.collections.states.table import Control, StateTable, Sync
from codec.constraints import DIGITS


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


def link_keys_from_json(value: dict[str, Any]) -> dict[str, Any]:
    """The table's fields of the same names. The verifier checks their ranges."""
    fields: dict[str, Any] = {}
    if value.get("data") is not None:
        fields["data"] = whole_numbers(value["data"], '"data"', '"data" number')
    if value.get("controls") is not None:
        controls = enumerate(_list(value["controls"], '"controls"'))
        fields["controls"] = tuple(_control(entries, f"control {number}") for number, entries in controls)
    if value.get("sync") is not None:
        marks = _list(_under(value, "sync", "marks"), '"marks" under "sync"')
        end = whole_number(_under(value, "sync", "end"), '"end" under "sync"')
        fields["sync"] = Sync(tuple(_cells(mark, "a mark") for mark in marks), end)
    if value.get("closing") is not None:
        endings = _list(_under(value, "closing", "endings"), '"endings" under "closing"')
        positions = whole_number(_under(value, "closing", "positions"), '"positions" under "closing"')
        fields["closing"] = Closing(positions, tuple(_ending(ending) for ending in endings))
    return fields


def link_keys_digested(table: StateTable) -> bytes:
    """Their part of the fingerprint."""
    parts: list[bytes] = []
    if table.data is not None:
        parts += [b"data", _numbers(table.data)]
    if table.controls:
        parts += [b"controls", _numbers(len(table.controls))]
        for control in table.controls:
            parts += [_string(cells) + _numbers(state) for cells, state in zip(*control, strict=True)]
    if table.sync:
        parts += [b"sync", _numbers([table.sync.end, len(table.sync.marks)]), *map(_string, table.sync.marks)]
    if table.closing:
        parts += [b"closing", _numbers([table.closing.positions, len(table.closing.endings)])]
        parts += [_numbers(state) + _string(cells) for state, cells in table.closing.endings]
    return b"".join(parts)


def _numbers(numbers: ArrayLike) -> bytes:
    return np.asarray(numbers).astype(">u4").tobytes()


def _string(cells: Cells) -> bytes:
    return _numbers(len(cells)) + cells.tobytes()


def _text(cells: Cells) -> str:
    return spell(cells[None])


def _entries(control: Control) -> list[list[str | int]]:
    return [[_text(cells), int(state)] for cells, state in zip(*control, strict=True)]


def _under(value: dict[str, Any], key: str, name: str) -> object:
    if not isinstance(value[key], dict):
        raise TilesatError(f'"{key}" must be an object, not {quoted(value[key])}')
    return value[key].get(name)


def _list(value: object, what: str) -> list[Any]:
    if not isinstance(value, list):
        raise TilesatError(f"{what} must be a list, not {quoted(value)}")
    return value


def _pair(value: object, what: str, form: str) -> list[Any]:
    if not isinstance(value, list) or len(value) != 2:
        raise TilesatError(f"{what} must be a list of {form}, not {quoted(value)}")
    return value


def _cells(text: object, what: str) -> Cells:
    if not isinstance(text, str) or text.strip(DIGITS):
        raise TilesatError(f"{what} must be a string of cells, not {quoted(text)}")
    return cells_of_text(np.frombuffer(text.encode(), np.uint8))


def _control(entries: object, what: str) -> Control:
    pairs = [_pair(entry, f"an entry of {what}", "cells and a state") for entry in _list(entries, what)]
    cells = [_cells(text, f"what {what} writes") for text, _ in pairs]
    if len(set(map(len, cells))) != 1:
        raise TilesatError(f"{what} must write as many cells in one state as in another")
    return Control(np.array(cells), whole_numbers([state for _, state in pairs], what, f"{what}'s next state"))


def _ending(entry: object) -> Ending:
    state, text = _pair(entry, "an ending", "a state and cells")
    return Ending(whole_number(state, "an ending's state"), _cells(text, "what an ending writes"))
