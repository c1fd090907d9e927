"""Output that appears whole or not at all: written beside its target, then renamed."""

import errno
import io
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from codec.base.errors import TilesatError
from codec.base.inputs import PathLike


def is_stream(path: PathLike) -> bool:
    """Standard output, a pipe or a device: written in place, since a rename would destroy it."""
    return path == "-" or (os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path))


def check_target(path: PathLike, force: bool) -> None:
    """Fail now, before any long work, if the file could not be written later."""
    if is_stream(path):
        return
    if os.path.isdir(path) or not os.fspath(path):
        raise TilesatError(f"{os.fspath(path) or '.'} is a folder; name a file")
    if os.path.exists(path) and not force:
        raise TilesatError(f"{os.fspath(path)} already exists; replacing it needs --force (force=True in Python)")
    _check_parent(path)


def check_not_input(path: PathLike, *inputs: object) -> None:
    """Not even --force may replace what the command reads: a matrix is worthless without its collection."""
    for source in inputs:
        if (
            isinstance(source, str | os.PathLike)
            and os.path.isfile(source)
            and os.path.isfile(path)
            and os.path.samefile(source, path)
        ):
            raise TilesatError(f"{os.fspath(path)} is an input too; name another output")


def _check_parent(path: PathLike) -> None:
    folder = Path(os.path.realpath(path)).parent
    if not folder.is_dir():
        raise TilesatError(f"cannot write {os.fspath(path)}: the folder {folder} does not exist")
    if not os.access(folder, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(path))


def _beside(target: Path) -> Path:
    return target.with_name(f".tilesat-{os.urandom(6).hex()}.part")


@contextmanager
def open_output(path: PathLike, force: bool = False) -> Iterator[IO[bytes]]:
    check_target(path, force)
    if path == "-":
        sys.stdout.flush()
        if isinstance(sys.stdout.buffer, io.FileIO):  # under python -u, where a write may be partial
            with open(sys.stdout.fileno(), "wb", closefd=False) as stream:
                yield stream
        else:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        return
    if is_stream(path):
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    part = _beside(target)
    try:
        with open(part, "xb") as stream:
            if target.exists():
                shutil.copymode(target, part)
            yield stream
        check_target(path, force)
        os.replace(part, target)
    except OSError as error:
        if error.filename in (None, str(part)):
            error.filename = os.fspath(path)
        raise
    finally:
        part.unlink(missing_ok=True)


def write_bytes(path: PathLike, data: bytes, force: bool = False) -> None:
    with open_output(path, force) as stream:
        stream.write(data)


@contextmanager
def open_output_folder(path: PathLike, ours: str, force: bool = False) -> Iterator[Path]:
    """A folder to fill. One that exists is replaced only if every file in it matches the glob `ours`."""
    target = Path(os.path.realpath(path))
    _check_folder(target, ours, force)
    part, old = _beside(target), _beside(target)
    try:
        part.mkdir()
        yield part
        _check_folder(target, ours, force)
        if target.exists():
            target.rename(old)
        part.rename(target)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        shutil.rmtree(part, ignore_errors=True)
        shutil.rmtree(old, ignore_errors=True)


def _check_folder(target: Path, ours: str, force: bool) -> None:
    _check_parent(target)
    if not target.exists():
        return
    if not target.is_dir():
        raise TilesatError(f"{target} is a file, not a folder")
    entries = sorted(target.iterdir())
    if others := [entry.name for entry in entries if not (entry.is_file() and entry.match(ours))]:
        raise TilesatError(f"the folder {target} holds other files, such as {others[0]}; name a new folder")
    if entries and not force:
        raise TilesatError(f"the folder {target} already holds pages; use --force to replace them")
