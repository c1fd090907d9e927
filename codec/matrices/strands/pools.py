"""Telling a file of strands from a matrix in text, and reading it a chunk at a time."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import IO

from codec.base import TilesatError
from codec.matrices.stack import Stack
from codec.matrices.strands.reads import Reads, share_of_symbols, stacks_of_reads
from codec.matrices.strands.records import read_records
from codec.matrices.text.words import whole_lines

IsPool = Callable[[list[Stack]], bool]
Parser = Callable[[Iterable[str]], Iterator[Reads]]

_CHUNK = 1 << 22
_SHOWN_LINES = 400
_MOSTLY = 0.6  # the share of symbols in a strand; cells with separators between them have about half
_FASTQ = re.compile(r"^[ \t]*+@[^\n]*+\s++(?:[A-Za-z.][A-Za-z. \t-]*+\s++)*+\+", re.MULTILINE)
_LONG_READ = re.compile(r"@[^\n]*+\n[A-Za-z\n]++")  # its qualities are still to come
_FASTA = re.compile(r"^[ \t]*+>", re.MULTILINE)
_SEPARATOR = re.compile(r"[,;\s]")
_TABLE_ROW = re.compile(r".[,;\s](?![A-Za-z]{3})")  # and no line of letters after its position
_MOST_TITLES = 2000  # characters before the first record


def read_pool(
    opening: str, whole: bool, text: IO[str], symbols: str | None, is_pool: IsPool | None
) -> Iterator[Stack] | None:
    """The strands of a text that starts with `opening`, or is that `whole`; None if it holds no strands."""
    opening = _tidy(opening)
    if (parse := _parser(opening, whole, symbols, is_pool)) is None:
        return None
    runs = parse(map(_tidy, whole_lines(text, _CHUNK)))
    if symbols:
        return stacks_of_reads(runs, symbols)
    letters = "".join(_first(opening).letters).upper()
    bases = "ACGU" if letters.count("U") > letters.count("T") else "ACGT"
    return (replace(stack, like=replace(stack.like, symbols=bases)) for stack in stacks_of_reads(runs, bases))


def _parser(opening: str, whole: bool, symbols: str | None, is_pool: IsPool | None) -> Parser | None:
    letters = symbols or "ACGT"
    lines = opening.split("\n", _SHOWN_LINES)
    lines = [line for line in lines[: _SHOWN_LINES if whole else -1] if line.strip()]
    fastq = _first_record(_FASTQ, opening, letters) or (not whole and _LONG_READ.fullmatch(opening))
    if fastq and "@" not in letters:
        if not letters.isalpha():
            raise TilesatError(f"the file is FASTQ, but the symbols are {letters}: name its collection or constraint")
        return read_records
    if letters.isalpha() and _first_record(_FASTA, opening, letters):
        reads = _first(opening)
        if not symbols and share_of_symbols("".join(reads.letters), letters) < _MOSTLY:
            return None
        if not _is_titled_matrix(lines, reads):
            return read_records
        return read_records if is_pool and is_pool(list(stacks_of_reads([reads], letters))) else None
    if is_pool and symbols:
        strands = next(_read_lines(["\n".join(lines)]))
        bare = [line for line in strands.letters if len(line) > 1 and share_of_symbols(line, symbols) > _MOSTLY]
        if 2 * len(bare) > len(strands.letters) and not _SEPARATOR.search(bare[-1]):
            return _read_lines if is_pool(list(stacks_of_reads([strands], symbols))) else None
    return None


def _first_record(start: re.Pattern[str], opening: str, symbols: str) -> bool:
    """Whether a record starts before any row of symbols does."""
    if not (found := start.search(opening)) or found.start() > _MOST_TITLES:
        return False
    return not any(line and share_of_symbols(line, symbols) == 1 for line in opening[: found.start()].split("\n"))


def _is_titled_matrix(lines: list[str], reads: Reads) -> bool:
    """A lone record whose lines are all as long may be a matrix under a title. So may pages, and tables."""
    rows = [line for line in lines if not line.lstrip().startswith((">", "#", ";"))]
    if "---" in rows or (rows and all(_TABLE_ROW.match(row.strip()) for row in rows)):
        return True
    return len(reads.letters) == 1 and len(rows) > 1 and len(set(map(len, rows))) == 1


def _first(opening: str) -> Reads:
    """All the records that the opening has. It may end anywhere, so one more header closes the last."""
    return next(read_records([opening + "\n>\n"]))


def _read_lines(chunks: Iterable[str]) -> Iterator[Reads]:
    for chunk in chunks:
        lines = filter(None, map(str.strip, chunk.split("\n")))
        yield Reads([line for line in lines if line[0] != "#" and line not in ("---", "///")])


def _tidy(text: str) -> str:
    """Files that were joined keep their byte-order marks, and DOS may end one with Ctrl-Z."""
    return text.replace("\ufeff", "").replace("\x1a", "")
