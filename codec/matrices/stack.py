"""Pages of one size in one array, so that a small page costs next to no Python."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from codec.base import Cells, Ints, TilesatError, check_matrix_size
from codec.matrices.page import Page, page_of

_HELD_BYTES = 1 << 25  # a stack that is being gathered grows no further


@dataclass(frozen=True)
class Stack:
    rows: Cells  # [page, row, byte]
    like: Page  # all but its cells holds for every page; a flawed page stands alone

    @staticmethod
    def of(page: Page) -> "Stack":
        return Stack(page.rows[None], page)

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Page]:
        return map(self.page, range(len(self)))

    def page(self, number: int) -> Page:
        return replace(self.like, rows=self.rows[number])

    def part(self, numbers: slice | Ints) -> "Stack":
        return Stack(self.rows[numbers], self.like)

    def tall(self) -> Page:
        """The pages one below the other."""
        return replace(self.like, rows=self.rows.reshape(-1, self.rows.shape[2]))

    def cells(self) -> Cells:
        return self.tall().cells().reshape(len(self), -1, self.like.width)

    def in_alphabet(self, alphabet: int) -> list["Stack"]:
        """As for a page. If that shows a flaw, the pages come apart."""
        tall = self.tall().in_alphabet(alphabet)
        if tall.flaw:
            return [Stack.of(page.in_alphabet(alphabet)) for page in self]
        return [_cut_up(tall, len(self))]

    def turned(self, transposed: bool, rows: int = 1, columns: int = 1) -> "Stack":
        """Each page transposed or not, and then with its rows and columns taken in steps of 1 or -1."""
        if not transposed and rows == columns == 1:
            return self
        cells = (self.cells().swapaxes(1, 2) if transposed else self.cells())[:, ::rows, ::columns]
        check_matrix_size(cells.shape[2], cells.shape[1])
        cells = np.ascontiguousarray(cells)
        turned = np.packbits(cells, axis=2) if self.like.packed else cells
        return Stack(turned, replace(self.like, rows=turned[0], width=cells.shape[2]))


def _cut_up(tall: Page, count: int) -> Stack:
    rows = tall.rows.reshape(count, -1, tall.rows.shape[1])
    return Stack(rows, replace(tall, rows=rows[0]))


def stacks_in(values: np.ndarray) -> list[Stack]:
    """An array of pages × rows × columns."""
    tall = page_of(values.reshape(-1, values.shape[2]))
    return [Stack.of(page_of(page)) for page in values] if tall.flaw else [_cut_up(tall, len(values))]


def stacks_of(matrix: ArrayLike) -> list[Stack]:
    """A caller's array of rows × columns, or of pages × rows × columns."""
    if isinstance(matrix, str | os.PathLike):
        raise TypeError("this takes an array; read_matrix gives the one in a file")
    try:
        values = np.asarray(matrix)
    except ValueError:
        raise TilesatError("the matrix has ragged rows, or pages of different sizes") from None
    check_shape(values.shape)
    return stacks_in(values if values.ndim == 3 else values[None])


def check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) not in (2, 3) or shape[0] < 1:
        raise TilesatError(f"a matrix is rows x columns or pages x rows x columns, but this has shape {shape}")
    check_matrix_size(shape[-1], shape[-2])


def pages_in(stacks: Iterable[Stack]) -> Iterator[Page]:
    return (page for stack in stacks for page in stack)


def unstacked(stacks: Iterable[Stack | TilesatError]) -> Iterator[Page | TilesatError]:
    for stack in stacks:
        yield from stack if isinstance(stack, Stack) else [stack]


def restacked(stacks: Iterable[Stack | TilesatError], size: Callable[[Page], int]) -> Iterator[Stack | TilesatError]:
    """The same pages in the same order, with as many that are alike in each stack as `size` asks for."""
    held: list[Stack] = []
    count = wanted = 0

    def release() -> Iterator[Stack]:
        if held:
            yield held[0] if len(held) == 1 else Stack(np.concatenate([part.rows for part in held]), held[0].like)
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


def _kind(page: Page) -> tuple[object, ...]:
    return page.width, page.height, page.packed, page.fingerprint, page.scale, page.guessed
