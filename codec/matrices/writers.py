"""Choosing a matrix file's writer, by its name."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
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
)
from codec.matrices.images.netpbm import write_netpbm
from codec.matrices.images.png_chunks import write_png
from codec.matrices.npy import write_npy
from codec.matrices.page import Page, only_page
from codec.matrices.stack import Stack, pages_in
from codec.matrices.strands.records import write_fasta
from codec.matrices.streams import seekable_output
from codec.matrices.text.file import write_line, write_text

FORMATS = ("txt", "csv", "tsv", "npy", "pbm", "pgm", "png", "fasta")
_NAMES = {format: format for format in FORMATS} | {"fa": "fasta", "fna": "fasta"}
_SEPARATORS = {"txt": "", "csv": ",", "tsv": "\t"}
_FOLDER = "folder"
_OUR_PAGES = r"page-(?!00000)(?:[0-9]{5}|[1-9][0-9]{5,8})\.png"  # no other name is ever written, or deleted
_ONE_TO_A_PNG = (
    "the payload takes several pages, and a PNG holds one; name a folder (no suffix), or use .pbm, .npy or .txt"
)


def check_matrix_target(path: PathLike, format: str | None, scale: int, force: bool) -> str:
    """Fail now if the matrix could not be written; otherwise give its format."""
    format = _format_of(path, format)
    if scale < 1 or (scale > 1 and format in (*_SEPARATORS, "npy", "fasta")):
        raise TilesatError("--scale takes a whole number from 1, and only enlarges PNG, PBM and PGM images")
    if format != _FOLDER:
        check_target(path, force)
    return format


def _format_of(path: PathLike, asked: str | None) -> str:
    """The format that was asked for, or else the one that the name picks. A folder takes PNG pages."""
    suffix = Path(path).suffix.lstrip(".")
    format = _NAMES.get((suffix if asked is None else asked).lower())
    if asked is not None and not format:
        raise TilesatError(f"unknown format {quoted(asked)}; choose from {', '.join(FORMATS)}")
    if is_stream(path):
        return format or "txt"
    if os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep)) or not (suffix or asked):
        if asked and format != "png":
            raise TilesatError(f"a folder takes PNG pages; name a file for {format}")
        return _FOLDER
    if not format:
        raise TilesatError(
            f"the suffix of {os.fspath(path)} picks no format; use one of .{', .'.join(FORMATS)}, "
            "a name with no suffix for a folder of PNGs, or --format"
        )
    return format


def write_matrix_file(
    path: PathLike, stacks: Iterable[Stack], paged: bool, format: str | None, scale: int, force: bool, symbols: str
) -> None:
    format = check_matrix_target(path, format, scale, force)
    scale, stacks = as_int(scale, "scale"), iter(stacks)
    pages = pages_in(stacks)
    if format == _FOLDER:
        with open_output_folder(path, _OUR_PAGES, force) as folder:
            for number, page in enumerate(pages, 1):
                with open(folder / f"page-{number:05}.png", "wb") as stream:
                    write_png(stream, page, scale)
        return
    with (seekable_output if format == "npy" else open_output)(path, force) as stream:
        if format in _SEPARATORS:
            write_text(stream, pages, paged, _SEPARATORS[format], symbols)
        elif format == "fasta":
            write_fasta(stream, stacks, symbols)
        elif format == "npy":
            _write_npy_pages(stream, stacks, paged)
        elif format == "png":
            write_png(stream, only_page(pages, _ONE_TO_A_PNG), scale)
        else:
            write_netpbm(stream, stacks, format == "pbm", scale)


def _write_npy_pages(stream: IO[bytes], stacks: Iterator[Stack], paged: bool) -> None:
    first = next(stacks)
    sides = first.like.height, first.like.width
    write_npy(stream, map(Stack.cells, chain([first], stacks)), (-1, *sides) if paged else sides)


def write_line_file(
    path: PathLike, pieces: Iterable[Cells], like: Page, format: str | None, scale: int, force: bool, symbols: str
) -> None:
    """The cells of a stream, as they come: in rows as wide as `like`, or in one line if that has no width."""
    format = check_matrix_target(path, format, scale, force)
    if format == "npy":
        with seekable_output(path, force) as stream:
            write_npy(stream, pieces, (-1, like.width) if like.width else (1, -1))
    elif format in _SEPARATORS:
        with open_output(path, force) as stream:
            write_line(stream, pieces, like.width, _SEPARATORS[format], symbols)
    else:
        write_matrix_file(path, [_as_one_matrix(pieces, like, len(symbols))], False, format, scale, force, symbols)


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
