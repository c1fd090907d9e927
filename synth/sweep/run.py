"""`compare`: listing a sweep's cases, running those that are not saved, and writing the report."""

import math
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from codec.base import PathLike, Size, TilesatError, as_int, as_size, check_not_input, check_tile_size, cores
from codec.constraints import Constraint, load_constraint, renamed, why_no_blocks
from synth.runtime.budget import Budget
from synth.runtime.options import SECONDS_FOR_A_CASE, SECONDS_WITH_NO_TILE, Options, check_limits
from synth.runtime.provenance import versions
from synth.search.blocks.plans import small_sizes
from synth.sweep.cases import Case, Kind, Outcome, run_locally
from synth.sweep.cluster import run_on_cluster
from synth.sweep.report import Report
from synth.sweep.rows import Row, Section, section_of
from synth.sweep.store import OUTPUTS, Store

_MOST_TILES = 100_000  # of a size that the sweep chooses


def compare(
    constraints: Sequence[Constraint | PathLike],
    tiles: Sequence[Size],
    folder: PathLike,
    *,
    min_candidates: Sequence[int] = (1, 2),
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    states: bool = False,
    pdf: bool = False,
    latex: bool = False,
    proof: bool = False,
) -> list[Row]:
    """Sweep constraints × tile sizes × K into `folder`, as `tilesat compare` does, and return the rows.

    `states` adds two rows for each K: one of state tiles, and one of the best code by any method, whose `method` is
    "best". With no `tiles`, those run too, and the sizes are chosen. `pdf` and `latex` write the plots and the tables
    in those forms too, and `proof` the solver's formulas, with their proofs and models. A case that crashed is
    undecided, with a note that starts with "failed".

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rows = compare([Constraint(["11"])], [(2, 1)], folder, jobs=1)
    >>> [(row.min_candidates, row.status) for row in rows]
    [(1, 'found'), (2, 'impossible')]
    """
    sources = [constraints] if isinstance(constraints, str) else list(constraints)
    check_not_replaced(Path(folder), sources)
    sizes, ks = [as_size(tile, "each tile") for tile in tiles], [as_int(k, "each K") for k in min_candidates]
    loaded, seed = list(map(load_constraint, sources)), as_int(seed, "seed")
    request = Request(loaded, sizes, ks, states or not sizes, seed, time_limit, bool(proof), pdf, latex)
    sections, _ = run_sweep(request, Path(folder), jobs, scheduler, force)
    return [row for section in sections for row in section.rows]


def check_not_replaced(folder: Path, sources: Sequence[object]) -> None:
    """A constraint file may lie in the sweep's folder, but not under the name of a result."""
    for name in OUTPUTS:
        check_not_input(folder / name, *sources)


@dataclass(frozen=True)
class Request:
    """What a sweep is asked for. With no `tiles`, it chooses sizes for each constraint."""

    constraints: Sequence[Constraint]
    tiles: Sequence[Size]
    ks: Sequence[int]
    states: bool  # whether to look beyond the sizes: for state tiles, and for the best code by any method
    seed: int = 0
    time_limit: float | None = None
    proof: bool = False
    pdf: bool = False
    latex: bool = False

    def __post_init__(self) -> None:
        check_limits(self.time_limit, None)
        if not (self.constraints and self.ks):
            raise TilesatError("a sweep needs at least one constraint and one K")
        for size in self.tiles:
            check_tile_size(*size)
        for least in self.ks:
            Options(least, seed=self.seed)
        for constraint in self.constraints:
            if not self.states and (no_blocks := why_no_blocks(constraint)):
                raise TilesatError(f"{constraint.name}: {no_blocks}")

    def cases(self, constraint: Constraint) -> list[Case]:
        """Its capacity, and then a case for each of its rows."""

        def case(kind: Kind, least: int, size: Size = (0, 0)) -> Case:
            usual = SECONDS_WITH_NO_TILE if kind == "best" else SECONDS_FOR_A_CASE
            return Case(
                constraint,
                kind,
                size,
                least,
                self.seed,
                float(self.time_limit or usual),
                self.proof and kind != "capacity",
            )

        ks, (ow, oh) = sorted(set(self.ks)), constraint.overlap
        cases = [replace(case("capacity", 0), seed=0)]
        for width, height in dict.fromkeys(self.tiles or small_sizes(constraint, _MOST_TILES, Budget())):
            cases += [case("search", least, (width, height)) for least in ks]
            if width > 2 * ow and height > 2 * oh and not why_no_blocks(constraint):
                cases.append(case("nom", 1, (width, height)))
        if self.states:
            cases += [case("states", least) for least in ks]
            cases += [case("best", least) for least in ks]
        return cases

    def command(self, sources: Sequence[str]) -> str:
        """The sweep as a command, without what cannot change its results."""
        words = ["tilesat", "compare", *sources]
        if self.tiles:
            words += ["--tile", ",".join(f"{width}x{height}" for width, height in dict.fromkeys(self.tiles))]
        words += ["--min-candidates", ",".join(map(str, sorted(set(self.ks)))), "--seed", str(self.seed)]
        if self.time_limit:
            words += ["--time-limit", f"{self.time_limit:g}"]
        flags = {"--no-states": not self.states, "--pdf": self.pdf, "--latex": self.latex, "--proof": self.proof}
        words += [flag for flag, given in flags.items() if given]
        return shlex.join([*words, "-o", "FOLDER"])


def run_sweep(
    request: Request, folder: Path, jobs: int | None, scheduler: str | None, force: bool
) -> tuple[list[Section], list[str]]:
    """A section for each constraint, and a line for each case that crashed."""
    check_limits(None, jobs)
    if scheduler and request.states:  # a case has one core there, so the minute of `synth` would be too short
        request = replace(request, time_limit=request.time_limit or SECONDS_FOR_A_CASE)
    constraints = _named_apart(request.constraints)
    groups = [request.cases(constraint) for constraint in constraints]
    cases = [case for group in groups for case in group]
    store = Store(folder, cases, force)
    outcomes = _outcomes(cases, store, jobs or cores(), scheduler)
    sections = [section_of([(case, outcomes[case.key]) for case in group]) for group in groups]
    command = request.command([store.source_of(constraint) for constraint in constraints])
    made = {"command": command, "seed": request.seed, "versions": versions()}
    Report(store, request.pdf, request.latex).write(sections, made)
    return sections, [f"{case}: {outcomes[case.key].facts['note']}" for case in cases if outcomes[case.key].failed]


def _named_apart(constraints: Sequence[Constraint]) -> list[Constraint]:
    """Each constraint once, and no two under one name."""
    named: dict[str, Constraint] = {}
    for constraint in constraints:
        name, number = constraint.name, 1
        while named.get(name, constraint) != constraint:
            number += 1
            name = f"{constraint.name} ({number})"
        named[name] = renamed(constraint, name)
    return list(named.values())


def _outcomes(cases: list[Case], store: Store, jobs: int, scheduler: str | None) -> dict[str, Outcome]:
    """Every case's outcome by its key: as it was saved, or else from running it."""
    outcomes, budget = {case.key: outcome for case in cases if (outcome := store.load(case))}, Budget()
    # State tiles come last: where the best code has them, a search for those alone would only find it again.
    for wanted in [case for case in cases if case.kind != "states"], cases:
        # The longest start first, so that no worker is left with one at the end.
        missing = sorted((case for case in wanted if case.key not in outcomes), key=_size, reverse=True)
        budget.report(f"{len(outcomes)} of {len(cases)} cases done")
        runs = (
            run_on_cluster(missing, scheduler, budget) if scheduler and missing else run_locally(missing, jobs, budget)
        )
        for case, outcome in runs:
            outcomes[case.key] = store.save(case, outcome)
            budget.report(f"{len(outcomes)} of {len(cases)} cases done")
        for case in cases:
            if case.kind == "best" and outcomes[case.key].facts.get("found_by") == "states":
                outcomes[replace(case, kind="states").key] = outcomes[case.key]
    return outcomes


def _size(case: Case) -> float:
    return math.prod(case.tile) if case.tile else math.inf
