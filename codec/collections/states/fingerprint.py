"""The fingerprint of state tiles, as docs/format.md specifies it."""

import hashlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from codec.base import Cells, Ints
from codec.collections.states.table import StateTable
from codec.collections.templates.template import Template

Parts = Iterator[bytes]


def fingerprint_of(table: StateTable, alphabet: int, weights: Ints, template: Template | None) -> str:
    return _digest(_parts(table, alphabet, weights, template)).hex()[:16]


def _parts(table: StateTable, alphabet: int, weights: Ints, template: Template | None) -> Parts:
    counts = len(table.upper), len(table.first), len(weights)
    yield b"states" + _numbers([alphabet, table.step, table.lead, table.start, table.one_width, *counts])
    yield from map(_numbers, (table.upper, table.lower, table.first, table.last, table.frequency))
    yield from map(_numbers, (table.state, table.word, table.next_state, table.next_word))
    yield _numbers(weights // np.gcd.reduce(weights))
    yield table.cells.tobytes()
    if table.skew or table.runs_on or table.rows > 1:
        yield _numbers([table.skew, table.runs_on, table.rows])
    if table.data is not None:
        yield b"data" + _numbers(table.data)
    if table.controls:
        yield b"controls" + _numbers(len(table.controls))
    for control in table.controls:
        yield from (_string(cells) + _numbers(state) for cells, state in zip(*control, strict=True))
    if table.sync:
        yield b"sync" + _numbers([table.sync.end, len(table.sync.marks)])
        yield from map(_string, table.sync.marks)
    if table.closing:
        yield b"closing" + _numbers([table.closing.positions, len(table.closing.endings)])
        yield from (_numbers(state) + _string(cells) for state, cells in table.closing.endings)
    if template:
        yield b"template" + _digest(_template_parts(template))


def _template_parts(template: Template) -> Parts:
    counts = map(len, (template.words, template.state_sets, template.word_sets, template.sets))
    yield _numbers([*template.size, template.length, template.start, *counts])
    yield from map(_numbers, (template.words, template.sets, template.layer))
    yield from (small.tobytes() for small in (template.cells, template.state_sets, template.word_sets))


def _digest(parts: Parts) -> bytes:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.digest()


def _numbers(numbers: ArrayLike) -> bytes:
    return np.asarray(numbers).astype(">u4").tobytes()


def _string(cells: Cells) -> bytes:
    return _numbers(len(cells)) + cells.tobytes()
