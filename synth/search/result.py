"""What a search gives back."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal

from codec.base import Cells, Floats, Ints, Size
from codec.collections import Certificate, Collection, StateTable
from synth.entropy.result import Capacity
from synth.rates.rate import Rate
from synth.runtime.options import Method
from synth.sat.lookup import Form

NO_DATA = 1e-4  # a rate below this is of no use, and cannot be told from zero
CLOSE = 1e-4  # as a share of the rate: a gain that is not worth a larger collection

# What made the last choice of overlaps: a model from the SAT solver, or scores whose proposal met the formula.
DecidedBy = Literal["solver", "scores"]


class Status(StrEnum):
    """The three answers."""

    FOUND = "found"
    IMPOSSIBLE = "impossible"  # the solver said UNSAT for this very constraint, size and K
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Attempt:
    """One method at one tile size. State tiles are their step wide, and have a memory and a lead.

    Those count in steps, unless `in_cells`. `unbeaten` marks the collections that no smaller one matches, and no other
    of their size beats.
    """

    method: Method
    tile_size: Size
    status: Status
    note: str = ""
    tiles: int | None = None
    rate: Rate | None = None
    memory: int | None = None
    lead: int | None = None
    unbeaten: bool = False
    in_cells: bool = False
    decided_by: DecidedBy | None = None


@dataclass(frozen=True)
class Synthesis:
    """The answer to a request. `collection` and `rate` are there when the status is FOUND.

    `proved_best` answers the request's own question, if it had one: is the collection the largest,
    is K + 1 impossible, is the NOM frame the best? `stopped` says what cut the search short, if anything.
    `capacity` is there if the search needed it to know when to stop. With the objective "fixed", `fixed_rate` is
    (p, q): every q cells carry p bits. `decided_by` is "solver" if the SAT solver chose the collection or refuted the
    request, and "scores" if a choice that scores proposed met the formula with no call to the solver.
    """

    status: Status
    note: str
    collection: Collection | None = None
    rate: Rate | None = None
    method: Method | None = None
    proved_best: bool | None = None
    stopped: str | None = None
    attempts: tuple[Attempt, ...] = ()
    capacity: Capacity | None = None
    fixed_rate: tuple[int, int] | None = None
    decided_by: DecidedBy | None = None


@dataclass(frozen=True)
class Hint:
    """What the words of one shape were worth, for a larger shape to start from."""

    memory: int  # in cells
    words: Ints
    value: Floats
    frequency: Floats


@dataclass(frozen=True)
class Refuted:
    """No look-up code of this form, with K tiles from each state, has so many states or fewer."""

    states: int
    least: int
    form: Form


@dataclass(frozen=True)
class Draft:
    """Tiles that the verifier has yet to see."""

    tiles: Cells = field(repr=False)
    weights: Ints = field(repr=False)
    least: int
    rate: Rate
    table: StateTable | None = field(default=None, repr=False)
    certificate: Certificate | None = field(default=None, repr=False)
    mean: Rate | None = None  # the simulated rate, where `rate` is the proved worst case
    decided_by: DecidedBy = "solver"
    hint: Hint | None = field(default=None, repr=False)
    in_parts: bool = False  # the valid tiles fall into parts, and these do not keep to the best
    refuted: Refuted | None = None  # what the solver proved of smaller codes


@dataclass(frozen=True)
class Progress:
    """A plan's standing. Each replaces the one before it."""

    status: Status
    note: str = ""
    draft: Draft | None = None
    proved_best: bool | None = None
    no_tiles: bool = False  # not one block of this size is valid
    listed: int | None = None  # tiles; None if there were too many
    fewest: float = 0  # for the fixed objective: the largest K that seems in reach, be it a power of two or not
    no_k: int | None = None  # a K above the one asked for, which the note calls impossible
    whole: Draft | None = None  # what `draft` was made from, where that was cut to fit or spared the last work

    @property
    def promise(self) -> float:
        """The rate that tells what larger plans like this one may reach."""
        return max(self.rate, self.whole.rate.value if self.whole else 0.0)

    @property
    def rate(self) -> float:
        return self.draft.rate.value if self.draft else 0.0

    @property
    def error(self) -> float:
        """The rate's noise. An error that covers a drift too says nothing of which of two rates is the higher."""
        return self.draft.rate.error if self.draft and self.draft.rate.settled else 0.0
