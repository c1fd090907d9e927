"""`export`: a folder with an encoder and a decoder, their test vectors and a README."""

import os
import re
import shlex
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from codec.base import (
    PathLike,
    Size,
    TilesatError,
    UsageError,
    as_int,
    as_size,
    check_not_input,
    check_target,
    open_output,
    plural,
    printable,
    quoted,
    rounded_down,
)
from codec.collections import Collection, contexts_of, load_collection
from codec.constraints import in_words
from codec.exporting.bare import BarePages
from codec.exporting.limits import MOST_ENTRIES, MOST_PAGE_CELLS, too_large
from codec.exporting.sources import DEFAULT_NAME, renamed
from codec.exporting.stream import Stream
from codec.tiling import Tiler, tiler_for

LANGUAGES = "c", "verilog"
_LONGEST_NAME, _LONGEST_TEXT = 64, 1000
_MOST_LANES = 64
_TAKEN_NAMES = ("example", "stddef", "stdint", "stdio", "stdlib", "string")  # of files that the C has or includes


@dataclass(frozen=True)
class Exported:
    """What `export` wrote, and what a device needs to run it.

    `table_bytes` is for the constant tables of both directions, and `state_bytes` for the working memory of the one
    that needs more, of which `stack_bytes` are allowed for the stack. One wrong cell spoils at most `reach_bits` bits,
    which lie within `reach_bytes` consecutive bytes. Both are None where no bound is proved, as in weighted mode: the
    whole page may then be lost. `notes` say what else the design needs.
    """

    files: tuple[Path, ...]
    page_bytes: int | None  # None for a stream
    table_bytes: int
    state_bytes: int
    rate: float  # bits a cell, for every payload
    reach_bits: int | None
    reach_bytes: int | None
    fingerprint: str
    stack_bytes: int
    notes: tuple[str, ...]
    data_bits: int  # of a position; 0 in weighted mode
    # Of a stream, and else 0: the cells of a codeword, the controls, and the codewords of a sync word.
    word_cells: int
    controls: int
    sync_words: int

    @property
    def codeword(self) -> str:
        """That of a stream, in words."""
        words = f"{plural(self.data_bits, 'bit')} to a codeword of {plural(self.word_cells, 'cell')}"
        if self.controls:
            words += f", and {plural(self.controls, 'control')}"
        if self.sync_words:
            words += f"; control 0 writes a sync mark in {plural(self.sync_words, 'codeword')}"
        return words

    @property
    def memory(self) -> str:
        """The working memory, in words."""
        stack = f", of which {self.stack_bytes:,} are for the stack" if self.stack_bytes else ""
        return plural(self.state_bytes, "byte") + stack

    @property
    def reach(self) -> str:
        """In words."""
        if self.reach_bits is None or self.reach_bytes is None:
            if self.page_bytes:
                return "one wrong cell may spoil its whole page, but no other"
            return f"one wrong cell may spoil all {'up to the next mark' if self.sync_words else 'that follows'}"
        bits, within = plural(self.reach_bits, "bit"), plural(self.reach_bytes, "byte")
        unless = ", unless it makes or breaks a mark" if self.sync_words else ""
        return f"one wrong cell spoils at most {bits}, within a run of {within}{unless}"


def export(
    collection: Collection | PathLike,
    folder: PathLike,
    *,
    to: str,
    page: Size | None = None,
    fixed: bool = False,
    lanes: int = 1,
    name: str = DEFAULT_NAME,
    force: bool = False,
) -> Exported:
    """Write an encoder and a decoder of bare pages, in "c" or in "verilog", with their test vectors.

    With `fixed` and no `page` they code an endless stream, of which Verilog takes `lanes` positions a clock. A
    template gives its own `page`.
    `name` starts the names of the files, functions and modules. The folder is made if need be. `force` replaces the
    files that this writes, and leaves all others alone.
    """
    from codec.exporting.generate import generate  # so that other commands start without it

    size, lanes = None if page is None else as_size(page, "page"), as_int(lanes, "lanes")
    check_options(folder, to, size, fixed, lanes, name)
    to = to.lower()
    if os.path.lexists(folder) and not os.path.isdir(folder):
        raise TilesatError(f"{os.fspath(folder)} is a file, not a folder")
    tiler = tiler_for(load_collection(collection))
    _check_transitions(tiler, fixed)
    if size is None and not fixed:
        size = _own_page(tiler)
    if size:
        _check_page(tiler, size)
        tiler.check_joins(tiler.scan(*size), fixed)

    code = BarePages(tiler, size, fixed) if size else Stream(tiler)
    sources, vectors, reach = generate(code, to, lanes)
    paths = tuple(Path(folder, renamed(file, name)) for file in (*sources.files, *vectors))
    bits, span = reach or (None, None)
    facts = Exported(
        files=paths,
        page_bytes=code.page_bytes if isinstance(code, BarePages) else None,
        table_bytes=sources.table_bytes,
        state_bytes=sources.state_bytes,
        rate=code.rate,
        reach_bits=bits,
        reach_bytes=span,
        fingerprint=tiler.fingerprint,
        stack_bytes=sources.stack_bytes,
        notes=sources.notes,
        data_bits=tiler.fixed_bits if fixed else 0,
        word_cells=code.step if isinstance(code, Stream) else 0,
        controls=code.controls if isinstance(code, Stream) else 0,
        sync_words=code.sync_length if isinstance(code, Stream) else 0,
    )

    source = "COLLECTION" if isinstance(collection, Collection) else os.fspath(collection)
    command = ["tilesat", "export", source, "--to", to, *_options(size, fixed, lanes, name), "-o", os.fspath(folder)]
    heading = _heading(code, facts, shlex.join(command))
    texts = [_headed(file, heading, name, renamed(text, name)) for file, text in sources.files.items()]
    _write(Path(folder), dict(zip(paths, [*texts, *vectors.values()], strict=True)), collection, force)
    return facts


def check_options(folder: PathLike, to: str, page: Size | None, fixed: bool, lanes: int, name: str) -> None:
    """What is wrong whatever the collection."""
    if os.fspath(folder) in ("", "-"):
        raise TilesatError("export writes several files; name a folder for them")
    if not isinstance(to, str) or to.lower() not in LANGUAGES:
        raise TilesatError(f"unknown language {quoted(to)}; choose from {', '.join(LANGUAGES)}")
    if to.lower() == "verilog" and not fixed:
        raise TilesatError(
            "Verilog takes the same bits at each position, so it needs --fixed. Weighted mode stores more, and is "
            "exported with --to c"
        )
    if not 1 <= lanes <= _MOST_LANES:
        raise TilesatError(f"--lanes takes a whole number from 1 to {_MOST_LANES}, not {lanes}")
    if lanes > 1 and (page is not None or to.lower() != "verilog"):
        raise TilesatError("--lanes is for an endless stream in Verilog: use --to verilog, and no --page")
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) or len(name) > _LONGEST_NAME:
        raise TilesatError(
            f"the name {quoted(name)} is no identifier: use up to {_LONGEST_NAME} ASCII letters, digits and "
            "underscores, and no digit first"
        )
    if to.lower() == "c" and name.startswith("_"):
        raise TilesatError(f"the name {quoted(name)} starts with an underscore, and C keeps such names for itself")
    if to.lower() == "c" and name.lower() in _TAKEN_NAMES:
        raise TilesatError(f"the name {quoted(name)} is that of another file that the C needs; choose another")


def _check_transitions(tiler: Tiler, fixed: bool) -> None:
    """Before any long work."""
    collection, contexts = tiler.collection, contexts_of(tiler.collection)
    if fixed:
        tiler.check_fixed()
        count = sum(contexts.totals) << tiler.fixed_bits
    else:
        count = sum(int(np.count_nonzero(served >= 0)) for served in contexts.served)
    if count > MOST_ENTRIES:
        why = f"its {len(collection):,} tiles give {count:,} transitions, past the limit of {MOST_ENTRIES:,}"
        raise TilesatError(too_large(why))


def _own_page(tiler: Tiler) -> Size:
    if tiler.template:
        return tiler.template.size
    raise UsageError("give the device's --page, or else --fixed for an endless stream")


def _check_page(tiler: Tiler, size: Size) -> None:
    """The first count spares a huge page its scan."""
    width, height = size
    if width * height > MOST_PAGE_CELLS or tiler.scan(width, height).length * height > MOST_PAGE_CELLS:
        raise TilesatError(f"a page of {size[0]}x{size[1]} is past a device's limit of {MOST_PAGE_CELLS:,} cells")


def _options(size: Size | None, fixed: bool, lanes: int, name: str) -> list[str]:
    """As on the command line, less the defaults."""
    words = ["--page", f"{size[0]}x{size[1]}"] if size else []
    if fixed:
        words.append("--fixed")
    if lanes > 1:
        words += ["--lanes", str(lanes)]
    if name != DEFAULT_NAME:
        words += ["--name", name]
    return words


def _heading(code: BarePages | Stream, facts: Exported, command: str) -> list[str]:
    """A user's text is kept to one line, and never ends one: a backslash there would join the next line to it."""
    constraint = code.tiler.collection.obeys
    lines = [("constraint", f'"{_short(constraint.name)}"'), ("that is", f"{_short(in_words(constraint))}.")]
    if isinstance(code, Stream):
        lines.append(("stream", facts.codeword))
    else:
        mode = f"fixed, with {plural(facts.data_bits, 'bit')} to a position" if code.fixed else "weighted"
        page = f"{plural(code.page_bytes, 'byte')} in {code.size[1]:,} rows of {code.size[0]:,} cells"
        lines += [("mode", mode), ("page", page)]
    lines += [
        ("rate", f"{rounded_down(facts.rate, 5)} bit a cell, for every payload"),
        ("tables", plural(facts.table_bytes, "byte")),
        ("memory", facts.memory),
        ("damage", facts.reach),
        *(("note", note) for note in facts.notes),
        ("fingerprint", facts.fingerprint),
        ("made by", _short(command)),
    ]
    return [f"{label:12} {text}" for label, text in lines]


def _short(text: str) -> str:
    text = printable(text)
    return text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + " (...)"


def _headed(file: str, heading: list[str], name: str, text: str) -> bytes:
    if file.endswith(".md"):
        opening = f"# `{name}`\n\n" + "".join(f"    {line}\n" for line in heading)
    else:
        opening = "".join(f"// {line}\n" for line in heading)
    return f"{opening}\n{text}".encode()


def _write(folder: Path, files: dict[Path, bytes], collection: Collection | PathLike, force: bool) -> None:
    """No file is replaced until all are written."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in files:
        check_not_input(path, collection)
        check_target(path, force)
    with ExitStack() as outputs:
        for path, data in files.items():
            stream = outputs.enter_context(open_output(path, force))
            stream.write(data)
            stream.flush()
