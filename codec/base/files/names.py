"""What the names in a folder say about which of its files are pages."""

import re
from collections.abc import Iterable

_TEXT = ("txt", "csv", "tsv", "")
# By suffix. The first kind that a folder holds is taken for its pages.
_KINDS = (
    ("png",),
    ("jpg", "jpeg", "tif", "tiff", "bmp", "gif", "webp"),
    ("npy", "pbm", "pgm", "pnm", "fasta", "fa", "fna", "fas", "fastq", "fq"),
    _TEXT,
)
_LITTER = r"\.DS_Store|\._.*|\.localized|\.directory|(eh)?thumbs\.db|desktop\.ini|Icon\r"


def is_litter(name: str) -> bool:
    """Whether a file manager leaves such a file in the folders that it shows."""
    return bool(re.fullmatch(_LITTER, name, re.IGNORECASE))


def _parts(name: str) -> tuple[str, str]:
    """The stem without its numbers, and the suffix without .gz."""
    stem, dot, suffix = name.lower().removesuffix(".gz").rpartition(".")
    if not dot:
        stem, suffix = suffix, ""
    return re.sub("[0-9]+", "0", stem), suffix


def may_be_text(name: str) -> bool:
    """Whether the name could be that of notes as well as that of a matrix."""
    return _parts(name)[1] in _TEXT


def matrix_files_among(names: Iterable[str]) -> list[str]:
    """Those that are not hidden and have a matrix file's suffix, with page-2 before page-10."""
    found = [name for name in names if not name.startswith(".") and any(_parts(name)[1] in kind for kind in _KINDS)]
    return sorted(found, key=lambda name: re.sub("[0-9]+", lambda number: number[0].zfill(20), name.lower()))


def pages_among(names: Iterable[str]) -> list[str]:
    """The files of the first kind that is there, and those of any kind that carry on their numbering."""
    parts = {name: _parts(name) for name in matrix_files_among(names)}
    for kind in _KINDS:
        pages = {name for name, (_, suffix) in parts.items() if suffix in kind}
        if pages:
            series = {parts[name][0] for name in pages if "0" in parts[name][0]}
            taken = {name.partition(".")[0] for name in pages}  # page-1.txt beside page-1.png is about that page
            more = {name for name, (stem, _) in parts.items() if stem in series and name.partition(".")[0] not in taken}
            return [name for name in parts if name in pages or name in more]
    return []
