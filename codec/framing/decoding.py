"""From pages to their payload: the one path of `decode`, for the API and the command."""

import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from tempfile import SpooledTemporaryFile
from typing import IO

from codec.base import (
    DamageError,
    PathLike,
    TilesatError,
    about,
    check_not_input,
    check_target,
    input_name,
    is_stream,
    open_output,
    write_bytes,
)
from codec.collections import Collection, load_collection
from codec.framing.assembly import Assembly
from codec.framing.encoding import Raw
from codec.framing.raw import bits_to_ascii, read_raw
from codec.matrices import Page, only_page, read_matrix_file, sound_pages
from codec.tiling import Tiler, tiler_for

Pages = Iterable[Page | TilesatError]
_SPOOL_IN_MEMORY = 32 << 20


def decode_to(
    source: PathLike,
    target: PathLike,
    collection: Collection | PathLike,
    *,
    salvage: bool,
    force: bool,
    raw: Raw = None,
    watch: Callable[[Pages], Pages] = iter,
) -> None:
    """Decode a matrix file. Its pages pass through `watch`, which may count them."""
    check_not_input(target, source, collection)
    check_target(target, force)
    tiler = tiler_for(load_collection(collection))
    pages, name = watch(read_matrix_file(source, tiler.alphabet)), input_name(source)
    if raw:
        with about(name):
            bits = read_raw(tiler, only_page(sound_pages(pages)))
            payload = f"{bits}\n".encode() if raw == "bits" else bits_to_ascii(bits)
        write_bytes(target, payload, force)
    elif salvage:
        with about(name):
            _salvage(tiler, pages, target, force)
    else:
        with _seekable_output(target, force) as output, about(name):
            decode_pages(tiler, pages, output)


def decode_pages(tiler: Tiler, pages: Pages, output: IO[bytes]) -> None:
    """After a `DamageError`, what `output` holds is of no use."""
    assembly = Assembly(output)
    assembly.read(tiler, pages, salvage=False)
    if message := assembly.message():
        raise DamageError(message)


def _salvage(tiler: Tiler, pages: Pages, target: PathLike, force: bool) -> None:
    with SpooledTemporaryFile(_SPOOL_IN_MEMORY) as spool:
        assembly = Assembly(spool)
        assembly.read(tiler, pages, salvage=True)
        message = assembly.message()
        if not assembly.survivors():
            raise DamageError(f"{message}; nothing survives")
        with _seekable_output(target, force) as output:
            lost = assembly.salvage(output)
        if message:
            raise DamageError(message, lost)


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
