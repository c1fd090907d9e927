"""Turning a list of allowed blocks inside out, by walking the trie of its blocks."""

from collections.abc import Sequence
from functools import cache

from codec.base import MAX_PATTERNS, TilesatError

_MOST_WORK = 100 * MAX_PATTERNS  # cells of prefixes and members of sets of tails
_Tails = frozenset[int]  # the ways in which blocks go on after some prefix
_FREE = 0  # the tail that any symbols match


def not_allowed(blocks: Sequence[tuple[int, ...]], every: int) -> list[tuple[int, ...]]:
    """Prefixes such that a window is none of the blocks exactly if it starts with one of them, and with only one.

    Blocks and prefixes are sets of symbols, one for each cell in reading order. Equal tails get one number, so the
    symbols after which the same tails are left make one class, and one branch.
    """
    numbers = {(every, _FREE): _FREE}
    whole = set()
    for block in blocks:
        tail = _FREE
        for cell in reversed(block):
            tail = numbers.setdefault((cell, tail), len(numbers))
        whole.add(tail)
    tails = list(numbers)  # the first cell of each, and the tail after that
    work = 0

    @cache
    def branches(left: _Tails) -> list[tuple[_Tails, int]]:
        nonlocal work
        work += len(left)
        classes: dict[_Tails, int] = {}
        steps = [tails[tail] for tail in left]
        for symbol in (1 << bit for bit in range(every.bit_length())):
            after = frozenset(rest for cell, rest in steps if cell & symbol)
            classes[after] = classes.get(after, 0) | symbol
        return [branch for branch in reversed(classes.items()) if _FREE not in branch[0]]

    found = []
    waiting: list[tuple[tuple[int, ...], _Tails]] = [((), frozenset(whole))]
    while waiting:
        prefix, left = waiting.pop()
        if left:
            waiting += [((*prefix, symbols), after) for after, symbols in branches(left)]
        else:
            found.append(prefix)
        if len(found) > MAX_PATTERNS or (work := work + len(prefix)) > _MOST_WORK:
            raise TilesatError(
                f"the allowed blocks are too many or too intricate: the limit is {MAX_PATTERNS:,} patterns for what "
                "they rule out. State the constraint with smaller blocks, forbidden patterns or window limits"
            )
    return found
