"""Encoding, decoding and checking: arrays in memory, and files of any size."""

import io
import os
import warnings
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from codec.base import Cells, PathLike, Size, TilesatError, about, input_name
from codec.collections import DEFAULT, Collection, load_collection, pins_in
from codec.constraints import DIGITS, Constraint, load_constraint
from codec.exporting import Bare
from codec.framing import (
    EncodeOptions,
    Report,
    decode_array,
    decode_to,
    encode_raw,
    encode_stream,
    encoding,
    read_raw,
)
from codec.matrices import (
    Stack,
    Violation,
    only_page,
    pages_in,
    pins_unchecked,
    read_matrix_file,
    scan,
    sound_pages,
    stacks_of,
    takes_pins,
    write_matrix_file,
)
from codec.tiling import tiler_for

CollectionLike = Collection | PathLike


def encode(
    payload: bytes,
    collection: CollectionLike = DEFAULT,
    *,
    width: int | None = None,
    page: Size | None = None,
    fixed: bool = False,
    transpose: bool = False,
    repair: float | str | None = None,
    spare: int | str | None = None,
    bare: bool = False,
    sync_every: int | None = None,
) -> Cells:
    """The payload as rows × columns, or, when it is paged, as pages × rows × columns.

    `width` gives one matrix as tall as it needs, and `page` gives pages of that (width, height).
    With neither, the matrix is near square, and a payload above 4 MiB is paged.
    `transpose` turns each finished matrix's columns into rows; `decode` finds that by itself.
    `repair` is the percentage of each page that goes to parity. `spare` adds that many pages, or as in "5%".
    `bare` pages have no frame, and are those that `export`'s code writes. They need `page`, and zeros fill the last.
    With `bare` and `fixed` and no `page`, it is an endless stream: one row, or rows of the collection's own width.
    `sync_every` then puts a sync mark before each block of so many bytes.

    >>> matrix = encode(b"Hello world!", width=30)
    >>> matrix.shape[1], decode(matrix)
    (30, b'Hello world!')
    """
    options = EncodeOptions.checked(width, page, fixed, transpose, None, repair, spare, bare, sync_every)
    return encode_stream(io.BytesIO(memoryview(payload)), tiler_for(load_collection(collection)), options).cells()


def decode(
    matrix: ArrayLike,
    collection: CollectionLike = DEFAULT,
    *,
    report: Report = None,
    bare: bool = False,
    fixed: bool = False,
    page: Size | None = None,
    transpose: bool = False,
    stream: bool = False,
    sync_every: int | None = None,
) -> bytes:
    """The payload of a matrix or of its pages, in any order and however turned.

    Damage that parity and spare pages can't make good raises `DamageError`. A float is a belief about its cell, and
    NaN is an unreadable one. `report` is called with a `Recovery`, which says how much was made good.
    `bare` pages must be in order, and need the `fixed` and `transpose` of `encode`. Their `page` size is only checked.
    With `bare` and `fixed`, cells in one row or with a sync mark are an endless stream, and `stream` says that any are.
    Its blocks must all have `sync_every` bytes, or as many as most do; 0 lets them differ.

    >>> matrix = encode(b"Hello world!", repair=25)
    >>> matrix[9, 9] ^= 1
    >>> decode(matrix, report=lambda recovery: print(recovery.corrected_cells))
    1
    b'Hello world!'
    """
    payload = io.BytesIO()
    told = Bare.checked(bare, fixed, page, transpose, stream, sync_every)
    decode_array(tiler_for(load_collection(collection)), matrix, payload, transpose, report, told)
    return payload.getvalue()


def encode_bits(
    bits: str, collection: CollectionLike = DEFAULT, *, width: int | None = None, transpose: bool = False
) -> Cells:
    """A string of 0 and 1 as a raw matrix: one with no frame, so with no checksum either.

    >>> decode_bits(encode_bits("1001000"))
    '1001000'
    """
    if not isinstance(bits, str):
        raise TypeError(f"bits must be a string of 0 and 1, not {type(bits).__name__}")
    options = EncodeOptions.checked(width, transpose=transpose, raw="bits")
    return encode_raw(bits, tiler_for(load_collection(collection)), options).cells()


def decode_bits(matrix: ArrayLike, collection: CollectionLike = DEFAULT, *, transpose: bool = False) -> str:
    """The bits of a raw matrix. It has no checksum, so `transpose` must be what `encode_bits` was given."""
    return read_raw(tiler_for(load_collection(collection)), only_page(pages_in(stacks_of(matrix))), transpose)


def encode_file(
    source: PathLike,
    target: PathLike,
    collection: CollectionLike = DEFAULT,
    *,
    width: int | None = None,
    page: Size | None = None,
    fixed: bool = False,
    transpose: bool = False,
    scale: int = 1,
    force: bool = False,
    repair: float | str | None = None,
    spare: int | str | None = None,
    bare: bool = False,
    sync_every: int | None = None,
) -> None:
    """Like `encode`, from file to file. Paged data is streamed, and the target's suffix picks the format."""
    options = EncodeOptions.checked(width, page, fixed, transpose, None, repair, spare, bare, sync_every)
    with encoding(source, target, collection, options, format=None, scale=scale, force=force) as encoded:
        encoded.write(target, None, scale, force)


def decode_file(
    source: PathLike | Iterable[PathLike],
    target: PathLike,
    collection: CollectionLike | None = None,
    *,
    salvage: bool = False,
    force: bool = False,
    report: Report = None,
    bare: bool = False,
    fixed: bool = False,
    page: Size | None = None,
    transpose: bool = False,
    stream: bool = False,
    sync_every: int | None = None,
) -> None:
    """Like `decode`, from file to file. Several files or folders, of any kinds, are read as one input.

    With no collection, it takes the built-in one that the first image names, or else the default.
    Damage raises `DamageError` and writes nothing. With `salvage`, what survives is written first,
    and the error's `lost` lists the rest.
    """
    sources = [source] if isinstance(source, str | bytes | os.PathLike) else list(source)
    if not sources:
        raise TilesatError("there is no input: the list of files is empty")
    told = Bare.checked(bare, fixed, page, transpose, stream, sync_every)
    decode_to(sources, target, collection, salvage=salvage, force=force, bare=told, transpose=transpose, report=report)


def check(constraint: Constraint | CollectionLike, matrix: ArrayLike) -> list[Violation]:
    """Every forbidden pattern in a matrix or in its pages.

    A collection with a template adds every wrong pin, in pages of its size and in walls of them.
    Any other size gives a `UserWarning`, since its pins can't be checked.

    >>> check("hard-square", [[0, 1, 1], [0, 0, 0]])
    [Violation(page=1, row=1, column=2, pattern='11')]
    """
    rules = constraint.obeys if isinstance(constraint, Collection) else load_constraint(constraint)
    pins = pins_in(constraint)
    violations: list[Violation] = []
    for page, found in scan(rules, pages_in(stacks_of(matrix)), pins):
        if pins is not None and not takes_pins(page, pins):
            warnings.warn(pins_unchecked(pins), stacklevel=2)
        violations += found
    return violations


def read_matrix(path: PathLike, *, symbols: str | None = None, scale: int | None = None) -> Cells:
    """A matrix file or a folder of PNG pages as an array: three-dimensional if it has several pages.

    `symbols` spell the cells of a text, as in a constraint; the default is 0 to 9 and then a to v.
    `scale` is an image's pixels to a cell's side. The default is what the image notes, or else a guess.
    """
    spelt = None if symbols is None else _spelt(symbols)
    with about(input_name(path)):
        pages = list(sound_pages(read_matrix_file(path, len(spelt or DIGITS), spelt, scale)))
        found = "".join(sorted({symbol for page in pages for symbol in page.symbols or ""}))
        if found:
            raise TilesatError(f"the text is made of {found}; give its symbols in their order, as in symbols={found!r}")
        if len({(page.width, page.height) for page in pages}) > 1:
            raise TilesatError("the pages differ in size")
        if spelt:
            pages = list(sound_pages(page.in_alphabet(len(spelt)) for page in pages))
    cells = np.stack([page.cells() for page in pages])
    return cells if len(pages) > 1 else cells[0]


def write_matrix(
    matrix: ArrayLike, path: PathLike, *, symbols: str | None = None, scale: int = 1, force: bool = False
) -> None:
    """Save a matrix or its pages. The suffix picks the format, and no suffix means a folder of PNGs.

    A .txt file holds the `symbols`, which are 0 to 9 and then a to v by default. Tables hold their numbers.
    """
    stacks = stacks_of(matrix)
    alphabet = max(2, *(int(stack.rows.max()) + 1 for stack in stacks))
    spelt = DIGITS[:alphabet] if symbols is None else _spelt(symbols)
    pages = list(sound_pages(page.in_alphabet(min(alphabet, len(spelt))) for page in pages_in(stacks)))
    write_matrix_file(path, map(Stack.of, pages), np.ndim(matrix) == 3, None, scale, force, spelt)


def _spelt(symbols: str) -> str:
    return Constraint([], symbols=symbols).symbols
