"""What the pipeline needs of a kind of tile. `blocks/kind.py` and `states/kind.py` each give it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar

from codec.base import Mask
from codec.collections import Collection
from codec.constraints import Constraint
from synth.rates.rate import Rate
from synth.rates.states.values import Scores
from synth.runtime.budget import Budget
from synth.runtime.options import Method, Options
from synth.runtime.workers import Workers
from synth.search.choice import Chooser, Claim, Known
from synth.search.result import Attempt, DecidedBy, Draft, Progress, Refuted, Status
from synth.tiles.graph import OverlapGraph

NO_ROW = "the collection found cannot close a row at any width"


class TooLarge(Exception):
    """A plan has too many tiles to list. The message says how many, and what to try."""


class NoChoice(Exception):
    """A search ended with no collection and no refutation. The message says why."""

    def __init__(self, why: str, fewest: float = 0, no_k: int | None = None) -> None:
        super().__init__(why)
        self.fewest, self.no_k = fewest, no_k  # as in `Progress`


@dataclass(frozen=True, kw_only=True)
class Plan(ABC):
    """One size or shape of tile to try."""

    least: int | None = None  # a K above the one asked for
    again: bool = False  # a second try for the worst case, with more work
    to_beat: float = field(default=0.0, compare=False)  # a rate; long work on a choice that falls short is spared
    tiles: float = field(default=0.0, compare=False)  # about how many it lists

    method: Method
    tile_cost: ClassVar[int] = 1  # the work on one of its tiles, counted in state tiles

    @property
    def cost(self) -> float:
        return self.tiles * self.tile_cost

    @property
    @abstractmethod
    def name(self) -> str:
        """Its tiles, in words."""

    @property
    @abstractmethod
    def note(self) -> str:
        """What sets it apart from other plans of its method and size."""

    @property
    @abstractmethod
    def cells(self) -> int:
        """Those that one position adds to the matrix."""

    @property
    @abstractmethod
    def exact(self) -> bool:
        """Whether what is proved of this plan holds for the constraint as it was stated."""

    @property
    @abstractmethod
    def local(self) -> Constraint:
        """The constraint that the collection stores. For the paper's tiles it sets the overlap."""

    @property
    def one_stream(self) -> bool:
        """Whether the end of a row runs on into the next."""
        return False

    def shares_work(self, budget: Budget) -> bool:
        """Whether it is worth starting several processes for this one plan."""
        return False

    @abstractmethod
    def listing(self, workers: Workers, budget: Budget) -> "Listing":
        """Raises TooLarge."""

    @abstractmethod
    def attempt(self, status: Status, note: str) -> Attempt:
        """Its line in the report."""

    @abstractmethod
    def refutes(self, options: Options, sized: bool) -> str | None:
        """If having no collection answers the request, the words that limit that claim; else None."""

    @abstractmethod
    def collection(self, constraint: Constraint, draft: Draft, provenance: dict[str, Any]) -> Collection:
        """Making it runs the verifier."""


@dataclass(frozen=True)
class Choice:
    """A model of the collection formula: some of a listing's tiles, with K candidates in each of their contexts."""

    listing: "Listing"
    graph: OverlapGraph
    least: int
    decided_by: DecidedBy
    claims: tuple[Claim, ...] = ()
    scores: Scores | None = None  # of state tiles, if scores led to it
    stand_in: bool = False  # only something to show, should the search be stopped now
    fewest: float = 0  # as in `Progress`
    refuted: Refuted | None = None  # as in `Draft`


class Listing(ABC):
    """The valid tiles of one plan. Where a method is given a chooser, its graph is this one's."""

    plan: Plan
    graph: OverlapGraph

    @abstractmethod
    def quick_to_decide(self, least: int) -> bool:
        """Whether to ask the solver for any collection at all, before looking for a good one."""

    @abstractmethod
    def refutation(self, least: int, options: Options) -> Progress:
        """The standing once the solver has refuted this K."""

    def restarts(self, thorough: bool) -> int:
        """How many independent searches for a good choice are worth their time."""
        return 1

    @abstractmethod
    def choices(self, chooser: Chooser, restart: int, known: Known | None) -> Iterator[Choice]:
        """For a high mean rate. Each replaces the one before. Raises NoCollection or NoChoice."""

    @abstractmethod
    def best_part(self, chooser: Chooser, choice: Choice, standing: Progress) -> Choice | None:
        """Where the tiles fall into parts with no way back, a choice that keeps to the best one."""

    def merged(self, choice: Choice, budget: Budget) -> Choice:
        """With one overlap for all that behave alike."""
        return choice

    @abstractmethod
    def cut_down(self, chooser: Chooser, choice: Choice, most: int, restart: int) -> Choice | None:
        """A part that has at most so many tiles, if one is found."""

    @abstractmethod
    def weighed(self, chooser: Chooser, choice: Choice, uniform: bool) -> Iterator[Draft]:
        """With weights for the mean rate, and that rate measured. Each replaces the one before."""

    @abstractmethod
    def equal(self, choice: Choice, rate: Rate | None) -> Draft | None:
        """With equal weights, and with this rate or else a glance at it. None if no matrix can be laid."""

    def fewest(self, usable: Mask, least: int) -> int:
        """The K that these tiles really have, or `least` if that is not known."""
        return least
