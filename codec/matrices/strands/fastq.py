"""FASTQ: a header after @, letters, a line that starts with +, and a quality for each letter.

A line of qualities may start with @ or + too, so only counting them tells it from a header. Files get joined, so FASTA
records may stand among these, and any other line counts as a read of its own.
"""

from collections.abc import Iterable, Iterator
from itertools import dropwhile, repeat

from codec.base import MAX_MATRIX_WIDTH, TilesatError, quoted
from codec.matrices.strands.reads import Reads, bare_letters

_SPARE_QUALITIES = 8  # so many too many are passed over, since the letters may have been edited


def read_fastq(chunks: Iterable[str]) -> Iterator[Reads]:
    """Each chunk ends with a whole line. What stands before the first record is passed over."""
    held: list[str] = []  # the lines of the last record, which the next chunk may continue
    for chunk in chunks:
        lines = held + chunk.removesuffix("\n").split("\n")
        if not held:
            lines = list(dropwhile(lambda line: not line.lstrip().startswith(("@", ">")), lines))
        reads, held = _in_fours(lines) or _one_by_one(lines)
        if sum(map(len, held)) > 4 * MAX_MATRIX_WIDTH:
            raise TilesatError(f"a record is past the limit of {MAX_MATRIX_WIDTH:,} letters")
        yield reads
    if held:
        yield _one_by_one(held, ended=True)[0]


def _in_fours(lines: list[str]) -> tuple[Reads, list[str]] | None:
    """The quick way, for records of four lines, as sequencers write them."""
    end = (len(lines) - 1) // 4 * 4
    headers, letters, signs = lines[: end + 1 : 4], lines[1:end:4], lines[2:end:4]
    if not (all(map(str.startswith, headers, repeat("@"))) and all(map(str.startswith, signs, repeat("+")))):
        return None
    joined = "".join(letters)
    if " " in joined or "\t" in joined or list(map(len, letters)) != list(map(len, lines[3:end:4])):
        return None
    return Reads(letters, headers[:-1]), lines[end:]


def _one_by_one(lines: list[str], ended: bool = False) -> tuple[Reads, list[str]]:
    """For wrapped records, blank lines, and records that lack a line. Gives the lines of the last one back."""
    lines = list(filter(None, map(str.strip, lines)))
    letters: list[str] = []
    headers: list[str] = []
    at = 0
    while at < len(lines):
        header, read, end = _record(lines, at, ended)
        if end == len(lines) and not ended:
            break
        if header[:1] not in ("#", ";"):
            letters.append(read)
            headers.append(header)
        at = end
    return Reads(letters, headers), lines[at:]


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
        return header, bare_letters("\n".join(line for line in lines[at + 1 : end] if line[0] not in "#;")), end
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
