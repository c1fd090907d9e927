"""Output that appears whole or not at all: written beside its target, then renamed."""

import errno
import io
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fnmatch import fnmatch
from pathlib import Path
from typing import IO

from codec.base.errors import TilesatError
from codec.base.files.streams import PathLike, closed_error, descriptor_of, patient_writer

PARTS = ".tilesat-*.part"


def is_stream(path: PathLike) -> bool:
    """Standard output, an open descriptor, a pipe or a device: written in place, since a rename would destroy it."""
    if path == "-" or descriptor_of(path):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def check_target(path: PathLike, force: bool) -> None:
    """Fail now, before any long work, if the file could not be written later."""
    if is_stream(path):
        if path != "-":
            os.stat(path)  # a descriptor that is not open now might be one of our own files by then
        return
    if os.path.isdir(path) or os.path.basename(path) in ("", ".", ".."):
        raise TilesatError(f"{os.fspath(path) or '.'} is a folder; name a file")
    check_reachable(path)
    if os.path.exists(path) and not force:
        raise TilesatError(f"{os.fspath(path)} already exists; replacing it needs --force (force=True in Python)")
    check_writable(Path(os.path.realpath(path)).parent, path)


def check_reachable(path: PathLike) -> None:
    """Fail for a link that loops, or a name that is too long: such a path would pass for a new one."""
    with suppress(FileNotFoundError, NotADirectoryError):
        os.stat(path)


def check_writable(folder: Path, path: PathLike) -> None:
    """Fail unless `folder` can take what is written for `path`."""
    if not folder.is_dir():
        raise TilesatError(f"cannot write {os.fspath(path)}: the folder {folder} does not exist")
    if not os.access(folder, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(path))


def part_in(folder: Path) -> Path:
    return folder / PARTS.replace("*", os.urandom(6).hex())


def flush_to_disk(stream: IO[bytes]) -> None:
    """Otherwise a crash soon after a rename may leave neither the old contents nor the new."""
    stream.flush()
    try:
        os.fsync(stream.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some file systems cannot
            raise


@contextmanager
def named_in_errors(path: PathLike) -> Iterator[None]:
    """An error that names no file, or only our hidden part, is about the output."""
    try:
        yield
    except OSError as error:
        if path != "-" and error.strerror and (not error.filename or fnmatch(str(error.filename), f"*{PARTS}*")):
            error.filename = os.fspath(path)
        raise


@contextmanager
def open_output(path: PathLike, force: bool = False) -> Iterator[IO[bytes]]:
    check_target(path, force)
    with named_in_errors(path), _in_place(path) if is_stream(path) else _whole(path, force) as stream:
        yield stream


@contextmanager
def _in_place(path: PathLike) -> Iterator[IO[bytes]]:
    descriptor = None if path == "-" else descriptor_of(path)
    if path != "-" and not (descriptor and descriptor.ours):
        with open(path, "ab" if os.path.isfile(path) else "wb") as stream:
            yield stream
        return
    for printed in (sys.stdout, sys.stderr):
        if printed and not printed.closed:
            printed.flush()
    if descriptor:  # opening the name anew would lose the position, and with it the shell's >>
        with patient_writer(descriptor.number, os.fspath(path)) as stream:
            yield stream
    elif sys.stdout is None:
        raise closed_error("standard output")
    elif isinstance(getattr(sys.stdout.buffer, "raw", sys.stdout.buffer), io.FileIO):
        with patient_writer(sys.stdout.fileno(), "standard output") as stream:
            yield stream
    else:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()


@contextmanager
def _whole(path: PathLike, force: bool) -> Iterator[IO[bytes]]:
    target = Path(os.path.realpath(path))
    part = part_in(target.parent)
    try:
        with open(part, "xb") as stream:
            if target.exists():
                shutil.copymode(target, part)
            yield stream
            if target.exists():
                flush_to_disk(stream)
        check_target(path, force)
        os.replace(part, target)
    finally:
        part.unlink(missing_ok=True)


def write_bytes(path: PathLike, data: bytes, force: bool = False) -> None:
    with open_output(path, force) as stream:
        stream.write(data)
