"""What a decoder of state tiles can know: the sets of states and of words that it comes to hold.

A position's cells rule out all but a few contexts of the two sets that it is given, and those leave the next two sets.
Look-ahead needs sets on a clean page. After damage the decoder starts again from larger ones, which then shrink.
"""

from collections import defaultdict, deque
from collections.abc import Container, Iterable
from typing import NamedTuple

Members = frozenset[int]
Both = tuple[Members, Members]
STATES, WORDS = SIDES = 0, 1


class Group(NamedTuple):
    """The transitions of one context that the decoder sees as one symbol."""

    takes: tuple[int, int]  # a state and a word
    symbol: int
    leaves: Both
    transitions: tuple[int, ...]


class Entry(NamedTuple):
    group: Group | None  # None if several fit
    leaves: tuple[int, int]  # the numbers of two sets


class Closure:
    """Numbers the sets, and has an entry for each two of them and each symbol that fits those."""

    def __init__(self, groups: list[Group]) -> None:
        self.sets: tuple[list[Members], list[Members]] = [], []
        self.entries: dict[tuple[int, int, int], Entry] = {}
        self.doubtful = False  # whether several groups fitted somewhere
        self._numbers: tuple[dict[Members, int], dict[Members, int]] = {}, {}
        self._waiting: deque[tuple[int, int]] = deque()
        self._taking: list[defaultdict[int, list[Group]]] = [defaultdict(list) for _ in SIDES]
        self._holders: list[defaultdict[int, list[int]]] = [defaultdict(list) for _ in SIDES]  # of those explored
        for group in groups:
            for side in SIDES:
                self._taking[side][group.takes[side]].append(group)

    def number(self, side: int, members: Members) -> int:
        if members not in self._numbers[side]:
            self._numbers[side][members] = len(self.sets[side])
            self._waiting.append((side, len(self.sets[side])))
            self.sets[side].append(members)
        return self._numbers[side][members]

    def numbers(self, both: Both) -> tuple[int, int]:
        return self.number(STATES, both[STATES]), self.number(WORDS, both[WORDS])

    def close(self, most_entries: float, most_work: float, trusted: Container[int] = ()) -> bool:
        """Explore every set that is numbered, and all that it leads to. False if that is past a limit.

        Where several groups fit, only the `trusted` symbols get an entry.
        """
        work = 0
        while self._waiting:
            for key, groups in self._fitting(*self._waiting.popleft()).items():
                work += len(groups)
                self.doubtful |= len(groups) > 1
                if len(groups) == 1:
                    self.entries[key] = Entry(groups[0], self.numbers(groups[0].leaves))
                elif key[2] in trusted:
                    self.entries[key] = Entry(None, self.numbers(left_by(groups)))
            if len(self.entries) > most_entries or work > most_work:
                return False
        return True

    def _fitting(self, side: int, number: int) -> dict[tuple[int, int, int], list[Group]]:
        """The groups that fit this set together with each set of the other side that is explored already."""
        fitting, other_side = defaultdict(list), 1 - side
        for member in sorted(self.sets[side][number]):
            self._holders[side][member].append(number)
            for group in self._taking[side][member]:
                for other in self._holders[other_side][group.takes[other_side]]:
                    key = (number, other, group.symbol) if side == STATES else (other, number, group.symbol)
                    fitting[key].append(group)
        return fitting


def left_by(groups: Iterable[Group]) -> Both:
    states, words = zip(*(group.leaves for group in groups), strict=True)
    return frozenset().union(*states), frozenset().union(*words)
