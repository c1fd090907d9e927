"""A constraint as a text file: pictures with blank lines between them, and lines like `alphabet: 3`."""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from codec.base import MAX_PATTERNS, TilesatError, about, quoted
from codec.constraints.constraint import Constraint, from_parts
from codec.constraints.parts import Parts, parse_parts
from codec.constraints.patterns import CellSets, cleaned, parse_grid, trimmed
from codec.constraints.sources.json_form import parse_alphabet
from codec.constraints.spelling import ANY, SEPARATORS, AmbiguousError, Spelling, spelling_for

T = TypeVar("T")
_SETTING = re.compile(r"(alphabet|symbols|window|allowed|forbidden)s?+\s*+(?:[:=]|$|(?<!\w)|(?=[0-9]))", re.IGNORECASE)
# Some alphabets can spell "sum" as a pattern, but no pattern has a colon.
_SUM = re.compile(r"(sum)s?+\s*+(?:[:=]|(?<!\w)|(?=[,;]))(?:(?<=:)|(?=.*:))", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(DIV/0|VALUE|REF|NUM|NULL)!)")


class _Line(NamedTuple):
    number: int
    text: str


_Picture = list[_Line]


def constraint_from_text(text: str, name: str, alphabet: int | None, symbols: str | None) -> Constraint:
    """An `alphabet` or `symbols` overrides the file's own."""
    lines = _lines(text)
    settings, pictures, parted = _sorted(lines)
    own_alphabet = _declared(settings["alphabet"], parse_alphabet)
    own_symbols = _declared(settings["symbols"], lambda text: spelling_for(None, text).symbols)
    if symbols is None:
        alphabet, symbols = own_alphabet if alphabet is None else alphabet, own_symbols
    spelling = spelling_for(alphabet, symbols)
    _check_comments(lines, spelling)
    forbidden, allowed = (list(filter(None, pictures.get(kind, ()))) for kind in ("forbidden", "allowed"))
    if "allowed" in pictures and not allowed:
        raise TilesatError("no block follows 'allowed:', so nothing would be allowed")
    if not forbidden and not allowed and not any(settings.values()):
        raise TilesatError("the file has no pattern; to forbid nothing, write the line 'alphabet: 2'")
    limits = [(f"{key}s", f"line {number}", limit) for key in ("window", "sum") for number, limit in settings[key]]
    parts = parse_parts(limits, spelling) + Parts(
        forbidden=tuple(_pattern(picture, spelling) for picture in forbidden[: MAX_PATTERNS + 1]),
        allowed=tuple(_grid(picture, spelling) for picture in allowed[: MAX_PATTERNS + 1]),
    )
    constraint = from_parts(parts, spelling, name)
    for noun, picture in [("pattern", each) for each in forbidden] + [("block", each) for each in allowed]:
        may_be_a_list = not parted and picture[0].number < picture[-1].number
        if may_be_a_list and (noun == "block" or not _plainly_one(picture, spelling, constraint.alphabet)):
            joined = "/".join(cleaned(line.text).strip() for line in picture)
            raise AmbiguousError(
                f"lines {picture[0].number} to {picture[-1].number} may be one {noun}, or {len(picture)}. For one, "
                f"join its rows on a line, as in {quoted(joined)}. For {len(picture)}, put blank lines between them"
            )
    return constraint


def has_a_setting(text: str) -> bool:
    """Whether some line is like `alphabet: 3` or `allowed:`, as no row of a matrix is."""
    return any(_setting(line.partition("#")[0]) for line in _lines(text))


def _lines(text: str) -> list[str]:
    return text.replace("\ufeff", "").splitlines()


def _setting(content: str) -> tuple[str, str] | None:
    """A line's key and value, if it has those."""
    plain = cleaned(content).strip()
    match = _SETTING.match(plain) or _SUM.match(plain)
    return (match[1].lower(), plain[match.end() :].lstrip(",; \t")) if match else None


def _plainly_one(picture: _Picture, spelling: Spelling, alphabet: int) -> bool:
    """Whether its rows make no sense as a list of forbidden patterns."""
    rows = [cleaned(line.text).strip() for line in picture]
    padded = any(spelling.characters.get(end) == ANY for row in rows for end in (row[0], row[-1]))
    grid = _grid(picture, spelling)
    left = [symbol for symbol in range(alphabet) if not any((row[0] >> symbol) & 1 for row in grid)]
    leaves_no_choice = len(grid[0]) == 1 and len(left) < 2
    return padded or len(set(grid)) == 1 or leaves_no_choice


def _sorted(lines: list[str]) -> tuple[dict[str, list[_Line]], dict[str, list[_Picture]], bool]:
    """The settings by their key, the pictures by their kind, and whether a blank line stands between two of those.

    They are read only once the symbols are known.
    """
    settings, kinds = defaultdict[str, list[_Line]](list), {"forbidden": [_Picture()]}
    pictures, after_a_gap, parted = kinds["forbidden"], False, False
    for number, line in enumerate(lines, 1):
        content, comment, _ = line.partition("#")
        if setting := _setting(content):
            key, value = setting
            if key == "symbols" and comment and not content[-1].isspace():
                raise TilesatError(f"line {number}: # starts a comment, and cannot be a symbol")
            if key not in ("forbidden", "allowed"):
                settings[key].append(_Line(number, value))
                continue
            pictures = kinds.setdefault(key, [])
            pictures.append([])
            content, after_a_gap = value, False
        if re.search(r'[^\s,;"]', content):
            parted |= after_a_gap
            rows = [_Line(number, row) for row in content.split("/")]
            if len(rows) > 1:  # a whole picture
                pictures += [rows, []]
            else:
                pictures[-1] += rows
        elif pictures[-1] and not comment:
            pictures.append([])
            after_a_gap = True
    return settings, kinds, parted


def _declared(lines: list[_Line], parse: Callable[[str], T]) -> T | None:
    """What all of these lines say."""
    value = None
    for number, text in lines:
        with about(f"line {number}"):
            before, value = value, parse(text)
        if before not in (None, value):
            raise TilesatError(f"line {lines[0].number} and line {number} declare different things; remove one of them")
    return value


def _check_comments(lines: list[str], spelling: Spelling) -> None:
    """Catch a `#` that is drawn as a cell: it stands in a line of nothing but cells."""
    drawn = {*spelling.characters, *"#/[]^-"}
    for index, line in ((index, line) for index, line in enumerate(lines) if "#" in line):
        if error := _SPREADSHEET_ERROR.match(line, line.index("#")):
            raise TilesatError(f"line {index + 1}: a spreadsheet has put its error {error[0]} in the place of a cell")
        words = SEPARATORS.split(cleaned(line).strip())
        row = "".join(words)
        if not drawn.issuperset(row) or (len(words) > 1 and len(words) < len(row)):
            continue
        beside = (lines[at] for at in (index - 1, index + 1) if 0 <= at < len(lines))
        rows = (SEPARATORS.sub("", cleaned(other)) for other in beside)
        fits = any(len(other) == len(row) and not other.startswith("#") for other in rows)
        if row == "#" and index and re.match(r"\s*#.*\w", lines[index - 1]):
            continue  # an empty line of a longer comment
        # A line that starts with # may well be a pattern that is commented out, or a ruled line.
        if fits or row[0] != "#" or re.match("#++[^#-]++#", row):
            raise AmbiguousError(
                f"line {index + 1}: # starts a comment and is no cell, but {quoted(line)} looks like a row; "
                "draw with symbols, or put a space and words in a comment"
            )


def _grid(picture: _Picture, spelling: Spelling) -> CellSets:
    return parse_grid([line.text for line in picture], spelling, [line.number for line in picture])


def _pattern(picture: _Picture, spelling: Spelling) -> CellSets:
    grid = _grid(picture, spelling)
    with about(f"the pattern at line {picture[0].number}"):
        return trimmed(grid)
