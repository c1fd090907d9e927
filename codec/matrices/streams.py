"""The bytes of a file as they come, with what a pipe lacks: a look ahead, and seeking."""

import gzip
import io
import os
import shutil
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import IO, Any

from codec.base import PathLike, TilesatError, chunks_of, is_stream, open_output, read_up_to, temporary_file

GZIP = b"\x1f\x8b"
_BUFFER = 1 << 18
_IN_MEMORY = 8 << 20


class _Chunks(io.RawIOBase):
    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks, self._left = filter(None, chunks), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._left = self._left or memoryview(next(self._chunks, b""))
        count = min(len(buffer), len(self._left))
        buffer[:count], self._left = self._left[:count], self._left[count:]
        return count


def stream_of(chunks: Iterable[bytes]) -> io.BufferedReader:
    return io.BufferedReader(_Chunks(chunks), _BUFFER)


def looked_at(source: IO[bytes], size: int) -> tuple[bytes, io.BufferedReader]:
    """The first bytes, and a stream that still has them."""
    head = read_up_to(source, size)
    if isinstance(source, io.BufferedReader) and source.seekable():
        source.seek(-len(head), os.SEEK_CUR)
        return head, source
    return head, stream_of(chain([head], chunks_of(source, _BUFFER)))


def gunzipped(source: IO[bytes], faults: list[TilesatError]) -> Iterator[bytes]:
    """Where the gzip data breaks off, this just ends and adds to `faults`, so that all before it is read."""
    try:
        yield from iter(partial(gzip.GzipFile(fileobj=source).read1, _BUFFER), b"")
    except EOFError:
        faults.append(TilesatError("the gzip data is cut short"))
    except (gzip.BadGzipFile, zlib.error) as error:
        faults.append(TilesatError(f"broken gzip data ({error})"))


@contextmanager
def seekable(source: IO[bytes]) -> Iterator[IO[bytes]]:
    """A file as it is, or a copy of all that a pipe holds."""
    if source.seekable():
        yield source
        return
    with temporary_file(_IN_MEMORY) as copy:
        for chunk in chunks_of(source, _BUFFER):
            copy.write(chunk)
        copy.seek(0)
        yield copy


@contextmanager
def seekable_output(target: PathLike, force: bool) -> Iterator[IO[bytes]]:
    """A pipe cannot take bytes back, so it gets them only once all are written."""
    with open_output(target, force) as output:
        if not is_stream(target):
            yield output
            return
        with temporary_file(_IN_MEMORY) as spool:
            yield spool
            spool.seek(0)
            shutil.copyfileobj(spool, output)
