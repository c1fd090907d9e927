"""FASTA and FASTQ. Files get joined, so one may hold both, and any other line among FASTQ counts as a read.

In FASTA, a line that starts with > names each record, and its letters follow on any number of lines.
FASTQ has a header after @, letters, a line that starts with +, and a quality for each letter. A line of qualities may
start with @ or + too, so only counting them tells it from a header.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import IO

import numpy as np

from codec.base import MAX_MATRIX_WIDTH, TilesatError, quoted
from codec.matrices.stack import Stack
from codec.matrices.strands.reads import Reads

_SPARE_QUALITIES = 8  # so many too many are passed over, since the letters may have been edited
_TITLE_LINES = re.compile(r"(?:(?![ \t]*+[@>])[^\n]*+\n)*+")
_NOT_PLAIN = re.compile(r"\n[ \t@;#]")
_NO_LETTERS = re.compile(r"^[ \t]*+[0-9]++|[0-9]++[ \t]*+$|[-.\s]")


def check_fasta(height: int | None, symbols: str) -> None:
    """`height` is that of each page, or None for one matrix as tall as it needs."""
    if not symbols.isalpha():
        raise TilesatError(f"FASTA holds letters, such as ACGT, but the symbols are {symbols}; use .txt")
    if height != 1:
        raise TilesatError(
            "a FASTA record is a page of one row; give the strands' length, as in --page 152x1, or use .txt"
        )


def write_fasta(stream: IO[bytes], stacks: Iterable[Stack], symbols: str) -> None:
    letters, count = np.frombuffer(symbols.encode(), np.uint8), 0
    for stack in stacks:
        check_fasta(stack.like.height, symbols)
        strands = letters.take(stack.cells()).view(f"S{stack.like.width}").ravel().tolist()
        stream.write(b"".join(b">strand-%d\n%b\n" % record for record in enumerate(strands, count + 1)))
        count += len(stack)


def read_records(chunks: Iterable[str]) -> Iterator[Reads]:
    """Each chunk is of whole lines. What stands before the first record is passed over."""
    held = ""  # the last record, which the next chunk may continue
    for chunk in chunks:
        if text := held + chunk if held else _TITLE_LINES.sub("", chunk, count=1):
            reads, held = _plain_fasta(text) or _plain_fastq(text) or _one_by_one(text)
            if len(held) > 4 * MAX_MATRIX_WIDTH:
                raise TilesatError(f"a record is past the limit of {MAX_MATRIX_WIDTH:,} letters")
            yield reads
    yield _one_by_one(held, ended=True)[0]


def _plain_fasta(text: str) -> tuple[Reads, str] | None:
    """The quick way, for records with no comments and no indents."""
    if text[0] != ">" or (any(mark in text for mark in " \t@;#") and _NOT_PLAIN.search(text)):
        return None
    parts = [record.partition("\n") for record in text.split("\n>")[:-1]]
    letters = [lines if lines.isalpha() else _bare_letters(lines) for _, _, lines in parts]
    return Reads(letters, [part[0] for part in parts]), text[text.rfind("\n>") + 1 :]


def _plain_fastq(text: str) -> tuple[Reads, str] | None:
    """The quick way, for records of four lines, as sequencers write them."""
    lines = text.split("\n")
    end = (len(lines) - 2) // 4 * 4
    headers, letters, signs = lines[: end + 1 : 4], lines[1:end:4], lines[2:end:4]
    if not (all(map(str.startswith, headers, repeat("@"))) and all(map(str.startswith, signs, repeat("+")))):
        return None
    joined = "".join(letters)
    if " " in joined or "\t" in joined or list(map(len, letters)) != list(map(len, lines[3:end:4])):
        return None
    return Reads(letters, headers[:-1]), "\n".join(lines[end:])


def _one_by_one(text: str, ended: bool = False) -> tuple[Reads, str]:
    """For any records: wrapped, among blank lines, or lacking a line. Gives the last one back, unless it has ended."""
    lines = list(filter(None, map(str.strip, text.split("\n"))))
    letters, headers, at = list[str](), list[str](), 0
    while at < len(lines):
        header, read, end = _record(lines, at, ended)
        if end == len(lines) and not ended:
            break
        if header[:1] not in ("#", ";"):
            letters.append(read)
            headers.append(header)
        at = end
    return Reads(letters, headers), "\n".join(lines[at:]) + "\n"


def _bare_letters(lines: str) -> str:
    """A FASTA record's, without an alignment's gaps, position numbers at the ends of lines, or a final *."""
    letters = "".join(lines.split())
    if letters.isalpha():
        return letters
    bare = "".join(_NO_LETTERS.sub("", line) for line in lines.split("\n")).removesuffix("*")
    return bare if bare[:1].isalpha() else letters  # or else these may be rows of digits under a title


def _record(lines: list[str], at: int, ended: bool) -> tuple[str, str, int]:
    """The header and the letters of the record that starts at this line, and where it ends."""
    header, end = lines[at], at + 1
    if header[0] in "#;":
        return header, "", end
    if header[0] not in "@>":
        return "", header, end
    while end < len(lines) and lines[end][0] not in ("@>" if header[0] == ">" else "@>+"):
        end += 1
    if header[0] == ">":
        return header, _bare_letters("\n".join(line for line in lines[at + 1 : end] if line[0] not in "#;")), end
    read = "".join("".join(lines[at + 1 : end]).split())
    if end == len(lines) and ended:
        raise TilesatError(f"the file is cut short, in the record {quoted(header)}")
    if end < len(lines) and lines[end][0] == "+":
        end = _past_qualities(lines, end + 1, len(read), end - at - 1, ended)
    return header, read, end


def _past_qualities(lines: list[str], first: int, length: int, count: int, ended: bool) -> int:
    """The qualities of `length` letters on `count` lines. There are as many as letters, unless those were edited."""
    at, missing = first, length
    while at < len(lines) and missing > 0:
        at, missing = at + 1, missing - len(lines[at])
    if (at == len(lines) and not ended) or (not missing and (at == len(lines) or lines[at][0] in "@>")):
        return at
    at, missing = first, length
    while at < len(lines) and (missing > 0 or len(lines[at]) - missing <= _SPARE_QUALITIES):
        if lines[at][0] in "@>" and (missing <= 0 or (at - first >= count and _starts_a_record(lines, at, missing))):
            break
        at, missing = at + 1, missing - len(lines[at])
    return at


def _starts_a_record(lines: list[str], at: int, missing: int) -> bool:
    return len(lines[at]) > missing or "".join(lines[at + 1 : at + 2]).isalpha()
