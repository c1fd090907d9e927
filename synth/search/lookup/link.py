"""What a link asks of a code beyond data: controls, and sync marks."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations

import numpy as np

from codec.api import check
from codec.base import Ints, TilesatError, plural, quoted
from codec.collections import LONGEST_MARK, MOST_MARKS, Control, StateTable
from codec.constraints import Constraint, Spelling, parse_row, rows_alone
from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.search.lookup.sync import SyncWords
from synth.search.states.kind import StatePlan
from synth.search.states.merging import merged_graph, stand_ins
from synth.tiles.states.listing import StateTiles, trimmed
from synth.tiles.states.marks import Mark, MarkedMatcher
from synth.tiles.states.runs import joined


def marks_of(options: Options, constraint: Constraint) -> tuple[Mark, ...]:
    """It is an error if the request makes no sense for this constraint."""
    if options.for_a_link and not options.width and not rows_alone(constraint):
        raise TilesatError("--controls and --sync need a constraint on rows alone, or --width")
    marks = {_mark(text, constraint): text for text in options.sync or ()}
    if len(marks) > MOST_MARKS:
        raise TilesatError(f"there may be {MOST_MARKS} sync marks, not {len(marks)}")
    for mark, text in marks.items():
        if not options.width and (broken := check(constraint, [mark])):
            raise TilesatError(f"the sync mark {quoted(text)} breaks the constraint, from its cell {broken[0].column}")
    for short, long in permutations(marks, 2):
        if bytes(short) in bytes(long):
            raise TilesatError(f"the sync mark {quoted(marks[long])} holds {quoted(marks[short])}; give only one")
    return tuple(marks)


def _mark(text: str, constraint: Constraint) -> Mark:
    cells = [cell for row in text.split("/") for cell in parse_row(row, Spelling(constraint.symbols))]
    if not 1 <= len(cells) <= LONGEST_MARK or any(cell < 0 or cell.bit_count() != 1 for cell in cells):
        raise TilesatError(f"a sync mark has 1 to {LONGEST_MARK} cells, each of one symbol; {quoted(text)} has not")
    return tuple(cell.bit_length() - 1 for cell in cells)


@dataclass(frozen=True)
class Link:
    """With no controls and no marks, it asks for nothing."""

    plan: StatePlan
    options: Options
    budget: Budget

    @cached_property
    def marks(self) -> tuple[Mark, ...]:
        return marks_of(self.options, self.plan.constraint)

    @property
    def more_tiles(self) -> int:
        """For each state, beyond those for data. A sync word is found afterwards, and is no tile."""
        return max(0, (self.options.controls or 0) - bool(self.marks))

    @property
    def in_words(self) -> str:
        """How a claim about codes must be narrowed."""
        wishes = [f"with {plural(self.options.controls, 'control')}"] if self.options.controls else []
        return " and ".join(wishes + ["with this sync"] * bool(self.marks))

    def listed(self, tiles: StateTiles) -> StateTiles:
        """In place of the plan's tiles, those that complete no mark. Raises TooManyStates."""
        if not self.marks or not len(tiles.graph):
            return tiles
        leads = self._matcher.unmarked
        place, unit = np.nonzero(leads >= 0)
        small = self._small.with_one_word(place, self._matcher.units[unit], leads[place, unit], len(leads))
        small = trimmed(small, self.budget)
        if len(small.graph):
            small = replace(small, graph=merged_graph(small.graph, stand_ins(small, small.graph, self.budget)))
        return joined(trimmed(small, self.budget), self.plan.cells // small.shape.step, self.plan.most, self.budget)

    def finished(self, code: StateTable, data: int, meaning: Ints | None) -> StateTable | None:
        """The meanings past the data are controls. With none given, a tile's is its rank. None if it has no sync."""
        code = replace(code, data=meaning).in_order()
        numbers = code.numbers
        of_controls = (numbers == data + control for control in range(self.more_tiles))
        controls = [Control(code.cells[each], code.next_state[each]) for each in of_controls]
        sync = None
        if self.marks:
            if not (found := SyncWords(code, self._matcher, self.marks, self.budget).find()):
                return None
            controls, sync = [found[0], *controls], found[1]
        table = replace(code.part(numbers < data), controls=tuple(controls), sync=sync)
        return replace(table, data=None) if np.array_equal(table.numbers, np.arange(data)) else table

    @cached_property
    def _small(self) -> StateTiles:
        return self.plan.small_tiles(self.budget)

    @cached_property
    def _matcher(self) -> MarkedMatcher:
        return MarkedMatcher.of(self._small, self.marks, self.plan.constraint.alphabet)
