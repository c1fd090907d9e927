"""From the letters of many reads to stacks of one-row pages, and to the other strand."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from codec.base import Cells, Ints, check_matrix_size, printable, quoted
from codec.constraints import Spelling, base_partners
from codec.matrices.page import BAD, Page
from codec.matrices.stack import RECORD, Stack

_LONGEST_NAME = 60


class Reads(NamedTuple):
    """A run of a file's records."""

    letters: list[str]
    headers: list[str] | None = None


def is_dna(symbols: str) -> bool:
    """Whether these are ACGT or ACGU, in any order and case."""
    return base_partners(symbols) is not None


def reverse_complement(stack: Stack, symbols: str) -> Stack:
    """The pages as read from the other strand. The symbols must be DNA's."""
    rows = np.array(base_partners(symbols), np.uint8).take(stack.rows[:, :, ::-1])
    soft = None if stack.soft is None else np.where(np.isnan(stack.soft[:, :, ::-1]), np.float32(np.nan), rows)
    return stack.with_cells(rows, soft)


def record_name(record: np.void) -> str:
    """Its number in the file, and the first word of its header."""
    words = (record["header"] or "").lstrip(">@").split(maxsplit=1)
    return f"record {record['number']}" + (f" ({printable(words[0][:_LONGEST_NAME])})" if words else "")


@cache
def _table(symbols: str) -> bytes:
    values = Spelling(symbols).values
    if is_dna(symbols):  # a sequencer reads U as T, and a tool for RNA writes T as U
        values |= dict.fromkeys("TtUu", max(map(symbols.upper().find, "TU")))
    return bytes(values.get(chr(code), BAD) for code in range(256))


def share_of_symbols(text: str, symbols: str) -> float:
    return 1 - text.encode("ascii", "replace").translate(_table(symbols)).count(BAD) / max(len(text), 1)


def stacks_of_reads(runs: Iterable[Reads], symbols: str) -> Iterator[Stack]:
    """For each run, a stack for each length, and one for its reads that hold a non-symbol.

    They come in the order of their first records. An empty record counts as one unreadable cell.
    """
    first = 1
    for reads in (reads for reads in runs if reads.letters):
        letters = reads.letters if all(reads.letters) else [read or " " for read in reads.letters]
        lengths = np.fromiter(map(len, letters), np.int64, len(letters))
        check_matrix_size(int(lengths.max()), 1)
        cells = np.frombuffer(bytearray("".join(letters), "ascii", "replace").translate(_table(symbols)), np.uint8)
        starts = np.cumsum(lengths) - lengths
        records = np.empty(len(letters), RECORD)
        records["number"], records["header"] = first + np.arange(len(letters)), np.array(reads.headers, object)
        first += len(letters)
        flawed = np.maximum.reduceat(cells, starts) == BAD
        order = np.argsort(kinds := 2 * lengths + flawed, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1)
        for alike in sorted(groups, key=lambda numbers: numbers[0]):
            rows = gathered(cells, starts[alike], int(lengths[alike[0]]))[:, None]
            stack = Stack(rows, Page(rows[0], rows.shape[2], strand=True), None, records[alike])
            yield _flawed(stack, records[alike[0]], reads.letters[alike[0]], symbols) if flawed[alike[0]] else stack


def gathered(cells: Cells, starts: Ints, length: int) -> Cells:
    """[piece, cell]: the pieces of this length that begin at `starts`."""
    return np.asarray(np.lib.stride_tricks.sliding_window_view(cells, length)[starts])


def _flawed(stack: Stack, record: np.void, letters: str, symbols: str) -> Stack:
    wrong = stack.rows == BAD
    column = int(wrong[0].argmax())
    what = f"holds {quoted(letters[column])} at position {column + 1}, which is none of {symbols}" if letters else None
    like = replace(stack.like, flaw=f"{record_name(record)} {what or 'is empty'}")
    return stack.with_cells(stack.rows * ~wrong, np.where(wrong, np.float32(np.nan), stack.rows), like)
