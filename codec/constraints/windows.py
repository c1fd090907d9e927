"""A limit on how many cells of each window may hold certain symbols."""

import re
import warnings
from typing import NamedTuple

from codec.base import MAX_TILE_SIDE, TilesatError, quoted
from codec.constraints.patterns import cleaned
from codec.constraints.spelling import Spelling

_MOST_CELLS = 1024
_SIZE = re.compile("([0-9]{1,9})[xX×*]([0-9]{1,9})")
_COUNTS = re.compile(r"([0-9]{0,9}) *+(\.\.\.?|[-–])? *+([0-9]{0,9})")


class Window(NamedTuple):
    width: int
    height: int
    symbols: int  # a set: the cells that hold one of them are counted
    least: int
    most: int

    @property
    def cells(self) -> int:
        return self.width * self.height


def _are_limits(least: str, between: str, most: str) -> bool:
    """As in 4, 4..6, 4.. and ..6; but -6 would read as a negative number."""
    if least:
        return bool(between or not most)
    return bool(most) and between.startswith(".")


def parse_window(text: str, spelling: Spelling) -> Window:
    fields = cleaned(text).split(":") if isinstance(text, str) else []
    size = _SIZE.fullmatch("".join(fields[0].split())) if len(fields) == 3 else None
    counts = size and _COUNTS.fullmatch(fields[2].strip())
    if not size or not counts or not _are_limits(*counts.groups("")):
        raise TilesatError(
            f"{quoted(text)} is no window limit; write WxH:SYMBOLS:LEAST..MOST, like 10x1:GC:4..6 or 3x3:1:..4"
        )
    width, height = int(size[1]), int(size[2])
    cells = width * height
    if not 1 <= cells <= _MOST_CELLS or (min(width, height) > 1 and max(width, height) > MAX_TILE_SIDE):
        raise TilesatError(
            f"a {width}x{height} window is outside the limit of 1 to {MAX_TILE_SIDE} cells a side, "
            f"and {_MOST_CELLS:,} in all; only a window of one row or one column may be longer, up to {_MOST_CELLS:,}"
        )
    least = int(counts[1] or 0)
    most = int(counts[3] or cells) if counts[2] else least
    if least > cells:
        raise TilesatError(f"the range {counts[0]} is empty: a {width}x{height} window has only {cells} cells")
    if least > most:
        raise TilesatError(f"the range {counts[0]} is empty; write {most}..{least}")
    if not least and most >= cells:
        warnings.warn(
            f"the window limit {quoted(text)} forbids nothing, since the window has only {cells} cells", stacklevel=2
        )
    return Window(width, height, spelling.read_set(fields[1].strip(), text), least, min(most, cells))


def spell_window(window: Window, spelling: Spelling) -> str:
    least = window.least or ""
    most = "" if least and window.most == window.cells else window.most
    counts = str(window.most) if window.least == window.most else f"{least}..{most}"
    return f"{window.width}x{window.height}:{spelling.write(window.symbols).strip('[]')}:{counts}"
