"""Two ways to trade a constraint whose overlap is too large for a stricter one that can be listed."""

from itertools import product

from codec.base import Size
from codec.constraints import Constraint, Pattern, cells_of, transpose, trim
from synth.tiles.spec import Placement, TileSpec


def cropped(constraint: Constraint, overlap: Size) -> Constraint:
    """Crop each pattern to fit this overlap. Whatever forbids a part of a pattern forbids all of it."""
    patterns = [_crop(pattern, overlap[0] + 1, overlap[1] + 1) for pattern in constraint.forbidden]
    return Constraint(patterns, constraint.alphabet, f"{constraint.name}, narrowed")


def _crop(pattern: Pattern, width: int, height: int) -> Pattern:
    """The window that keeps the most symbols, and so forbids the least."""
    corners = product(range(max(1, len(pattern) - height + 1)), range(max(1, len(pattern[0]) - width + 1)))
    windows = (tuple(row[x : x + width] for row in pattern[y : y + height]) for y, x in corners)
    return trim(max(windows, key=lambda window: len(cells_of(window))))


def short_part(constraint: Constraint, overlap: Size) -> Constraint:
    """The patterns that fit this overlap.

    If they fall short of it, one is repeated with a further cell: that forbids nothing new, but it
    widens the overlap, and so lets tiles see more of the long patterns.
    """
    width, height = overlap[0] + 1, overlap[1] + 1
    kept = [p for p in constraint.forbidden if len(p[0]) <= width and len(p) <= height]
    if kept and max(len(p[0]) for p in kept) < width:
        kept.append(_widened(kept[0], width))
    if kept and max(map(len, kept)) < height:
        kept.append(transpose(_widened(transpose(kept[0]), height)))
    return Constraint(kept, constraint.alphabet, f"{constraint.name}, short patterns")


def _widened(pattern: Pattern, width: int) -> Pattern:
    return (pattern[0].ljust(width - 1, ".") + "0", *(row.ljust(width, ".") for row in pattern[1:]))


def aligned(constraint: Constraint, short: Constraint, size: Size) -> TileSpec:
    """Let the short patterns set the overlap, and rule the long ones out from inside single tiles.

    A long pattern can lie on the grid of tiles in only so many ways. For each, the tile that sees the
    most of it must not hold the part that it sees. So a tile row of five cells with a 1 in it, every
    four columns, rules out eight zeros with an overlap of one column instead of seven.
    """
    step_x, step_y = TileSpec(short, size).step
    sights = []
    for pattern in (p for p in constraint.forbidden if p not in short.forbidden):
        for y, x in product(range(step_y), range(step_x)):
            places = product(range(y, -len(pattern), -step_y), range(x, -len(pattern[0]), -step_x))
            sights.append([seen for place in places if (seen := _seen(pattern, *place, size))])
    extra: list[Placement] = []
    # The ways that are hardest to see come first, since what rules them out often rules out others.
    for views in sorted(sights, key=lambda views: max(map(len, views))):
        if not any(set(view).issuperset(chosen) for view in views for chosen in extra):
            extra.append(max(views, key=len))
    return TileSpec(short, size, tuple(extra))


def _seen(pattern: Pattern, y: int, x: int, size: Size) -> Placement:
    width, height = size
    spots = ((y + dy, x + dx, symbol) for dy, dx, symbol in cells_of(pattern))
    return tuple((row * width + column, s) for row, column, s in spots if 0 <= row < height and 0 <= column < width)
