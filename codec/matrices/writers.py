"""Choosing a matrix file's writer, by its name."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from codec.base import (
    MAX_MATRIX_WIDTH,
    MAX_PIXELS,
    Cells,
    PathLike,
    TilesatError,
    as_int,
    check_target,
    is_stream,
    open_output,
    open_output_folder,
    quoted,
    temporary_file,
)
from codec.matrices.images.netpbm import write_netpbm
from codec.matrices.images.png_chunks import write_png
from codec.matrices.npy import write_npy, write_npy_line
from codec.matrices.page import Page
from codec.matrices.stack import Stack, pages_in
from codec.matrices.strands.fasta import check_fasta, write_fasta
from codec.matrices.text.file import write_text
from codec.matrices.text.line import write_line

FORMATS = ("txt", "csv", "tsv", "npy", "pbm", "pgm", "png", "fasta")
_OTHER_NAMES = {"fa": "fasta", "fna": "fasta"}
_SEPARATORS = {"txt": "", "csv": ",", "tsv": "\t"}
_FOLDER = "folder"
_OUR_PAGES = r"page-(?!00000)(?:[0-9]{5}|[1-9][0-9]{5,8})\.png"  # no other name is ever written, or deleted


def format_of(path: PathLike, format: str | None) -> str:
    """The format that was asked for, or else the one that the name picks. A folder takes PNG pages."""
    if format is not None and (format := _OTHER_NAMES.get(format.lower(), format)).lower() not in FORMATS:
        raise TilesatError(f"unknown format {quoted(format)}; choose from {', '.join(FORMATS)}")
    suffix = Path(path).suffix.lower().lstrip(".")
    suffix = _OTHER_NAMES.get(suffix, suffix)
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
    if scale < 1 or (scale > 1 and format in (*_SEPARATORS, "npy", "fasta")):
        raise TilesatError("--scale takes a whole number from 1, and only enlarges PNG, PBM and PGM images")
    if format != _FOLDER:
        check_target(path, force)
    return format


def check_format_holds(format: str, height: int | None, symbols: str) -> None:
    """Fail now if such pages could not be written. A `height` of None is one matrix, as tall as it needs."""
    if format == "fasta":
        check_fasta(height, symbols)


def write_matrix_file(
    path: PathLike, stacks: Iterable[Stack], paged: bool, format: str | None, scale: int, force: bool, symbols: str
) -> None:
    format = check_matrix_target(path, format, scale, force)
    scale = as_int(scale, "scale")
    if format == _FOLDER:
        with open_output_folder(path, _OUR_PAGES, force) as folder:
            for number, page in enumerate(pages_in(stacks), 1):
                with open(folder / f"page-{number:05}.png", "wb") as stream:
                    write_png(stream, page, scale)
        return
    with _opened(path, format, force) as stream:
        _write(stream, stacks, paged, format, scale, symbols)


def write_line_file(
    path: PathLike, pieces: Iterable[Cells], like: Page, format: str | None, scale: int, force: bool, symbols: str
) -> None:
    """The cells of a stream, as they come: in rows as wide as `like`, or in one line if that has no width."""
    format = check_matrix_target(path, format, scale, force)
    if format not in (*_SEPARATORS, "npy"):
        write_matrix_file(path, [_as_one_matrix(pieces, like, len(symbols))], False, format, scale, force, symbols)
        return
    with _opened(path, format, force) as stream:
        if format == "npy":
            write_npy_line(stream, pieces, like.width)
        elif not like.width:
            write_line(stream, pieces, _SEPARATORS[format], symbols)
        else:
            for cells in pieces:
                write_text(
                    stream, [replace(like, rows=cells.reshape(-1, like.width))], False, _SEPARATORS[format], symbols
                )
                stream.flush()


def _as_one_matrix(pieces: Iterable[Cells], like: Page, alphabet: int) -> Stack:
    cells, most = bytearray(), MAX_PIXELS if like.width else MAX_MATRIX_WIDTH
    for piece in pieces:
        cells += piece.data
        if len(cells) > most:
            raise TilesatError(
                f"the stream has over {most:,} cells; only a .txt, .csv, .tsv or .npy file holds so many"
            )
    if not cells:
        raise TilesatError("no bytes give no cells, which only a .txt, .csv, .tsv or .npy file can hold")
    rows = np.frombuffer(cells, np.uint8).reshape(-1, like.width or len(cells))
    return Stack.of(replace(like, rows=rows, width=rows.shape[1]).in_alphabet(alphabet))


@contextmanager
def _opened(path: PathLike, format: str, force: bool) -> Iterator[IO[bytes]]:
    """An array's header is written last, so a pipe gets it by way of a file."""
    with open_output(path, force) as stream:
        if format != "npy" or not is_stream(path):
            yield stream
            return
        with temporary_file() as spool:
            yield spool
            spool.seek(0)
            shutil.copyfileobj(spool, stream)


def _write(stream: IO[bytes], stacks: Iterable[Stack], paged: bool, format: str, scale: int, symbols: str) -> None:
    pages = pages_in(stacks)
    if format in _SEPARATORS:
        write_text(stream, pages, paged, _SEPARATORS[format], symbols)
    elif format == "fasta":
        write_fasta(stream, stacks, symbols)
    elif format == "npy":
        write_npy(stream, stacks, paged)
    elif format == "png":
        page = next(pages)
        if next(pages, None) is not None:
            raise TilesatError(
                "the payload takes several pages, and a PNG holds one; name a folder (no suffix), "
                "or use .pbm, .npy or .txt"
            )
        write_png(stream, page, scale)
    else:
        write_netpbm(stream, stacks, format == "pbm", scale)
