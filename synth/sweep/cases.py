"""Running one case of a sweep, such as one size and one K. It needs no disk, so any machine can run it."""

import hashlib
import json
import re
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from codec.base import Size, TilesatError
from codec.collections import Collection, StateCollection, collection_bytes, gzipped, spell
from codec.constraints import Constraint, constraint_to_json
from synth.entropy.capacity import THOROUGH, run_capacity
from synth.jobs.proofs import gathered, of_the_answer
from synth.jobs.stalls import analyse_stalls
from synth.jobs.summary import measure, summarise
from synth.jobs.synthesis import search
from synth.rates.rate import Rate
from synth.rates.worst_case.certify import STUDY, prove
from synth.runtime.budget import Budget
from synth.runtime.options import Options
from synth.runtime.provenance import release
from synth.runtime.workers import Crash, Workers
from synth.sat.evidence import Files
from synth.search.result import Draft, Status, Synthesis
from synth.search.worst_case.hardening import WORK, Hardener

Kind = Literal["capacity", "best", "search", "nom", "states"]


@dataclass(frozen=True)
class Case:
    """The kind "best" is the search of `synth` with no tile size. "search", "nom" and "states" are its `--method`."""

    constraint: Constraint
    kind: Kind
    size: Size  # (0, 0) where the case has none
    least: int
    seed: int
    time_limit: float
    proof: bool = False  # whether to write the solver's evidence for its row

    @property
    def question(self) -> str:
        """Changes with all that is asked, but the time limit."""
        return digest([constraint_to_json(self.constraint), self.kind, self.size, self.least, self.seed])

    @property
    def key(self) -> str:
        """Changes with all that shapes the result. The time limit does so only if it was reached."""
        return digest([self.question, release()])

    @property
    def tile(self) -> Size | None:
        return self.size if self.kind in ("search", "nom") else None

    @property
    def stem(self) -> str:
        """Of its files' names."""
        label = "{}x{}".format(*self.tile) if self.tile else self.kind
        what = "nom" if self.kind == "nom" else f"k{self.least}"
        return f"{slug(self.constraint.name)}_{label}_{what}_{self.key[:6]}"

    def __str__(self) -> str:
        size = "{}x{} ".format(*self.tile) if self.tile else ""
        return f"{self.constraint.name}, {size}{self.kind}" + (f", K = {self.least}" if self.least else "")


def slug(name: str) -> str:
    """A name that is safe in any file system and any link."""
    return re.sub("[^a-z0-9]+", "-", name.lower())[:40].strip("-") or "constraint"


def digest(facts: list[Any]) -> str:
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:12]


@dataclass(frozen=True)
class Outcome:
    facts: dict[str, Any]  # the fields of a `Capacity`, or columns of a `Row`
    files: Files = field(default_factory=dict, repr=False)  # its collection and proofs, by their places in the folder
    timed_out: bool = False
    failed: bool = False


def failure(error: BaseException) -> Outcome:
    return Outcome({"status": Status.UNDECIDED.value, "note": f"failed: {type(error).__name__}: {error}"}, failed=True)


def run_case(jobs: int, case: Case, budget: Budget) -> Iterator[Outcome]:
    """The search may start `jobs` processes of its own. The time limit is for it, and not for the measuring."""
    started, limited = time.monotonic(), budget.within(case.time_limit)
    if case.kind == "capacity":
        yield Outcome(asdict(run_capacity(case.constraint, THOROUGH, limited)), timed_out=limited.left <= 0)
        return
    options = Options(case.least, method="auto" if case.kind == "best" else case.kind, seed=case.seed)
    try:
        result, verdicts = search(case.constraint, case.tile, options, jobs, limited)
    except TilesatError as error:
        result, verdicts = Synthesis(Status.UNDECIDED, str(error)), {}
    seconds, timed_out = round(time.monotonic() - started, 2), limited.left <= 0
    notes, files = [result.note], Files()
    facts: dict[str, Any] = {"status": result.status.value, "decided_by": result.decided_by, "seconds": seconds}
    if result.collection and result.stopped:
        notes.append(f"the best when {result.stopped}")
    if case.proof:
        files, where = gathered(of_the_answer(verdicts), options, f"proofs/{case.stem}", jobs, case.time_limit, budget)
        notes.append(where)
    if result.collection and result.rate:
        name = f"collections/{case.stem}.json.gz"
        files[name] = gzipped(collection_bytes(result.collection))
        facts |= {"found_by": result.method, "collection": name}
        facts |= _measured(result.collection, result.rate, options, budget)
    yield Outcome(facts | {"note": "; ".join(filter(None, notes))}, files, timed_out)


def _measured(collection: Collection, rate: Rate, options: Options, budget: Budget) -> dict[str, Any]:
    """The columns that describe a collection."""
    proof = prove(collection, STUDY, budget)
    stall = analyse_stalls(collection, budget, proof)
    summary = summarise(collection, rate, None, stall, proof)
    equal = rate if (collection.weights == 1).all() else measure(collection, budget, uniform=True)
    return {
        "tile_width": summary.tile_size[0],
        "tile_height": summary.tile_size[1],
        "tiles": summary.tiles,
        "horizontal_overlaps": summary.horizontal_overlaps,
        "vertical_overlaps": summary.vertical_overlaps,
        "contexts": summary.contexts,
        "forced_share": summary.forced / summary.contexts,
        "fewest_candidates": summary.fewest_candidates,
        "rate_equal": equal.value,
        "rate_equal_error": equal.error,
        "rate_tuned": rate.value,
        "rate_tuned_error": rate.error,
        "guaranteed_rate": summary.guaranteed_rate,
        "worst_case_rate": summary.worst_case_rate,
        "best_worst_case_rate": max(summary.worst_case_rate, _best_worst_case(collection, rate, options, budget)),
        "edge_traps": stall.top_row_traps + stall.left_column_traps,
        "stall": stall.verdict,
        "stall_explanation": stall.explanation,
        "stall_period": stall.period and "{}x{}".format(*stall.period),
        "stall_tiling": None if stall.tiling is None else spell(stall.tiling),
        "fingerprint": summary.fingerprint,
    }


def _best_worst_case(collection: Collection, rate: Rate, options: Options, budget: Budget) -> float:
    """What is proved of the collection once it is cut down and weighted for the worst case."""
    table = collection.table if isinstance(collection, StateCollection) else None
    draft = Draft(collection.tiles, collection.weights, collection.min_candidates, rate, table)
    best = Hardener(draft, collection.constraint, options, budget).best(WORK)
    claims: dict[str, Any] = {"min_candidates": best.least, "weights": best.weights, "certificate": best.certificate}
    if best.table:  # making a collection verifies it, and its certificate
        StateCollection(collection.constraint, best.table, **claims)
    else:
        Collection(collection.constraint, best.tiles, **claims)
    return best.rate.value


def run_locally(cases: list[Case], jobs: int, budget: Budget) -> Iterator[tuple[Case, Outcome]]:
    """A search for the best code is limited by the clock, so it gets every core, as in `synth`. Others get one each."""
    best = [case for case in cases if case.kind == "best"]
    others = [case for case in cases if case.kind != "best"]
    for batch, at_once, jobs_each in ((best, min(jobs, 1), jobs), (others, jobs, 0)):
        with Workers(at_once, budget) as workers:
            for number, outcome in workers.stream(run_case, jobs_each, batch):
                yield batch[number], failure(outcome.error) if isinstance(outcome, Crash) else outcome
