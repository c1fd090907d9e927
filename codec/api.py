"""Encoding, decoding and checking: arrays in memory, and files of any size."""

import io
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np
from numpy.typing import ArrayLike

from codec.arguments import as_int, as_size
from codec.arrays import Cells, Size
from codec.coder.paged import LOOKAHEAD, default_page, write_pages
from codec.coder.raw import read_raw, write_raw
from codec.coder.sequence import Sequence
from codec.coder.single import write_single
from codec.coder.tiler import Tiler
from codec.collection import Collection
from codec.collection_file import DEFAULT, load_collection
from codec.constraint import Constraint
from codec.constraint_file import load_constraint
from codec.errors import DamageError, TilesatError
from codec.limits import MAX_ALPHABET, MAX_MATRIX_CELLS
from codec.matrices.files import check_matrix_target, read_matrix_file, write_matrix_file
from codec.page import Page, pages_of
from codec.reading import PathLike, about, about_page, input_name, open_input, read_up_to
from codec.violations import Violation, scan
from codec.writing import check_not_input, check_target, is_stream, open_output

CollectionLike = Collection | PathLike
_SPOOL_IN_MEMORY = 32 << 20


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
    pages, paged = encode_stream(io.BytesIO(memoryview(payload)), load_collection(collection), width, page, fixed)
    return _array(pages, paged)


def decode(matrix: ArrayLike, collection: CollectionLike = DEFAULT) -> bytes:
    """The payload of a matrix or of its pages. Any damage raises `DamageError`."""
    payload = io.BytesIO()
    if message := Sequence(Tiler(load_collection(collection)), pages_of(matrix), payload, False).message():
        raise DamageError(message)
    return payload.getvalue()


def encode_bits(bits: str, collection: CollectionLike = DEFAULT, *, width: int | None = None) -> Cells:
    """A string of 0 and 1 as a raw matrix: one with no frame, so with no checksum either.

    >>> decode_bits(encode_bits("1001000"))
    '1001000'
    """
    if not isinstance(bits, str):
        raise TypeError(f"bits must be a string of 0 and 1, not {type(bits).__name__}")
    return write_raw(
        Tiler(load_collection(collection)), bits, None if width is None else as_int(width, "width")
    ).cells()


def decode_bits(matrix: ArrayLike, collection: CollectionLike = DEFAULT) -> str:
    """The bits of a raw matrix."""
    return read_raw(Tiler(load_collection(collection)), only_page(pages_of(matrix)))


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
    check_not_input(target, source, collection)
    check_matrix_target(target, None, scale, force)
    with open_input(source) as stream:
        pages, paged = encode_stream(stream, load_collection(collection), width, page, fixed)
        write_matrix_file(target, pages, paged, None, scale, force)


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
    check_not_input(target, source, collection)
    check_target(target, force)
    tiler = Tiler(load_collection(collection))
    decode_to(tiler, read_matrix_file(source, tiler.alphabet), input_name(source), target, salvage, force)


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


def encode_stream(
    stream: IO[bytes], collection: Collection, width: int | None, page: Size | None, fixed: bool
) -> tuple[Iterator[Page], bool]:
    """The pages, made as they are taken, and whether the payload is paged."""
    if width is not None and page is not None:
        raise TilesatError("give a width or a page size, not both")
    width, page = None if width is None else as_int(width, "width"), None if page is None else as_size(page, "page")
    tiler = Tiler(collection)
    tiler.tables(fixed)  # refuses fixed mode with K = 1
    most = LOOKAHEAD if width is None else MAX_MATRIX_CELLS // 8
    start = read_up_to(stream, most + 1)
    if page is None and len(start) <= most:
        return iter([write_single(tiler, start, width, fixed)]), False
    if width is not None:
        raise TilesatError(f"one matrix is limited to {most >> 20} MB of payload; use --page")
    return write_pages(tiler, start, stream, page or default_page(tiler), fixed), True


def decode_to(
    tiler: Tiler, pages: Iterable[Page | TilesatError], name: str, target: PathLike, salvage: bool, force: bool
) -> None:
    if not salvage:
        with _seekable_output(target, force) as output, about(name):
            if message := Sequence(tiler, pages, output, False).message():
                raise DamageError(message)
        return
    with SpooledTemporaryFile(_SPOOL_IN_MEMORY) as spool, about(name):
        sequence = Sequence(tiler, pages, spool, True)
        message = sequence.message()
        if not sequence.survivors():
            raise DamageError(f"{message}; nothing survives")
        with _seekable_output(target, force) as output:
            lost = sequence.salvage(output)
        if message:
            raise DamageError(message, lost)


def sound_pages(pages: Iterable[Page | TilesatError], first: int = 1) -> Iterator[Page]:
    for number, page in enumerate(pages, first):
        with about_page(number):
            if isinstance(page, TilesatError):
                raise page
            page.sound()
        yield page


def only_page(pages: Iterable[Page]) -> Page:
    remaining = iter(pages)
    page = next(remaining)
    if next(remaining, None) is not None:
        raise TilesatError("this takes one matrix, but the input has several pages")
    return page


def _array(pages: Iterable[Page], paged: bool) -> Cells:
    return np.stack([page.cells() for page in pages]) if paged else np.array(only_page(pages).cells())


@contextmanager
def _seekable_output(target: PathLike, force: bool) -> Iterator[IO[bytes]]:
    """A pipe cannot take bytes back, so it gets them only once all are known to be right."""
    with open_output(target, force) as output:
        if not is_stream(target):
            yield output
            return
        with SpooledTemporaryFile(_SPOOL_IN_MEMORY) as spool:
            yield spool
            spool.seek(0)
            shutil.copyfileobj(spool, output)
