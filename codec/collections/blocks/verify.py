"""The verifier. It works from the tiles' cells alone, and shares no logic with the synthesizer."""

from itertools import product

import numpy as np

from codec.base import Cells, Mask, Size, TilesatError, check_tile_size
from codec.collections.contexts import KINDS, Contexts
from codec.collections.values import spell
from codec.constraints import DIGITS, Constraint, Rule, holds_one_of, rules_of, why_no_blocks


def verify_size(constraint: Constraint, size: Size) -> None:
    if reason := why_no_blocks(constraint):
        raise TilesatError(reason)
    check_tile_size(*size)
    ow, oh = constraint.overlap
    if size[0] <= ow or size[1] <= oh:
        raise TilesatError(
            f"a {size[0]}x{size[1]} tile is no larger than the overlap, which is {ow}x{oh}; "
            f"the smallest tile is {ow + 1}x{oh + 1}"
        )


def verify_tiles(tiles: Cells, constraint: Constraint) -> None:
    _, height, width = tiles.shape
    cells = np.ascontiguousarray(tiles.transpose(1, 2, 0))
    for rule in rules_of(constraint):
        for y, x in product(range(height - rule.height + 1), range(width - rule.width + 1)):
            if (found := _breaking(cells, rule, y, x)).any():
                raise TilesatError(
                    f"the tile {spell(tiles[found.argmax()], constraint.symbols)} holds "
                    f"{_named(rule, 'the forbidden pattern')} at row {y + 1}, column {x + 1}"
                )


def verify_obeys(tiles: Cells, overlap: Size, wider: Constraint) -> None:
    """Prove that no tiling breaks a rule of `wider`, though the rules may be larger than a tile.

    However a rule lies on the grid of tiles, some position must see a part of it that no tile breaks.
    Positions to the right and below always count, since any tiling can be continued that way.
    """
    if reason := why_no_blocks(wider):
        raise TilesatError(reason)
    _, height, width = tiles.shape
    step_x, step_y = width - overlap[0], height - overlap[1]
    cells = np.ascontiguousarray(tiles.transpose(1, 2, 0))
    for rule in rules_of(wider):
        for y, x in product(range(step_y), range(step_x)):
            rows, columns = range(y, -rule.height, -step_y), range(x, -rule.width, -step_x)
            if all(_breaking(cells, rule, *place).any() for place in product(rows, columns)):
                raise TilesatError(
                    f'the tiles do not rule out {_named(rule, "the pattern")} of "obeys" '
                    f"where it starts at row {y + 1}, column {x + 1} of a tile"
                )


def _named(rule: Rule, noun: str) -> str:
    return f"{noun} {rule.name}" if rule.is_pattern else rule.name


def _breaking(cells: Cells, rule: Rule, y: int, x: int) -> Mask:
    """Which tiles would break the rule if all of its spots that lie outside them matched."""
    height, width, count = cells.shape
    inside = [(y + dy, x + dx, s) for dy, dx, s in rule.spots if 0 <= y + dy < height and 0 <= x + dx < width]
    matches = np.zeros(count, np.min_scalar_type(len(inside)))
    for row, column, symbols in inside:
        matches += holds_one_of(cells[row, column], symbols)
    return matches >= max(0, len(inside) - rule.slack)


def verify_contexts(tiles: Cells, overlap: Size, contexts: Contexts, least: int) -> None:
    for kind, name in enumerate(KINDS):
        if short := contexts.first_short(kind, least):
            number, count = short
            raise TilesatError(
                f"this {name} context has {count} of the {least} candidates that it needs:\n"
                + _draw_context(tiles, overlap, contexts, kind, number)
            )


def _draw_context(tiles: Cells, overlap: Size, contexts: Contexts, kind: int, number: int) -> str:
    ow, oh = overlap
    _, height, width = tiles.shape
    a, b = contexts.pair(number) if kind == 3 else (number, number)
    picture, digits = np.full((height, width), "?"), np.array(list(DIGITS))
    if kind & 1:
        picture[:, :ow] = digits[tiles[contexts.across.owner[a], :, width - ow :]]
    if kind & 2:
        picture[:oh] = digits[tiles[contexts.down.owner[b], height - oh :]]
    return "\n".join("  " + "".join(row) for row in picture)
