"""A folder of pages as output. It is filled out of sight, so that a failure leaves what was there."""

import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fnmatch import fnmatch
from pathlib import Path

from codec.base.errors import TilesatError
from codec.base.files.names import is_litter
from codec.base.files.outputs import PARTS, check_reachable, check_writable, flush_to_disk, named_in_errors, part_in
from codec.base.files.streams import PathLike

_FEW_FILES = 64


@contextmanager
def open_output_folder(path: PathLike, ours: str, force: bool = False) -> Iterator[Path]:
    """A folder to fill. One that exists stays, and has its files replaced if each matches the expression `ours`."""
    check_reachable(path)
    target = Path(os.path.realpath(path))
    _files_to_replace(target, ours, force)
    # Inside, because the folder may be a mount point, or private, or the only place that we may write.
    part = part_in(target if target.exists() else target.parent)
    check_writable(part.parent, target)
    try:
        with named_in_errors(path):
            part.mkdir()
            yield part
            old = _files_to_replace(target, ours, force)
            if target.exists():
                _move_in(part, target, old)
            else:
                part.rename(target)
    finally:
        shutil.rmtree(part, ignore_errors=True)


def _files_to_replace(target: Path, ours: str, force: bool) -> list[str]:
    if not target.exists():
        return []
    if not target.is_dir():
        raise TilesatError(f"{target} is a file, not a folder")
    with os.scandir(target) as scan:
        entries = [entry for entry in scan if not (fnmatch(entry.name, PARTS) or is_litter(entry.name))]
    if others := [entry.name for entry in entries if not (entry.is_file() and re.fullmatch(ours, entry.name))]:
        raise TilesatError(f"the folder {target} holds other files, such as {min(others)}; name a new folder")
    if entries and not force:
        raise TilesatError(f"the folder {target} already holds pages; use --force to replace them")
    return [entry.name for entry in entries]


def _move_in(part: Path, target: Path, old: list[str]) -> None:
    """All the old files leave before a new one comes, and are deleted only once all have come."""
    new, aside, emptied = os.listdir(part), part_in(target), False
    if old:
        _flush(part, new)
    try:
        aside.mkdir()
        _move(old, target, aside)
        emptied = True
        _move(new, part, target)
    except BaseException:
        for name in new if emptied else ():
            (target / name).unlink(missing_ok=True)
        with suppress(FileNotFoundError):
            _move(os.listdir(aside), aside, target)
            aside.rmdir()
        raise
    try:
        shutil.rmtree(aside)
    finally:
        shutil.rmtree(aside, ignore_errors=True)  # if a signal broke that off


def _move(names: list[str], source: Path, target: Path) -> None:
    for name in names:
        os.rename(f"{source}/{name}", f"{target}/{name}")


def _flush(folder: Path, names: list[str]) -> None:
    if len(names) > _FEW_FILES and _flush_file_system(folder):
        return
    for name in names:
        with open(folder / name, "rb+") as stream:
            flush_to_disk(stream)


def _flush_file_system(folder: Path) -> bool:
    """Wait for the disk once, and not once for each page. False where that cannot be done."""
    if sys.platform != "linux":
        return False
    import ctypes

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        syncfs = getattr(ctypes.CDLL(None), "syncfs", None)
        return syncfs is not None and syncfs(descriptor) == 0
    finally:
        os.close(descriptor)
