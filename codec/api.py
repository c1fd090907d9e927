"""Encoding, decoding and checking: arrays in memory, and files of any size."""

import io
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from codec.base import MAX_ALPHABET, Cells, PathLike, Size, TilesatError, about, as_int, input_name
from codec.collections import DEFAULT, Collection, load_collection
from codec.constraints import Constraint, load_constraint
from codec.framing import decode_pages, decode_to, encode_stream, encoding, read_raw, write_raw
from codec.matrices import Page, Violation, only_page, pages_of, read_matrix_file, scan, sound_pages, write_matrix_file
from codec.tiling import tiler_for

CollectionLike = Collection | PathLike


def encode(
    payload: bytes,
    collection: CollectionLike = DEFAULT,
    *,
    width: int | None = None,
    page: Size | None = None,
    fixed: bool = False,
) -> Cells:
    """The payload as rows × columns, or, when it is paged, as pages × rows × columns.

    `width` gives one matrix as tall as it needs, and `page` gives pages of that (width, height).
    With neither, the matrix is near square, and a payload above 4 MiB is paged.

    >>> matrix = encode(b"Hello world!", width=30)
    >>> matrix.shape[1], decode(matrix)
    (30, b'Hello world!')
    """
    encoded = encode_stream(io.BytesIO(memoryview(payload)), tiler_for(load_collection(collection)), width, page, fixed)
    return _array(encoded.pages, encoded.paged)


def decode(matrix: ArrayLike, collection: CollectionLike = DEFAULT) -> bytes:
    """The payload of a matrix or of its pages. Any damage raises `DamageError`."""
    payload = io.BytesIO()
    decode_pages(tiler_for(load_collection(collection)), pages_of(matrix), payload)
    return payload.getvalue()


def encode_bits(bits: str, collection: CollectionLike = DEFAULT, *, width: int | None = None) -> Cells:
    """A string of 0 and 1 as a raw matrix: one with no frame, so with no checksum either.

    >>> decode_bits(encode_bits("1001000"))
    '1001000'
    """
    if not isinstance(bits, str):
        raise TypeError(f"bits must be a string of 0 and 1, not {type(bits).__name__}")
    return write_raw(
        tiler_for(load_collection(collection)), bits, None if width is None else as_int(width, "width")
    ).cells()


def decode_bits(matrix: ArrayLike, collection: CollectionLike = DEFAULT) -> str:
    """The bits of a raw matrix."""
    return read_raw(tiler_for(load_collection(collection)), only_page(pages_of(matrix)))


def encode_file(
    source: PathLike,
    target: PathLike,
    collection: CollectionLike = DEFAULT,
    *,
    width: int | None = None,
    page: Size | None = None,
    fixed: bool = False,
    scale: int = 1,
    force: bool = False,
) -> None:
    """Like `encode`, from file to file. Paged data is streamed, and the target's suffix picks the format."""
    with encoding(source, target, collection, width=width, page=page, fixed=fixed, scale=scale, force=force) as encoded:
        write_matrix_file(target, encoded.pages, encoded.paged, None, scale, force)


def decode_file(
    source: PathLike,
    target: PathLike,
    collection: CollectionLike = DEFAULT,
    *,
    salvage: bool = False,
    force: bool = False,
) -> None:
    """Like `decode`, from file to file.

    Damage raises `DamageError` and writes nothing. With `salvage`, what survives is written first,
    and the error's `lost` lists the rest.
    """
    decode_to(source, target, collection, salvage=salvage, force=force)


def check(constraint: Constraint | PathLike, matrix: ArrayLike) -> list[Violation]:
    """Every forbidden pattern in a matrix or in its pages.

    >>> check("hard-square", [[0, 1, 1], [0, 0, 0]])
    [Violation(page=1, row=1, column=2, pattern='11')]
    """
    return [violation for _, found in scan(load_constraint(constraint), pages_of(matrix)) for violation in found]


def read_matrix(path: PathLike) -> Cells:
    """A matrix file or a folder of PNG pages as an array: three-dimensional if it has several pages."""
    with about(input_name(path)):
        pages = list(sound_pages(read_matrix_file(path, MAX_ALPHABET)))
        if len({(page.width, page.height) for page in pages}) > 1:
            raise TilesatError("the pages differ in size")
    return _array(pages, len(pages) > 1)


def write_matrix(matrix: ArrayLike, path: PathLike, *, scale: int = 1, force: bool = False) -> None:
    """Save a matrix or its pages. The suffix picks the format, and no suffix means a folder of PNGs."""
    pages = list(sound_pages(pages_of(matrix)))
    alphabet = max(2, *(int(page.rows.max()) + 1 for page in pages))
    packed = (page.in_alphabet(alphabet) for page in pages)
    write_matrix_file(path, packed, np.ndim(matrix) == 3, None, scale, force)


def _array(pages: Iterable[Page], paged: bool) -> Cells:
    return np.stack([page.cells() for page in pages]) if paged else np.array(only_page(pages).cells())
