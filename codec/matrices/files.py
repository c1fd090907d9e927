"""Choosing a matrix file's reader or writer."""

import io
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from codec.base import (
    PathLike,
    TilesatError,
    as_int,
    check_target,
    encoding_of,
    is_stream,
    open_input,
    open_output,
    open_output_folder,
    quoted,
    read_up_to,
)
from codec.matrices.netpbm import read_netpbm, write_pbm, write_pgm
from codec.matrices.npy import read_npy, write_npy
from codec.matrices.page import Page
from codec.matrices.text import read_text_pages, write_text

FORMATS = ("txt", "csv", "tsv", "npy", "pbm", "pgm", "png")
_SEPARATORS = {"txt": "", "csv": ",", "tsv": "\t"}
_FOLDER = "folder"
_OTHER_FILES = {
    b"\xff\xd8\xff": "a JPEG image, which blurs cells",
    b"BM": "a BMP image",
    b"GIF8": "a GIF image",
    b"II*\0": "a TIFF image",
    b"MM\0*": "a TIFF image",
    b"PK\3\4": "a zip archive, such as .npz or .xlsx",
    b"\x1f\x8b": "gzipped",
}


def format_of(path: PathLike, format: str | None) -> str:
    """The format that was asked for, or else the one that the name picks. A folder takes PNG pages."""
    if format is not None and format.lower() not in FORMATS:
        raise TilesatError(f"unknown format {quoted(format)}; choose from {', '.join(FORMATS)}")
    suffix = Path(path).suffix.lower().lstrip(".")
    if is_stream(path):
        return (format or (suffix if suffix in FORMATS else "txt")).lower()
    if os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep)) or not (suffix or format):
        if (format or "png").lower() != "png":
            raise TilesatError(f"a folder takes PNG pages; name a file for {format}")
        return _FOLDER
    if format is None and suffix not in FORMATS:
        raise TilesatError(
            f"the suffix of {os.fspath(path)} picks no format; use one of .{', .'.join(FORMATS)}, "
            "a name with no suffix for a folder of PNGs, or --format"
        )
    return (format or suffix).lower()


def check_matrix_target(path: PathLike, format: str | None, scale: int, force: bool) -> str:
    """Fail now if the matrix could not be written; otherwise give its format."""
    format = format_of(path, format)
    if scale < 1 or (scale > 1 and format in (*_SEPARATORS, "npy")):
        raise TilesatError("--scale takes a whole number from 1, and only enlarges PNG, PBM and PGM images")
    if format != _FOLDER:
        check_target(path, force)
    return format


def write_matrix_file(
    path: PathLike, pages: Iterable[Page], paged: bool, format: str | None, scale: int, force: bool
) -> None:
    format = check_matrix_target(path, format, scale, force)
    pages, scale = iter(pages), as_int(scale, "scale")
    if format == _FOLDER:
        from codec.matrices.png import write_png

        with open_output_folder(path, "page-[0-9]*.png", force) as folder:
            for number, page in enumerate(pages, 1):
                with open(folder / f"page-{number:05}.png", "wb") as stream:
                    write_png(stream, page, scale)
        return
    with open_output(path, force) as stream:
        if format == "npy" and is_stream(path):
            with TemporaryFile() as spool:
                write_npy(spool, pages, paged)
                spool.seek(0)
                shutil.copyfileobj(spool, stream)
        else:
            _write(stream, pages, paged, format, scale)


def _write(stream: IO[bytes], pages: Iterator[Page], paged: bool, format: str, scale: int) -> None:
    if format in _SEPARATORS:
        write_text(stream, pages, _SEPARATORS[format])
    elif format == "npy":
        write_npy(stream, pages, paged)
    elif format == "png":
        from codec.matrices.png import write_png

        page = next(pages)
        if next(pages, None) is not None:
            raise TilesatError(
                "the payload takes several pages, and a PNG holds one; name a folder (no suffix), "
                "or use .pbm, .npy or .txt, or --width for one tall matrix"
            )
        write_png(stream, page, scale)
    else:
        (write_pbm if format == "pbm" else write_pgm)(stream, pages, scale)


def read_matrix_file(path: PathLike, alphabet: int) -> Iterator[Page | TilesatError]:
    """A file's or a folder's pages, with an error in the place of each that cannot be read."""
    if path == "-" or not os.path.isdir(path):
        with open_input(path) as stream:
            yield from _read(stream, alphabet)
        return
    files = [f for f in Path(path).iterdir() if f.suffix.lower() == ".png" and not f.name.startswith(".")]
    if not files:
        raise TilesatError("the folder holds no PNG pages")
    for file in sorted(files, key=lambda f: re.sub("[0-9]+", lambda n: n[0].zfill(20), f.name.lower())):
        with open(file, "rb") as stream:
            for page in _read(stream, alphabet):
                if isinstance(page, Page):
                    yield replace(page, flaw=page.flaw and f"{file.name}: {page.flaw}")
                else:
                    yield TilesatError(f"{file.name}: {page}")


class _Replayed(io.RawIOBase):
    """A pipe, with the bytes that were already read from it put back."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def _read(source: IO[bytes], alphabet: int) -> Iterator[Page | TilesatError]:
    head = read_up_to(source, 4096)
    if isinstance(source, io.BufferedReader) and source.seekable():
        stream: io.BufferedReader = source
        stream.seek(-len(head), os.SEEK_CUR)
    else:
        stream = io.BufferedReader(_Replayed(head, source), 1 << 16)
    encoding = encoding_of(head)
    opening = head.decode(encoding, "replace").lstrip("\ufeff \t\r\n")
    try:
        if head.startswith(b"\x93NUMPY"):
            yield from read_npy(stream)
        elif head.startswith(b"\x89PNG"):
            from codec.matrices.png import read_png

            yield read_png(stream, alphabet)
        elif re.match(r"(#.*\s+)*P[1-6][\s#]", opening):
            if not head.startswith(b"P") or encoding != "utf-8-sig":  # an editor saved a plain image again
                text = stream.read().decode(encoding, "replace").lstrip("\ufeff")
                stream = io.BufferedReader(io.BytesIO(text.encode()))
            yield from read_netpbm(stream, alphabet)
        elif kinds := [kind for magic, kind in _OTHER_FILES.items() if head.startswith(magic) and b"\0" in head]:
            raise TilesatError(f"the file is {kinds[0]}; a matrix is text, CSV, .npy, PBM, PGM or PNG")
        elif len(re.findall("[\0-\b\x0e-\x19]", opening)) > 2 + len(opening) // 30:
            raise TilesatError("there is no matrix here: the file is not text, and no .npy, PBM, PGM or PNG")
        else:
            yield from read_text_pages(io.TextIOWrapper(stream, encoding, "replace"))
    except TilesatError as error:
        yield error
