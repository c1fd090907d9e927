"""Pipes, terminals and inherited descriptors, which another program may have made non-blocking or closed.

We wait on such a descriptor and leave its flags alone, since that program shares them.
"""

import errno
import io
import os
import re
import selectors
import stat
from collections.abc import Callable
from typing import IO, Any, NamedTuple

PathLike = str | os.PathLike[str]
_MOST_LINKS = 40


class Descriptor(NamedTuple):
    number: int
    ours: bool  # or else another process's


def descriptor_of(path: PathLike) -> Descriptor | None:
    """The open file that a name like /dev/stdout or /dev/fd/3 stands for, through any links."""
    name = os.fspath(path)
    for _ in range(_MOST_LINKS):
        folder, last = os.path.split(name)
        found = re.fullmatch(r"(/dev|/proc/[0-9]+)(?:/task/[0-9]+)?/fd", os.path.realpath(folder))
        if found and re.fullmatch("[0-9]{1,9}", last):
            return Descriptor(int(last), found[1] in ("/dev", os.path.realpath("/proc/self")))
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


def is_stdin(path: PathLike) -> bool:
    return path == "-" or descriptor_of(path) == (0, True)


def is_stdout(path: PathLike) -> bool:
    return path == "-" or descriptor_of(path) == (1, True)


def _patiently(attempt: Callable[[], int | None], stream: Any, event: int) -> int:
    while (count := attempt()) is None:
        with selectors.DefaultSelector() as selector:
            selector.register(stream, event)
            selector.select()
    return count


class _Reader(io.RawIOBase):
    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self._read = getattr(stream, "readinto1", stream.readinto)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return _patiently(lambda: self._read(buffer), self._stream, selectors.EVENT_READ)


class _Writer(io.FileIO):
    def write(self, data: Any) -> int:
        write = super().write
        try:
            return _patiently(lambda: write(data), self, selectors.EVENT_WRITE)
        except OSError as error:
            error.filename = self.name
            raise


class _LossyWriter(_Writer):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError:
            return len(data)


def patient_reader(stream: IO[bytes]) -> IO[bytes]:
    """`stream`, such that a read comes back short or empty only at the end, and not when a pipe pauses."""
    return stream if _can_seek(stream) else io.BufferedReader(_Reader(stream), 1 << 16)


def _can_seek(stream: IO[bytes]) -> bool:
    """On Windows a pipe says that it can, and seeking then does nothing."""
    try:
        mode = os.fstat(stream.fileno()).st_mode
    except (OSError, ValueError):  # it is in memory
        return stream.seekable()
    return (stat.S_ISREG(mode) or stat.S_ISBLK(mode)) and stream.seekable()


def patient_writer(descriptor: int, name: str, lossy: bool = False) -> io.BufferedWriter:
    """Writes all that it is given, waiting while a pipe is full. Closing it leaves the descriptor open.

    If it is `lossy`, what cannot be written is dropped without an error.
    """
    raw = (_LossyWriter if lossy else _Writer)(descriptor, "w", closefd=False)
    raw.name = name
    return io.BufferedWriter(raw)


def closed_error(name: str) -> OSError:
    return OSError(errno.EBADF, f"{name} is closed")
