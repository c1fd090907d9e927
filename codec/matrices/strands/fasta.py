"""FASTA: a line that starts with > names each record, and its letters follow on any number of lines."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO

import numpy as np

from codec.base import MAX_MATRIX_WIDTH, TilesatError
from codec.matrices.stack import Stack
from codec.matrices.strands.fastq import read_fastq
from codec.matrices.strands.reads import Reads, bare_letters

_COMMENT = re.compile(r"\n[;#][^\n]*+")
_INDENT = re.compile(r"\n[ \t]++")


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


def read_fasta(chunks: Iterable[str]) -> Iterator[Reads]:
    """Each chunk ends with a whole line. What stands before the first record is passed over."""
    held = ""  # the last record, which the next chunk may continue
    remaining = iter(chunks)
    for chunk in remaining:
        text = held + "\n" + chunk.removesuffix("\n")
        if " " in text or "\t" in text:
            text = _INDENT.sub("\n", text)
        if "@" in text and "\n@" in text[text.find("\n>") :]:  # FASTQ was joined on, and its reader takes both
            yield from read_fastq(chain([text[text.find("\n>") :]], remaining))
            return
        if ";" in text or "#" in text:
            text = _COMMENT.sub("", text)
        records = text.split("\n>")[1:]
        held = "\n>" + records.pop() if records else ""
        if len(held) > 4 * MAX_MATRIX_WIDTH:
            raise TilesatError(f"a record is past the limit of {MAX_MATRIX_WIDTH:,} letters")
        yield _reads(records)
    yield _reads([held[2:]] if held else [])


def _reads(records: list[str]) -> Reads:
    parts = [record.partition("\n") for record in records]
    return Reads([part[2] if part[2].isalpha() else bare_letters(part[2]) for part in parts], [p[0] for p in parts])
