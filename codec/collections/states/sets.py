"""Sets of states or of words: what a decoder knows while it cannot yet tell which one a position has."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from codec.base import MAX_TILES, Ints, TilesatError, distinct

MOST_PAIRS = 4 * MAX_TILES


@dataclass(frozen=True, eq=False)
class Sets:
    """Numbered sets of states, or of words. Each state is in one or more."""

    # The pairs of a member and a set that holds it, sorted by member.
    member: Ints
    holder: Ints

    def __len__(self) -> int:
        return int(self.holder.max()) + 1

    def among(self, numbers: Ints) -> tuple["Sets", Ints]:
        """Just these sets, which need not cover all members, and their new numbers."""
        kept, numbers = np.unique(numbers, return_inverse=True)
        pairs = np.isin(self.holder, kept)
        return Sets(self.member[pairs], np.searchsorted(kept, self.holder[pairs])), numbers

    @property
    def single(self) -> bool:
        """Whether every set has one member."""
        return len(self) == len(self.member)

    @cached_property
    def _starts(self) -> Ints:
        return np.searchsorted(self.member, np.arange(self.member[-1] + 2))

    @property
    def holding(self) -> Ints:
        """For each member, one set that holds it."""
        return self.holder[self._starts[:-1]]

    @property
    def example(self) -> Ints:
        """For each set, one of its members."""
        example = np.zeros(len(self), np.int64)
        example[self.holder] = self.member
        return example

    def and_singles(self) -> tuple["Sets", Ints]:
        """These sets and one of each member alone, and the numbers of the latter."""
        if self.single:
            return self, self.holding
        members = np.arange(len(self.holding))
        member, holder = np.append(self.member, members), np.append(self.holder, len(self) + members)
        order = np.argsort(member, kind="stable")
        return Sets(member[order], holder[order]), len(self) + members

    def around(self, members: Ints) -> tuple[Ints, Ints]:
        """Each pair of a place in `members` and a set that holds the member there."""
        counts = np.diff(self._starts)[members]
        if counts.sum() > MOST_PAIRS:
            raise TilesatError(f"the decoder's table would be past the limit of {MOST_PAIRS:,} lines")
        places = np.arange(len(members)).repeat(counts)
        within = np.arange(len(places)) - (np.cumsum(counts) - counts)[places]
        return places, self.holder[self._starts[members][places] + within]


def distinct_sets(owner: Ints, member: Ints, members: int) -> tuple[Sets, Ints]:
    """Each owner, counting from 0, has a set of members. Gives the distinct sets, and the number of each owner's.

    A member that nobody owns gets a set of its own.
    """
    owner, member = np.divmod(distinct(owner * members + member), members)
    number = _alike(owner, member, members)
    alone = np.flatnonzero(np.bincount(member, minlength=members) == 0)
    holder = np.append(number[owner], number.max() + 1 + np.arange(len(alone)))
    count = int(holder.max()) + 1
    return Sets(*np.divmod(distinct(np.append(member, alone) * count + holder), count)), number


def largest_sets(owner: Ints, member: Ints, members: int) -> tuple[Sets, Ints]:
    """The same, with only the sets that no other holds. Each owner gets one that holds its own."""
    sets, of_owner = distinct_sets(owner, member, members)
    if len(sets.member) == members:  # no two overlap
        return sets, of_owner
    by_set = np.argsort(sets.holder, kind="stable")
    parts = np.split(sets.member[by_set], np.flatnonzero(np.diff(sets.holder[by_set])) + 1)
    contents = [frozenset(part.tolist()) for part in parts]

    kept: list[frozenset[int]] = []
    holders: list[list[int]] = [[] for _ in range(members)]
    around = np.zeros(len(contents), np.int64)
    for number in sorted(range(len(contents)), key=lambda n: (-len(contents[n]), min(contents[n]))):
        own = contents[number]
        around[number] = next((other for other in holders[min(own)] if own <= kept[other]), len(kept))
        if around[number] == len(kept):
            for each in own:
                holders[each].append(len(kept))
            kept.append(own)
    member = np.arange(members).repeat([len(each) for each in holders])
    return Sets(member, np.array([number for each in holders for number in each])), around[of_owner]


def _alike(owner: Ints, member: Ints, members: int) -> Ints:
    """One number for all the owners of one set, by a hash. A clash would only join two sets, which is safe."""
    marks = (np.arange(1, members + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)).astype(np.uint64)
    for _ in range(2):
        marks = (marks ^ marks >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
    sums = np.add.reduceat(marks[member], np.flatnonzero(np.diff(owner, prepend=-1)))
    return np.unique(sums, return_inverse=True)[1]
