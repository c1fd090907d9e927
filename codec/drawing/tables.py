"""A collection of state tiles as a table of text."""

import numpy as np

from codec.base import Ints
from codec.collections import StateCollection, contexts_of, spell
from codec.drawing.terminal import WIDTH, aligned


def is_small_code(collection: StateCollection, most: int) -> bool:
    """Whether it has one word, and its fixed mode at most so many tiles."""
    bits, table = contexts_of(collection).sure_bits(), collection.table
    return bits > 0 and len(table.first) == 1 and len(table.upper) << bits <= most


def code_table(collection: StateCollection) -> str:
    """A small code as textbooks give it: the codeword and the next state, for each data word or control, and state.

    It comes in parts, each with as many of the states as fit on a line.
    """
    table, bits = collection.table, contexts_of(collection).sure_bits()
    data = ["data", *(f"{value:0{bits}b}" for value in range(1 << bits))]
    data += ["sync" if table.sync and not number else f"control {number}" for number in range(len(table.controls))]
    in_rows = (-1, table.tile_size[0]) if table.one_width else (1, -1)
    by_data = np.lexsort((table.numbers, table.state))
    columns = []
    for state, first in enumerate(np.searchsorted(table.state, np.arange(len(table.upper))).tolist()):
        entries = [(collection.tiles[n], table.next_state[n]) for n in by_data[first : first + (1 << bits)]]
        entries += [(each.cells[state].reshape(in_rows), each.next_state[state]) for each in table.controls]
        columns.append(
            [f"state {state}", *(f"{spell(cells, collection.obeys.symbols)} -> {to}" for cells, to in entries)]
        )
    longest = max(len(entry) for column in columns for entry in column)
    across = max(1, (WIDTH - max(map(len, data))) // (longest + 2))
    parts = [list(zip(data, *columns[at : at + across], strict=True)) for at in range(0, len(columns), across)]
    caption = f"Each entry is the codeword and the next state, with --fixed. The first state is {table.start}."
    if unused := len(collection) - (len(table.upper) << bits):
        caption += f"\nOnly the weighted mode uses the other tiles, {unused:,} in all."
    return "\n\n".join([*map(aligned, parts), caption])


def tile_table(collection: StateCollection, numbers: Ints) -> str:
    """These tiles, one to a line, with the data that each carries in fixed mode, if there is one."""
    table, bits = collection.table, contexts_of(collection).sure_bits()
    lines = [["state", "word", "data", "cells", "next state", "next word"]]
    for n, rank in zip(numbers.tolist(), table.numbers[numbers].tolist(), strict=True):
        data = "-" if rank >> bits else f"{rank:0{bits}b}"
        cells = spell(collection.tiles[n], collection.obeys.symbols)
        entries = table.state[n], table.word[n], data, cells, table.next_state[n], table.next_word[n]
        lines.append(list(map(str, entries)))
    return aligned(lines if bits else [line[:2] + line[3:] for line in lines])
