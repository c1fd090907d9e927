"""NumPy's .npy files, a few pages at a time. Nothing is ever unpickled."""

import math
import tokenize
import warnings
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np
from numpy.lib import format as npy_format

from codec.base import Cells, TilesatError, read_up_to, temporary_file
from codec.matrices.stack import Stack, check_shape, stacks_in

NPY = b"\x93NUMPY"
_HEADER_BYTES = 128  # numpy pads it to this, for any shape within the limits
_STACK_BYTES = 1 << 20
_TRANSPOSE_BYTES = 1 << 26


def write_npy(stream: IO[bytes], pieces: Iterable[Cells], shape: tuple[int, ...]) -> None:
    """A side of -1 is as long as the cells make it. So the header goes in last, and the stream must be seekable."""
    stream.write(bytes(_HEADER_BYTES))
    count = sum(stream.write(np.ascontiguousarray(cells).data) for cells in pieces)
    shape = tuple(count // -math.prod(shape) if side < 0 else int(side) for side in shape)
    stream.seek(0)
    npy_format.write_array_header_1_0(stream, {"descr": "|u1", "fortran_order": False, "shape": shape})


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


def read_npy_values(stream: IO[bytes], count: int, dtype: np.dtype, together: int = 1) -> Iterator[np.ndarray]:
    """The `count` values after the header, in pieces that are multiples of `together`."""
    promised, size = count * dtype.itemsize, together * dtype.itemsize
    step = max(1, _STACK_BYTES // size) * size
    for start in range(0, promised, step):
        wanted = min(step, promised - start)
        data = read_up_to(stream, wanted)
        if len(data) >= size:
            yield np.frombuffer(data, dtype, len(data) // size * together)
        if len(data) < wanted:
            raise TilesatError(
                f"the .npy file is cut short: its header promises {promised:,} bytes, and {start + len(data):,} follow"
            )


def check_npy_end(stream: IO[bytes]) -> None:
    if stream.read(1):
        raise TilesatError("the .npy file goes on after the array that its header promises")


def read_npy(stream: IO[bytes], template: bool) -> Iterator[Stack]:
    shape, by_columns, dtype = read_npy_header(stream)
    check_shape(shape)
    sides = shape[-2:]
    arrays = read_npy_values(stream, math.prod(shape), dtype, 1 if by_columns else math.prod(sides))
    for pages in _in_order(arrays, (math.prod(shape[:-2]), *sides), dtype) if by_columns else arrays:
        yield from stacks_in(pages.reshape(-1, *sides), template)
    check_npy_end(stream)


def _in_order(by_columns: Iterable[np.ndarray], shape: tuple[int, ...], dtype: np.dtype) -> Iterator[np.ndarray]:
    """In Fortran order each page is spread over the whole file, so pages are gathered a few at a time."""
    with temporary_file() as copy:
        for values in by_columns:
            copy.write(values.tobytes())
        copy.flush()
        pages = np.memmap(copy, dtype, "r", shape=shape, order="F")
        group = max(1, _TRANSPOSE_BYTES // pages[0].nbytes)
        for start in range(0, len(pages), group):
            yield np.array(pages[start : start + group], order="C")
