"""Saying in words what a constraint was understood to be."""

from collections.abc import Sequence

from codec.base import MAX_TILE_SIDE, plural
from codec.constraints.constraint import Constraint, parts_of, sums_of
from codec.constraints.spelling import Spelling
from codec.constraints.windows import Window

_FIRST_FEW, _LONGEST = 4, 40


def symbols_in_words(constraint: Constraint) -> str:
    spelling = Spelling(constraint.symbols)
    spelt = f" (10 is {spelling.symbols[10]})" if spelling.numbers else ""
    return f"symbols {spelling.described}{spelt}"


def windows_in_words(constraint: Constraint) -> list[str]:
    spelling = Spelling(constraint.symbols)
    return [
        f"in every {each.width}x{each.height} window, {_count(each)} of the cells hold {spelling.write(each.symbols)}"
        for each in parts_of(constraint).windows
    ]


def _count(window: Window) -> str:
    if window.least == window.most:
        return f"exactly {window.most}"
    if not window.least:
        return f"at most {window.most}"
    return f"at least {window.least}" if window.most == window.cells else f"{window.least} to {window.most}"


def sums_in_words(constraint: Constraint) -> list[str]:
    lines = []
    for running in sums_of(constraint):
        sides = {"at least": running.least, "at most": running.most}
        limits = [f"{side} {limit}" for side, limit in sides.items() if limit is not None]
        line = "column" if running.down else "row"
        lines.append(f"in every stretch of a {line}, the values {running.name} add up to {' and '.join(limits)}")
    return lines


def why_no_blocks(constraint: Constraint) -> str | None:
    """What keeps the paper's tiles from holding a constraint at any size, if anything does."""
    if constraint.sums:
        return "the paper's tiles can't hold a running sum, since their overlaps don't remember it; state tiles can"
    if (side := max(constraint.overlap) + 1) > MAX_TILE_SIDE:
        return (
            f"the paper's tiles can't hold a window of {side:,} cells, since they have at most {MAX_TILE_SIDE} "
            "a side; state tiles can"
        )
    return None


def in_words(constraint: Constraint) -> str:
    """The symbols, and how many parts of each kind there are, with the first few."""
    kinds = {
        "forbidden pattern": ["/".join(pattern) for pattern in constraint.forbidden],
        "window limit": constraint.windows,
        "allowed block": ["/".join(block) for block in constraint.allowed],
        "running sum": constraint.sums,
    }
    listed = [f"{plural(len(items), noun)}: {_first_few(items)}" for noun, items in kinds.items() if items]
    return "; ".join([symbols_in_words(constraint), *(listed or ["nothing is forbidden"])])


def _first_few(items: Sequence[str]) -> str:
    shown = [item if len(item) <= _LONGEST else item[:_LONGEST] + "(...)" for item in items[:_FIRST_FEW]]
    more = len(items) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")
