"""Pages of one size in one array, so that a small page costs next to no Python."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from codec.base import Cells, Ints, TilesatError, check_matrix_size
from codec.matrices.page import Page, Soft, page_of, with_free_cells

_HELD_BYTES = 1 << 25  # a stack that is being gathered grows no further
RECORD = np.dtype([("number", np.int64), ("header", object)])  # from 1; a strand alone on its line has no header


@dataclass(frozen=True)
class Stack:
    rows: Cells  # [page, row, byte]
    like: Page  # all but its cells holds for every page; a flawed page stands alone, unless it is a strand
    soft: Soft | None = None  # [page, row, column]
    records: np.ndarray | None = None  # a RECORD for each strand: where it stands in its file

    @staticmethod
    def of(page: Page) -> "Stack":
        return Stack(page.rows[None], page, None if page.soft is None else page.soft[None])

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Page]:
        return map(self.page, range(len(self)))

    def page(self, number: int) -> Page:
        return replace(self.like, rows=self.rows[number], soft=None if self.soft is None else self.soft[number])

    def part(self, numbers: slice | Ints) -> "Stack":
        soft, records = (None if each is None else each[numbers] for each in (self.soft, self.records))
        return Stack(self.rows[numbers], self.like, soft, records)

    def with_cells(self, rows: Cells, soft: Soft | None, like: Page | None = None) -> "Stack":
        """The same pages, changed."""
        like = replace(like or self.like, rows=rows[0], soft=None if soft is None else soft[0])
        return Stack(rows, like, soft, self.records)

    def tall(self) -> Page:
        """The pages one below the other."""
        soft = None if self.soft is None else self.soft.reshape(-1, self.like.width)
        return replace(self.like, rows=self.rows.reshape(-1, self.rows.shape[2]), soft=soft)

    def cells(self) -> Cells:
        return self.tall().cells().reshape(len(self), -1, self.like.width)

    def in_alphabet(self, alphabet: int) -> list["Stack"]:
        """As for a page. If that shows a new flaw, the pages come apart."""
        tall = self.tall().in_alphabet(alphabet)
        if tall.flaw and not self.like.flaw and len(self) > 1:
            return [Stack.of(page.in_alphabet(alphabet)) for page in self]
        soft = None if tall.soft is None else tall.soft.reshape(len(self), -1, tall.width)
        return [self.with_cells(tall.rows.reshape(len(self), -1, tall.rows.shape[1]), soft, tall)]

    def turned(self, transposed: bool, rows: int = 1, columns: int = 1) -> "Stack":
        """Each page transposed or not, and then with its rows and columns taken in steps of 1 or -1."""
        if not transposed and rows == columns == 1:
            return self

        def turn(pages: np.ndarray) -> np.ndarray:
            return np.ascontiguousarray((pages.swapaxes(1, 2) if transposed else pages)[:, ::rows, ::columns])

        width, height = (self.like.width, self.like.height)[:: -1 if transposed else 1]
        check_matrix_size(width, height)
        cells = np.packbits(turn(self.cells()), axis=2) if self.like.packed else turn(self.rows)
        return self.with_cells(cells, None if self.soft is None else turn(self.soft), replace(self.like, width=width))


Stacks = Iterable[Stack | TilesatError]  # with an error in the place of each page that can't be opened


def stacks_in(values: np.ndarray, template: bool = False) -> list[Stack]:
    """An array of pages × rows × columns. In a `template`, a negative cell is free."""
    if template and values.dtype.kind in "if":
        return [Stack.of(with_free_cells(page_of(page.clip(min=0)), page < 0)) for page in values]
    # Where the first page is flawed most are, and a look at them all together would be wasted.
    if not (first := page_of(values[0])).flaw and len(values) > 1:
        tall = page_of(values.reshape(-1, values.shape[2]))
        if not tall.flaw:
            return [Stack(tall.rows.reshape(values.shape), first)]
    return [Stack.of(page) for page in (first, *map(page_of, values[1:]))]


def stacks_of(matrix: ArrayLike, any_sizes: bool = False) -> list[Stack]:
    """A caller's array of rows × columns, or of pages × rows × columns; with `any_sizes`, also a list of any pages."""
    if isinstance(matrix, str | os.PathLike):
        raise TypeError("this takes an array; read_matrix gives the one in a file")
    try:
        values = np.asarray(matrix)
    except ValueError:
        with suppress(ValueError):
            if any_sizes and isinstance(matrix, Sequence) and all(np.ndim(page) == 2 for page in matrix):
                return [stack for page in matrix for stack in stacks_of(page)]
        raise TilesatError("the matrix has ragged rows, or pages of different sizes") from None
    check_shape(values.shape)
    return stacks_in(values if values.ndim == 3 else values[None])


def check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) not in (2, 3) or shape[0] < 1:
        raise TilesatError(f"a matrix is rows x columns or pages x rows x columns, but this has shape {shape}")
    check_matrix_size(shape[-1], shape[-2])


def pages_in(stacks: Iterable[Stack]) -> Iterator[Page]:
    return (page for stack in stacks for page in stack)


def unstacked(stacks: Stacks) -> Iterator[Page | TilesatError]:
    for stack in stacks:
        yield from stack if isinstance(stack, Stack) else [stack]


def restacked(stacks: Stacks, size: Callable[[Page], int]) -> Iterator[Stack | TilesatError]:
    """The same pages in the same order, with as many that are alike in each stack as `size` asks for."""
    held: list[Stack] = []
    count = wanted = 0

    def release() -> Iterator[Stack]:
        if held:
            yield held[0] if len(held) == 1 else _joined(held)
            held.clear()

    for stack in stacks:
        if isinstance(stack, TilesatError) or stack.like.flaw:
            yield from release()
            yield stack
            continue
        if held and _kind(held[0].like) != _kind(stack.like):
            yield from release()
        while len(stack):
            if not held:
                count, wanted = 0, min(size(stack.like), _HELD_BYTES // stack.like.rows.size + 1)
            held.append(stack.part(slice(wanted - count)))
            count, stack = count + len(held[-1]), stack.part(slice(len(held[-1]), None))
            if count == wanted:
                yield from release()
    yield from release()


def _joined(stacks: list[Stack]) -> Stack:
    records = [stack.records for stack in stacks if stack.records is not None]
    rows = np.concatenate([stack.rows for stack in stacks])
    return Stack(rows, stacks[0].like, None, np.concatenate(records) if len(records) == len(stacks) else None)


def _kind(page: Page) -> tuple[object, ...]:
    source = page.fingerprint, page.scale, page.guessed, page.unscaled, page.strand, page.gaps, page.empty_columns
    return page.width, page.height, page.packed, page.mode, *source
