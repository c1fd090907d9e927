"""Sets of states or of words: what a decoder knows while it cannot yet tell which one a position has."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from codec.base import MAX_TILES, Ints, Mask, TilesatError, distinct

MOST_PAIRS = 4 * MAX_TILES


@dataclass(frozen=True, eq=False)
class Sets:
    """Numbered sets of states, or of words. Each state is in one or more."""

    # The pairs of a member and a set that holds it, sorted by member.
    member: Ints
    holder: Ints

    @staticmethod
    def one_each(members: Ints) -> "Sets":
        """Set n has just `members[n]`."""
        order = np.argsort(members, kind="stable")
        return Sets(members[order], order)

    def __len__(self) -> int:
        return int(self.holder.max()) + 1

    def contents(self) -> list[list[int]]:
        """The members of each set, rising."""
        contents: list[list[int]] = [[] for _ in range(len(self))]
        for member, holder in zip(self.member.tolist(), self.holder.tolist(), strict=True):
            contents[holder].append(member)
        return contents

    def colours(self, members: int) -> Ints:
        """Greedily, a number for each member that differs from those of the others in its sets."""
        rivals: defaultdict[int, set[int]] = defaultdict(set)
        for contents in self.contents():
            for member in contents:
                rivals[member].update(contents)
        colours: dict[int, int] = {}
        for member in sorted(rivals, key=lambda each: (-len(rivals[each]), each)):
            used = {colours[rival] for rival in rivals[member] if rival in colours}
            colours[member] = min(set(range(len(used) + 1)) - used)
        return np.array([colours.get(member, 0) for member in range(members)])

    @property
    def single(self) -> bool:
        """Whether every set has one member."""
        return len(self) == len(self.member)

    @property
    def holding(self) -> Ints:
        """For each member, one set that holds it."""
        return self.holder[differs(self.member)]

    @property
    def example(self) -> Ints:
        """For each set, one of its members."""
        example = np.zeros(len(self), np.int64)
        example[self.holder] = self.member
        return example

    def around(self, members: Ints) -> tuple[Ints, Ints]:
        """Each pair of a place in `members` and a set that holds the member there."""
        holders = np.bincount(self.member, minlength=members.max() + 1)
        starts, counts = (np.cumsum(holders) - holders)[members], holders[members]
        if counts.sum() > MOST_PAIRS:
            raise TilesatError(f"the decoder's table would be past the limit of {MOST_PAIRS:,} lines")
        places = np.arange(len(members)).repeat(counts)
        within = np.arange(len(places)) - (np.cumsum(counts) - counts)[places]
        return places, self.holder[starts[places] + within]


class Owned(NamedTuple):
    """Some sets, and which of them each owner has."""

    sets: Sets
    number: Ints


def distinct_sets(owner: Ints, member: Ints, members: int) -> Owned:
    """Each owner, counting from 0, has a set of members. A member that nobody owns gets a set of its own."""
    owner, member = np.divmod(distinct(owner * members + member), members)
    number = _alike(owner, member, members)
    alone = np.flatnonzero(np.bincount(member, minlength=members) == 0)
    holder = np.append(number[owner], number.max() + 1 + np.arange(len(alone)))
    count = int(holder.max()) + 1
    return Owned(Sets(*np.divmod(distinct(np.append(member, alone) * count + holder), count)), number)


def largest_sets(owned: Owned) -> Owned:
    """Only the sets that no other holds. Each owner gets one that holds its own."""
    sets, members = owned.sets, int(owned.sets.member[-1]) + 1
    if len(sets.member) == members:  # no two overlap
        return owned
    kept: list[frozenset[int]] = []
    holders: list[list[int]] = [[] for _ in range(members)]
    around = np.zeros(len(sets), np.int64)
    for number, own in sorted(enumerate(sets.contents()), key=lambda each: (-len(each[1]), each[1][0])):
        holder = next((other for other in holders[own[0]] if kept[other].issuperset(own)), len(kept))
        around[number] = holder
        if holder == len(kept):
            for each in own:
                holders[each].append(holder)
            kept.append(frozenset(own))
    member = np.arange(members).repeat([len(each) for each in holders])
    return Owned(Sets(member, np.array([number for each in holders for number in each])), around[owned.number])


def lines_of(states: Sets, words: Sets, state: Ints, word: Ints, symbol: Ints) -> tuple[Ints, Ints, Ints]:
    """Each set of states, set of words and row of the three columns that they hold, sorted by the sets and symbol."""
    row, state_set = states.around(state)
    places, word_set = words.around(word[row])
    row, state_set = row[places], state_set[places]
    order = np.lexsort((symbol[row], state_set * len(words) + word_set))
    return state_set[order], word_set[order], row[order]


def differs(*columns: Ints) -> Mask:
    """For each row of these columns: whether it is the first, or differs from the row before."""
    changed = np.ones(len(columns[0]), bool)
    changed[1:] = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return changed


def _alike(owner: Ints, member: Ints, members: int) -> Ints:
    """One number for all the owners of one set, by a hash. A clash would only join two sets, which is safe."""
    marks = (np.arange(1, members + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)).astype(np.uint64)
    for _ in range(2):
        marks = (marks ^ (marks >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    sums = np.add.reduceat(marks[member], np.flatnonzero(np.diff(owner, prepend=-1)))
    return np.unique(sums, return_inverse=True)[1]
