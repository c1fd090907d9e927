"""NumPy's .npy files, a few pages at a time. Nothing is ever unpickled."""

import math
import tokenize
import warnings
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np
from numpy.lib import format as npy_format

from codec.base import Cells, TilesatError, bytes_left, read_up_to, temporary_file
from codec.matrices.stack import Stack, check_shape, stacks_in, templates_in

_HEADER_BYTES = 128
_STACK_BYTES = 1 << 20
_TRANSPOSE_BYTES = 1 << 26


def _header(shape: tuple[int, ...]) -> bytes:
    text = repr({"descr": "|u1", "fortran_order": False, "shape": shape}).ljust(_HEADER_BYTES - 11) + "\n"
    return npy_format.magic(1, 0) + len(text).to_bytes(2, "little") + text.encode()


def write_npy(stream: IO[bytes], stacks: Iterable[Stack], paged: bool) -> None:
    """The stream must be seekable: the header goes in last, once the pages are counted."""
    stream.write(bytes(_HEADER_BYTES))
    shape = (0, 0, 0)
    for stack in stacks:
        shape = (shape[0] + len(stack), stack.like.height, stack.like.width)
        stream.write(np.ascontiguousarray(stack.cells()).data)
    stream.seek(0)
    stream.write(_header(shape if paged else shape[1:]))


def write_npy_line(stream: IO[bytes], pieces: Iterable[Cells], width: int | None) -> None:
    """As rows of this width, or else as one row."""
    stream.write(bytes(_HEADER_BYTES))
    count = sum(stream.write(np.ascontiguousarray(cells).data) for cells in pieces)
    stream.seek(0)
    stream.write(_header((count // width, width) if width else (1, count)))


def read_npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    """The shape, whether the order is Fortran's, and the type."""
    try:
        with warnings.catch_warnings(action="ignore"):
            first_version = npy_format.read_magic(stream) == (1, 0)
            read = npy_format.read_array_header_1_0 if first_version else npy_format.read_array_header_2_0
            shape, by_columns, dtype = read(stream)
    except (ValueError, SyntaxError, TypeError, RecursionError, tokenize.TokenError) as error:
        raise TilesatError(f"broken .npy header ({str(error)[:100]})") from None
    if dtype.kind not in "biuf":
        raise TilesatError(f"cells must be integers, booleans or floats, not {dtype}")
    return shape, by_columns, dtype


def read_npy_line(stream: IO[bytes], count: int, dtype: np.dtype) -> Iterator[np.ndarray]:
    """The values after the header, a piece at a time."""
    promised = count * dtype.itemsize
    for start in range(0, promised, _STACK_BYTES):
        data = read_up_to(stream, wanted := min(_STACK_BYTES, promised - start))
        if len(data) < wanted:
            raise _cut(promised, start + len(data))
        yield np.frombuffer(data, dtype)
    _check_end(stream)


def read_npy(stream: IO[bytes], template: bool) -> Iterator[Stack]:
    shape, by_columns, dtype = read_npy_header(stream)
    check_shape(shape)
    promised = math.prod(shape) * dtype.itemsize
    left = bytes_left(stream)
    if left is not None and left < promised and (by_columns or left < math.prod(shape[-2:]) * dtype.itemsize):
        raise _cut(promised, left)
    arrays = _by_columns(stream, shape, dtype) if by_columns else _by_rows(stream, shape, dtype)
    for pages in arrays:
        yield from templates_in(pages) if template else stacks_in(pages)
    _check_end(stream)


def _check_end(stream: IO[bytes]) -> None:
    if stream.read(1):
        raise TilesatError("the .npy file goes on after the array that its header promises")


def _cut(promised: int, held: int) -> TilesatError:
    return TilesatError(f"the .npy file is cut short: its header promises {promised:,} bytes, and {held:,} follow")


def _by_rows(stream: IO[bytes], shape: tuple[int, ...], dtype: np.dtype) -> Iterator[np.ndarray]:
    size, count = math.prod(shape[-2:]) * dtype.itemsize, math.prod(shape[:-2])
    group = max(1, _STACK_BYTES // size)
    for start in range(0, count, group):
        wanted = min(group, count - start) * size
        data = read_up_to(stream, wanted)
        if whole := len(data) // size:
            yield np.frombuffer(data, dtype, whole * size // dtype.itemsize).reshape(whole, *shape[-2:])
        if len(data) < wanted:
            raise _cut(count * size, start * size + len(data))


def _by_columns(stream: IO[bytes], shape: tuple[int, ...], dtype: np.dtype) -> Iterator[np.ndarray]:
    """In Fortran order each page is spread over the whole file, so pages are gathered a few at a time."""
    size, count = math.prod(shape[-2:]) * dtype.itemsize, math.prod(shape[:-2])
    with temporary_file() as copy:
        while copy.tell() < count * size:
            if not copy.write(stream.read(min(1 << 20, count * size - copy.tell()))):
                raise _cut(count * size, copy.tell())
        copy.flush()
        whole = np.memmap(copy, dtype, "r", shape=(count, *shape[-2:]), order="F")
        group = max(1, _TRANSPOSE_BYTES // size)
        for start in range(0, count, group):
            yield np.array(whole[start : start + group], order="C")
