"""Keeping a command's output off its inputs, under whatever names and links it reaches them."""

import os
import stat
import sys
from pathlib import Path
from typing import IO

from codec.base.errors import TilesatError
from codec.base.files.names import pages_among
from codec.base.files.streams import PathLike


def check_not_input(path: PathLike, *inputs: object) -> None:
    """Not even --force may replace what the command reads: a matrix is worthless without its collection."""
    name = "standard output" if path == "-" else os.fspath(path)
    written = _status(path, sys.stdout)
    for source in inputs:
        if not isinstance(source, str | os.PathLike) or not (read := _status(source, sys.stdin)):
            continue
        if written and os.path.samestat(read, written):
            raise TilesatError(f"{name} is an input too; name another output")
        if _is_folder(read) and _is_page_of(source, path, written):
            raise TilesatError(f"{name} is among the pages of the input {os.fspath(source)}; name another output")
        if written and _is_folder(written) and (held := _names_of(read, path)):
            raise TilesatError(f"the folder {name} holds {held[0]}, which is an input too; name another output")


def _status(path: PathLike, standard: IO[str] | None) -> os.stat_result | None:
    """Of a file or a folder only: one terminal or socket may well serve both ways."""
    if path == "-" and standard is None:
        return None
    try:
        status = os.fstat(standard.fileno()) if path == "-" and standard else os.stat(path)
    except (OSError, ValueError):
        return None
    return status if stat.S_ISREG(status.st_mode) or _is_folder(status) else None


def _is_folder(status: os.stat_result) -> bool:
    return stat.S_ISDIR(status.st_mode)


def _is_page_of(folder: PathLike, path: PathLike, status: os.stat_result | None) -> bool:
    """A new file counts too, since the folder would not decode with it."""
    real, names = Path(os.path.realpath(path)), os.listdir(folder)
    inside = path != "-" and real.parent.is_dir() and real.parent.samefile(folder)
    if inside and real.name in pages_among([*names, real.name]):
        return True
    return status is not None and not set(_names_of(status, folder)).isdisjoint(pages_among(names))


def _names_of(file: os.stat_result, folder: PathLike) -> list[str]:
    with os.scandir(folder) as entries:
        return [e.name for e in entries if (status := _status(e, None)) and os.path.samestat(status, file)]
