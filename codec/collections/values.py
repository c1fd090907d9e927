"""The values of a collection file: reading and writing them quickly enough for millions, and checking their ranges."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from codec.base import MAX_TILES, Cells, Ints, TilesatError, quoted, whole_number
from codec.constraints import DIGITS

_CHARACTERS = np.frombuffer(DIGITS.encode(), np.uint8)


def text_of_cells(cells: Cells) -> Cells:
    return _CHARACTERS[cells]


def cells_of_text(characters: Cells) -> Cells:
    gap = np.uint8(ord("a") - ord("9") - 1)  # between the digits and the letters
    is_letter = characters > ord("9")
    return np.ascontiguousarray(characters - np.uint8(ord("0")) - gap * is_letter)


def json_lines(lines: Cells) -> bytes:
    """[line, character] as a JSON list with one string to a line."""
    before, after = (np.tile(np.frombuffer(text, np.uint8), (len(lines), 1)) for text in (b'  "', b'",\n'))
    return b"[\n" + np.hstack([before, lines, after]).tobytes()[:-2] + b"\n ]"


def parse_lines(texts: list[Any], template: str, form: str) -> Cells:
    """[line, character]. In the template, 9 stands for any decimal digit, and v for any of DIGITS."""
    if len(texts) > MAX_TILES:
        raise TilesatError(f"the collection is past the limit of {MAX_TILES:,} tiles")
    try:
        joined = "\n".join([*texts, ""]).encode("ascii", "replace")
    except TypeError:
        joined = b""
    if len(joined) == len(texts) * (len(template) + 1):
        lines = np.frombuffer(joined, np.uint8).reshape(len(texts), len(template) + 1)
        highest = np.frombuffer(template.encode() + b"\n", np.uint8)
        lowest = np.where(np.isin(highest, list(b"9v")), np.uint8(ord("0")), highest)
        bad = (lines - lowest > highest - lowest) | (lines - np.uint8(ord(":")) < ord("a") - ord(":"))
        if not bad.any():
            return lines[:, :-1]
        wrong = int(bad.any(axis=1).argmax())
    else:
        wrong = next(i for i, text in enumerate(texts) if type(text) is not str or len(text) != len(template))
    raise TilesatError(f"tile {wrong + 1}, {quoted(texts[wrong])}, is not {form}")


def as_object(value: object, what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise TilesatError(f"{what} is missing" if value is None else f"{what} must be an object, not {quoted(value)}")
    return value


def as_list(value: object, what: str) -> list[Any]:
    if not isinstance(value, list):
        raise TilesatError(f"{what} must be a list" + ("" if value is None else f", not {quoted(value)}"))
    return value


def check_range(what: str, end: int, *columns: ArrayLike) -> None:
    """Each of their numbers must be from 0 to below `end`."""
    for numbers in map(np.asarray, columns):
        if not 0 <= (least := numbers.min(initial=0)) <= (most := numbers.max(initial=0)) < end:
            raise TilesatError(f"the {what} {least if least < 0 else most} is outside the range 0 to {end - 1}")


def whole_numbers(values: object, what: str, each: str) -> Ints:
    """A number too large for an array becomes -1, which nothing in a collection may be."""
    values = as_list(values, what)
    if set(map(type, values)) != {int}:
        values = [whole_number(value, f"{each} {number}") for number, value in enumerate(values, 1)]
    try:
        return np.array(values, np.int64)
    except OverflowError:
        return np.array([-1 if abs(value) >> 62 else value for value in values], np.int64)


def spell(block: Cells, symbols: str = DIGITS) -> str:
    """A block's rows, joined by `/`."""
    return "/".join("".join(symbols[s] if 0 <= s < len(symbols) else f"({s})" for s in row) for row in block.tolist())
