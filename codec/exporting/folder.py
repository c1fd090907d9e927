"""`export`: a folder with an encoder and a decoder, their test vectors and a README."""

import hashlib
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
    as_size,
    check_not_input,
    check_target,
    open_output,
    plural,
    printable,
    quoted,
)
from codec.collections import Collection, Helix, StateCollection, contexts_of, load_collection
from codec.constraints import in_words
from codec.exporting.bare import BarePages
from codec.exporting.limits import MOST_ENTRIES, MOST_PAGE_CELLS, too_large
from codec.exporting.sources import DEFAULT_NAME, renamed
from codec.tiling import Tiler, tiler_for

LANGUAGES = "c", "verilog"
_LONGEST_NAME, _LONGEST_TEXT = 64, 1000
_TAKEN_NAMES = ("example", "stddef", "stdint", "stdio", "string")  # of files that the C has or includes


@dataclass(frozen=True)
class Exported:
    """What `export` wrote, and what a device needs to run it.

    `table_bytes` is for the constant tables of both directions, and `state_bytes` for the working memory of the one
    that needs more, of which `stack_bytes` are allowed for the stack. One wrong cell spoils at most `reach_bits` bits,
    which lie within `reach_bytes` consecutive bytes. Both are None where no bound is proved, as in weighted mode: the
    whole page may then be lost. `notes` say what else the design needs.
    """

    files: tuple[Path, ...]
    page_bytes: int
    table_bytes: int
    state_bytes: int
    rate: float  # bits a cell, for every payload
    reach_bits: int | None
    reach_bytes: int | None
    fingerprint: str
    stack_bytes: int
    notes: tuple[str, ...]

    @property
    def memory(self) -> str:
        """The working memory, in words."""
        stack = f", of which {self.stack_bytes:,} are for the stack" if self.stack_bytes else ""
        return plural(self.state_bytes, "byte") + stack

    @property
    def reach(self) -> str:
        """In words."""
        if self.reach_bits is None or self.reach_bytes is None:
            return "one wrong cell may spoil its whole page, but no other"
        within = plural(self.reach_bytes, "byte")
        return f"one wrong cell spoils at most {plural(self.reach_bits, 'bit')}, within a run of {within}"


def export(
    collection: Collection | PathLike,
    folder: PathLike,
    *,
    to: str,
    page: Size,
    fixed: bool = False,
    name: str = DEFAULT_NAME,
    force: bool = False,
) -> Exported:
    """Write an encoder and a decoder of bare pages, in "c" or in "verilog", with their test vectors.

    `name` starts the names of the files, functions and modules. The folder is made if need be. `force` replaces the
    files that this writes, and leaves all others alone.
    """
    from codec.exporting.generate import generate  # so that other commands start without it

    check_options(folder, to, fixed, name)
    size, to = as_size(page, "page"), to.lower()
    if os.path.lexists(folder) and not os.path.isdir(folder):
        raise TilesatError(f"{os.fspath(folder)} is a file, not a folder")
    tiler = tiler_for(load_collection(collection))
    _check_size(tiler, size, fixed)

    pages = BarePages(tiler, size, fixed)
    sources, reach = generate(pages, to)
    vectors = _vectors(pages)
    paths = tuple(Path(folder, renamed(file, name)) for file in (*sources.files, *vectors))
    rate = 8 * pages.page_bytes / (size[0] * size[1])
    bits, span = reach or (None, None)
    facts = Exported(
        files=paths,
        page_bytes=pages.page_bytes,
        table_bytes=sources.table_bytes,
        state_bytes=sources.state_bytes,
        rate=rate,
        reach_bits=bits,
        reach_bytes=span,
        fingerprint=tiler.fingerprint,
        stack_bytes=sources.stack_bytes,
        notes=sources.notes,
    )

    heading = _heading(pages, facts, _command(collection, folder, to, size, fixed, name))
    texts = [_headed(file, heading, name, renamed(text, name)) for file, text in sources.files.items()]
    _write(Path(folder), dict(zip(paths, [*texts, *vectors.values()], strict=True)), collection, force)
    return facts


def check_options(folder: PathLike, to: str, fixed: bool, name: str) -> None:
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
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) or len(name) > _LONGEST_NAME:
        raise TilesatError(
            f"the name {quoted(name)} is no identifier: use up to {_LONGEST_NAME} ASCII letters, digits and "
            "underscores, and no digit first"
        )
    if to.lower() == "c" and name.startswith("_"):
        raise TilesatError(f"the name {quoted(name)} starts with an underscore, and C keeps such names for itself")
    if to.lower() == "c" and name.lower() in _TAKEN_NAMES:
        raise TilesatError(f"the name {quoted(name)} is that of another file that the C needs; choose another")


def _check_size(tiler: Tiler, size: Size, fixed: bool) -> None:
    """Before any long work."""
    collection, contexts = tiler.collection, contexts_of(tiler.collection)
    tiler.layout(*size)
    if fixed:
        tiler.check_fixed()
        count = sum(contexts.totals) << tiler.fixed_bits
    else:
        count = sum(int(np.count_nonzero(served >= 0)) for served in contexts.served)
    if count > MOST_ENTRIES:
        why = f"its {len(collection):,} tiles give {count:,} transitions, past the limit of {MOST_ENTRIES:,}"
        raise TilesatError(too_large(why))
    length = size[0]
    if size[0] * size[1] <= MOST_PAGE_CELLS and isinstance(collection, StateCollection):
        length = Helix.of(collection.table, size[0]).length
    if length * size[1] > MOST_PAGE_CELLS:
        raise TilesatError(f"a page of {size[0]}x{size[1]} is past a device's limit of {MOST_PAGE_CELLS:,} cells")


def _vectors(pages: BarePages) -> dict[str, bytes]:
    count = pages.page_bytes
    payloads = {"zeros": bytes(count), "ones": b"\xff" * count, "random": hashlib.shake_128(b"tilesat").digest(count)}
    cells = pages.lay(b"".join(payloads.values())).cells()
    vectors: dict[str, bytes] = {}
    for (name, payload), page in zip(payloads.items(), cells, strict=True):
        vectors |= {f"code-{name}.bin": payload, f"code-{name}.cells": page.tobytes()}
    return vectors


def _command(collection: Collection | PathLike, folder: PathLike, to: str, size: Size, fixed: bool, name: str) -> str:
    source = "COLLECTION" if isinstance(collection, Collection) else os.fspath(collection)
    words = ["tilesat", "export", source, "--to", to, "--page", f"{size[0]}x{size[1]}"]
    if fixed:
        words.append("--fixed")
    if name != DEFAULT_NAME:
        words += ["--name", name]
    return shlex.join([*words, "-o", os.fspath(folder)])


def _heading(pages: BarePages, facts: Exported, command: str) -> list[str]:
    """A user's text is kept to one line, and never ends one: a backslash there would join the next line to it."""
    constraint, (width, height) = pages.tiler.collection.obeys, pages.size
    mode = f"fixed, with {plural(pages.tiler.fixed_bits, 'bit')} to a position" if pages.fixed else "weighted"
    lines = {
        "constraint": f'"{_short(constraint.name)}"',
        "that is": f"{_short(in_words(constraint))}.",
        "mode": mode,
        "page": f"{plural(facts.page_bytes, 'byte')} in {height:,} rows of {width:,} cells",
        "rate": f"{facts.rate:.5f} bit a cell, for every payload",
        "tables": plural(facts.table_bytes, "byte"),
        "memory": facts.memory,
        "damage": facts.reach,
        **({"note": " ".join(facts.notes)} if facts.notes else {}),
        "fingerprint": facts.fingerprint,
        "made by": _short(command),
    }
    return [f"{label:12} {text}" for label, text in lines.items()]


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
