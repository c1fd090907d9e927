"""What a synthesis is asked for. This module is light, so that the command line can import it at start."""

import glob
import os
from dataclasses import dataclass
from typing import Literal, get_args

from codec.base import MAX_TILE_SIDE, MAX_TILES, PathLike, Size, TilesatError, quoted

Objective = Literal["rate", "tiles", "worst-case", "fixed"]
Method = Literal["auto", "search", "narrow", "align", "nom", "states"]
# The back ends that have assumptions, cores and conflict budgets. Kissat and Lingeling lack some.
SOLVERS = ("cadical195", "cadical153", "glucose3", "glucose4", "glucose42", "maplechrono", "maplesat", "minisat22")
MOST_CONTROLS = 1024
SECONDS_WITH_A_TILE = 600.0
SECONDS_WITH_NO_TILE = 60.0
SECONDS_FOR_A_CASE = 300.0


@dataclass(frozen=True)
class Options:
    min_candidates: int | Literal["max"] = 1
    objective: Objective = "rate"
    closed: bool = False
    method: Method = "auto"
    uniform: bool = False
    seed: int = 0
    solver: str = SOLVERS[0]
    # Of state tiles. What is None is searched for.
    memory: int | None = None
    lead: int | None = None
    step: int | None = None
    width: int | None = None  # of all matrices
    max_tiles: int | None = None  # of the collection
    rows: int | None = None  # of a position, with a `width`
    in_cells: bool = False  # `memory` and `lead` count cells, and not steps
    look_ahead: bool = True  # for the fixed objective: candidates may share their cells
    # For a link, with the fixed objective. The marks are as the user spelt them.
    controls: int | None = None
    sync: tuple[str, ...] | None = None

    @property
    def whole_bits(self) -> bool:
        """Whether every position must carry the same whole number of bits."""
        return self.objective == "fixed"

    @property
    def counts_tiles(self) -> bool:
        """Whether the valid tiles themselves are the measure, so that no stricter constraint will do."""
        return self.objective == "tiles"

    @property
    def for_a_link(self) -> bool:
        return bool(self.controls or self.sync)

    @property
    def shaped(self) -> bool:
        return (self.memory, self.lead, self.step) != (None, None, None)

    @property
    def least(self) -> int:
        """The K that a search starts by asking for. The fixed mode needs a power of two, and at least one bit."""
        least = 1 if self.min_candidates == "max" else self.min_candidates
        return max(2, 1 << (least - 1).bit_length()) if self.whole_bits else least

    @property
    def one_step(self) -> int | None:
        """The step of state tiles, unless several are to be tried. One cell seldom has two candidates everywhere."""
        return self.step or (1 if self.least == 1 and self.min_candidates != "max" else None)

    def cells_of(self, step: int) -> tuple[int | None, int | None]:
        """The memory and the lead in cells, where they are given."""
        unit = 1 if self.in_cells else step
        return self.memory and self.memory * unit, self.lead and self.lead * unit

    @property
    def whole_shape(self) -> tuple[int, int, int] | None:
        """The memory, lead and step in cells, if none of them is left to the search."""
        memory, lead = self.cells_of(self.one_step or 1)
        if memory is None or lead is None or not self.one_step:
            return None
        return memory, lead, self.one_step

    @property
    def blocks_only(self) -> bool:
        return self.method not in ("auto", "states") or self.counts_tiles or self.closed

    @property
    def states_only(self) -> bool:
        return self.method == "states" or self.shaped or self.width is not None or self.for_a_link

    def check_tile(self, tile: Size | None) -> None:
        if tile and self.for_a_link:
            raise TilesatError("--tile is for the paper's tiles, which have no controls and no sync; use --step")
        if tile and self.states_only:
            raise TilesatError(
                "--tile is for the paper's tiles; state tiles take --memory, --lead and --step, or --width"
            )

    def check_template(self, has_template: bool, page: Size | None, abut: bool, tile: Size | None) -> None:
        if abut and not (has_template or page):
            raise TilesatError("--abut needs the size of a page: give --page WxH, or a --template")
        if not (has_template or abut):
            if page:
                raise TilesatError("--page goes with --abut or --template; without them, a code suits any page")
            return
        asked = "--template" if has_template else "--abut"
        if self.objective == "fixed":
            raise TilesatError(f"{asked} takes no --objective fixed: near a pinned cell there are too few candidates")
        if tile or self.blocks_only:
            raise TilesatError(
                f"{asked} needs state tiles, not the paper's: leave out --tile, --method, --closed and "
                "--objective tiles"
            )
        if self.width:
            raise TilesatError(f"{asked} sets the size of a page, so it takes no --width")

    def __post_init__(self) -> None:
        least = self.min_candidates
        if least != "max" and not (isinstance(least, int) and 1 <= least <= MAX_TILES):
            raise TilesatError(f"min_candidates must be from 1 to {MAX_TILES:,}, or max; not {quoted(least)}")
        if self.seed < 0:
            raise TilesatError(f"the seed must not be negative, but is {self.seed}")
        for name, choices in (("objective", get_args(Objective)), ("method", get_args(Method)), ("solver", SOLVERS)):
            if getattr(self, name) not in choices:
                raise TilesatError(f"unknown {name} {quoted(getattr(self, name))}; choose from {', '.join(choices)}")
        for name, lowest in (("memory", 0), ("lead", 0), ("step", 1), ("width", 1), ("rows", 1)):
            if (value := getattr(self, name)) is not None and not lowest <= value <= MAX_TILE_SIDE:
                advice = "; for wider matrices, leave --width out" if name == "width" and value > lowest else ""
                raise TilesatError(f"the {name} must be from {lowest} to {MAX_TILE_SIDE}, not {value}{advice}")
        if self.whole_bits and least == "max":
            raise TilesatError("--objective fixed finds its own K, so it takes no --min-candidates max")
        if self.controls is not None and not 0 <= self.controls <= MOST_CONTROLS:
            raise TilesatError(f"the number of controls must be from 0 to {MOST_CONTROLS:,}, not {self.controls}")
        if self.for_a_link and not self.whole_bits:
            raise TilesatError("--controls and --sync need --objective fixed")
        if self.max_tiles is not None and self.max_tiles < (fewest := self.least):
            why = ", which one context needs as its candidates" if fewest > 1 else ""
            raise TilesatError(f"max_tiles must be at least {fewest:,}{why}; not {self.max_tiles}")
        if self.width and self.shaped:
            raise TilesatError("with --width a tile is a whole row, so it takes no --memory, --lead or --step")
        if self.rows and not self.width:
            raise TilesatError("--rows is the height of a position in a strip, so it needs --width")
        if self.in_cells and self.memory is None and self.lead is None:
            raise TilesatError("--in-cells says how --memory and --lead count, so it needs one of them")
        if self.states_only and self.blocks_only:
            raise TilesatError(
                "state tiles and --width go with no other --method, and not with --objective tiles or --closed"
            )


def check_limits(time_limit: float | None, jobs: int | None) -> None:
    if time_limit is not None and not time_limit > 0:
        raise TilesatError(f"the time limit must be a positive number of seconds, not {time_limit}")
    if jobs is not None and jobs < 1:
        raise TilesatError(f"the number of jobs must be at least 1, not {jobs}")


def proof_paths(prefix: PathLike | None) -> list[str]:
    """The files that `--proof` may write: those of the answer, and any that are there and could be an attempt's."""
    if prefix is None:
        return []
    stem, ends = os.fspath(prefix), (".cnf", ".drat", ".model")
    there = [path for end in ends for path in sorted(glob.glob(f"{glob.escape(stem)}.*{end}"))]
    return [stem + end for end in (*ends, ".found.cnf", ".found.model")] + there
