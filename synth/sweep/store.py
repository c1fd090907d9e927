"""A sweep's folder: each case is saved as it ends, so that a rerun can skip it."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from codec.base import PARTS, TilesatError, write_bytes
from codec.constraints import Constraint, constraint_to_json, preset
from synth.sweep.cases import Case, Outcome, digest, slug

OUTPUTS = "results.csv", "results.json", "report.md", "sweep.json"


class Store:
    def __init__(self, folder: Path, cases: Sequence[Case], force: bool) -> None:
        if folder.exists() and not folder.is_dir():
            raise TilesatError(f"{folder} is a file, not a folder")
        self.folder = folder
        self.asked = {case.question: case.time_limit for case in cases}  # sweep.json holds it, once there is a report
        if not force:
            self._check_nothing_is_lost()
        for part in ("cases", "collections", "plots"):
            (folder / part).mkdir(parents=True, exist_ok=True)
            for leftover in (folder / part).glob(PARTS):  # of a sweep that was killed
                leftover.unlink()

    def _check_nothing_is_lost(self) -> None:
        """A report is replaced only by one that has each of its cases, with no less time for it."""
        with suppress(OSError, ValueError, TypeError):
            reported = dict(json.loads((self.folder / "sweep.json").read_bytes()))
            if all(self.asked.get(question, 0) >= seconds for question, seconds in reported.items()):
                return
        for name in OUTPUTS if (self.folder / "cases").is_dir() else (*OUTPUTS, "plots"):
            if (path := self.folder / name).exists():
                raise TilesatError(f"{path} is not from this sweep; give another folder, or use --force to replace it")

    def write(self, name: str, data: bytes) -> None:
        (self.folder / name).parent.mkdir(exist_ok=True)
        write_bytes(self.folder / name, data, force=True)

    def save(self, case: Case, outcome: Outcome) -> Outcome:
        """Gives the outcome without its files, which may be large. A failure is not saved, so a rerun tries again."""
        if outcome.failed:
            return outcome
        for name, data in outcome.files.items():
            self.write(name, data)
        has_proofs = case.proof and (outcome.facts["status"] != "impossible" or bool(outcome.files))
        record = {"facts": outcome.facts, "files": list(outcome.files), "timed_out": outcome.timed_out}
        record |= {"has_proofs": has_proofs, "seal": _seal(case, outcome)}
        self.write(f"cases/{case.key}.json", json.dumps(record, indent=1).encode())
        return replace(outcome, files={})

    def load(self, case: Case) -> Outcome | None:
        """What `save` gave, unless it is missing or damaged, lacks its proofs, or another time limit has shaped it."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            saved = json.loads((self.folder / f"cases/{case.key}.json").read_bytes())
            files = {name: (self.folder / name).read_bytes() for name in saved["files"]}
            outcome = Outcome(saved["facts"], files, saved["timed_out"])
            if saved["seal"] == _seal(case, outcome) and (saved["has_proofs"] or not case.proof):
                return replace(outcome, files={})
        return None

    def source_of(self, constraint: Constraint) -> str:
        """A preset's name, or else a file in the folder that holds the constraint."""
        with suppress(TilesatError):
            named = preset(constraint.name)
            if named and (named, named.name) == (constraint, constraint.name):
                return named.name
        facts = constraint_to_json(constraint)
        name = f"constraints/{slug(constraint.name)}_{digest([facts])[:6]}.json"
        self.write(name, json.dumps(facts).encode())
        return name


def _seal(case: Case, outcome: Outcome) -> str:
    """The search for the best code shares its time out among plans, so its limit counts even if it is not reached."""
    limit = float(case.time_limit) if outcome.timed_out or case.kind == "best" else None
    return digest([outcome.facts, limit, [hashlib.sha256(data).hexdigest() for data in outcome.files.values()]])
