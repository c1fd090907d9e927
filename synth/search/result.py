"""What a search gives back."""

from dataclasses import dataclass, field
from enum import StrEnum

from codec.base import Cells, Ints, Size
from codec.collections import Collection
from synth.rates.simulate import Rate
from synth.runtime.options import Method
from synth.tiles.spec import TileSpec


class Status(StrEnum):
    """The three answers."""

    FOUND = "found"
    IMPOSSIBLE = "impossible"  # the solver said UNSAT for this very constraint, size and K
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Attempt:
    """One method at one tile size."""

    method: Method
    tile_size: Size
    status: Status
    note: str = ""
    tiles: int | None = None
    rate: Rate | None = None


@dataclass(frozen=True)
class Synthesis:
    """The answer to a request. `collection` and `rate` are there when the status is FOUND.

    `proved_best` answers the request's own question, if it had one: is the collection the largest,
    is K + 1 impossible, is the NOM frame the best? `stopped` says what cut the search short, if anything.
    """

    status: Status
    note: str
    collection: Collection | None = None
    rate: Rate | None = None
    method: Method | None = None
    proved_best: bool | None = None
    stopped: str | None = None
    attempts: tuple[Attempt, ...] = ()


@dataclass(frozen=True)
class Plan:
    method: Method
    spec: TileSpec
    note: str = ""


@dataclass(frozen=True)
class Draft:
    """Tiles that the verifier has yet to see."""

    tiles: Cells = field(repr=False)
    weights: Ints = field(repr=False)
    least: int
    rate: Rate


@dataclass(frozen=True)
class Progress:
    """A plan's standing. Each replaces the one before it."""

    status: Status
    note: str = ""
    draft: Draft | None = None
    proved_best: bool | None = None
    no_tiles: bool = False  # not one block of this size is valid
