"""Reading files as people save them: any common encoding, gzipped or not, within a size limit."""

import codecs
import gzip
import io
import json
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import IO, Any

from codec.base.errors import TilesatError, quoted
from codec.base.files.magic import other_than_text
from codec.base.files.streams import PathLike, closed_error, is_stdin, patient_reader

_CHUNK = 1 << 20


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Put the file, line or page that an error is about in front of its message."""
    try:
        yield
    except TilesatError as error:
        error.args = (f"{subject}: {error}",)
        raise


def about_page(number: int) -> AbstractContextManager[None]:
    """The first page goes unnamed, since it may be the only one."""
    return about(f"page {number}") if number > 1 else nullcontext()


@contextmanager
def open_input(path: PathLike) -> Iterator[IO[bytes]]:
    if not is_stdin(path):
        with open(path, "rb") as stream:
            yield patient_reader(stream)
    elif sys.stdin is None:
        raise closed_error("standard input")
    else:
        yield patient_reader(sys.stdin.buffer)


def input_name(path: PathLike) -> str:
    return "standard input" if path == "-" else os.fspath(path)


def read_up_to(stream: IO[bytes], size: int) -> bytes:
    """Read `size` bytes or all that is left, allocating only for bytes that are really there."""
    chunks = []
    read = getattr(stream, "read1", stream.read)  # one system call at a time, so that Ctrl-C is always seen
    while size > 0 and (chunk := read(min(size, 16 * _CHUNK))):
        chunks.append(chunk)
        size -= len(chunk)
    return b"".join(chunks)


def chunks_of(stream: IO[bytes], size: int) -> Iterator[bytes]:
    """All that is left, in chunks of at most `size` bytes. From a pipe, each is what has come by then."""
    return iter(partial(getattr(stream, "read1", stream.read), size), b"")


def bytes_left(stream: IO[bytes]) -> int | None:
    """How much of a file is unread; None for a pipe."""
    if not stream.seekable():
        return None
    here = stream.tell()
    end = stream.seek(0, os.SEEK_END)
    stream.seek(here)
    return end - here


def encoding_of(head: bytes) -> str:
    """The encoding that a text's first bytes show. Our formats are ASCII at heart, so zeros mean UTF-16."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if len(head) > 1 and (head[0] == 0) != (head[1] == 0):
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def decode_text(data: bytes) -> str:
    """Bytes of a legacy code page become U+FFFD: harmless in a comment or a title, and an error elsewhere."""
    return data.decode(encoding_of(data[:4]), errors="replace").lstrip("\ufeff").rstrip("\x1a")


def read_text(path: PathLike, limit: int, noun: str) -> str:
    """The text of a file of at most `limit` bytes, before and after gunzip. It is to hold a `noun`."""
    too_large = f"is past the limit of {limit >> 20} MB"
    with open_input(path) as stream:
        if (bytes_left(stream) or 0) > limit or len(data := read_up_to(stream, limit + 1)) > limit:
            raise TilesatError(f"the file {too_large}")
    if data.startswith(b"\x1f\x8b"):
        try:
            # Measure first and keep nothing, so that a gzip bomb costs no memory.
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as unzipped:
                while unzipped.read(_CHUNK):
                    if unzipped.tell() > limit:
                        raise TilesatError(f"after gunzip the file {too_large}")
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error) as error:
            raise TilesatError(f"broken gzip data ({error})") from None
    if kind := other_than_text(data[:_CHUNK]):
        raise TilesatError(f"this is {kind}, and no {noun}")
    return decode_text(data)


def parse_json(text: str) -> Any:
    if not text.strip():
        raise TilesatError("the file is empty")
    if (at := text.find("\ufffd")) >= 0:
        line = text.count("\n", 0, at) + 1
        raise TilesatError(f"line {line} is not UTF-8 or UTF-16 text; save the file as UTF-8")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise TilesatError(f"broken JSON at line {error.lineno}, column {error.colno}: {error.msg}") from None
    except TilesatError:
        raise
    except (RecursionError, ValueError):
        raise TilesatError("broken JSON: it is nested too deeply, or a number is too long") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) is not value and found[key] != value:
            raise TilesatError(f"the key {quoted(key)} appears twice, with different values")
    return found


def whole_number(value: object, what: str) -> int:
    """An integer from JSON, where some tools write 4 as 4.0."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, bool) or not isinstance(value, int):
        raise TilesatError(f"{what} must be a whole number, not {quoted(value)}")
    return value
