"""A sweep's folder: each case is saved as it ends, so that a rerun can skip it."""

import hashlib
import json
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from codec.base import PARTS, TilesatError, write_bytes
from codec.constraints import Constraint, constraint_to_json, preset
from synth.sweep.cases import Case, Outcome

OUTPUTS = ("results.csv", "results.json", "report.md")


def slug(name: str) -> str:
    """A name that is safe in any file system and any link."""
    return re.sub("[^a-z0-9]+", "-", name.lower())[:40].strip("-") or "constraint"


class Store:
    def __init__(self, folder: Path, force: bool) -> None:
        if folder.exists() and not folder.is_dir():
            raise TilesatError(f"{folder} is a file, not a folder")
        others = [name for name in (*OUTPUTS, "plots") if (folder / name).exists()]
        if others and not (folder / "cases").is_dir() and not force:
            raise TilesatError(f"{folder / others[0]} exists, and is not from a sweep; use --force to replace it")
        self.folder = folder
        for part in ("cases", "collections", "plots"):
            (folder / part).mkdir(parents=True, exist_ok=True)
            for leftover in (folder / part).glob(PARTS):  # of a sweep that was killed
                leftover.unlink()

    def load(self, case: Case) -> Outcome | None:
        """The saved outcome, unless it is missing, damaged, or was cut short by another time limit."""
        try:
            saved = json.loads(self._record(case).read_bytes())
            outcome = Outcome(dict(saved["facts"]), float(saved["seconds"]), bool(saved["timed_out"]))
            # The search for the best code shares its time out among plans, so a limit counts even if it is not reached.
            limited = outcome.timed_out or case.kind == "best"
            if limited and saved["time_limit"] != str(float(case.time_limit)):
                return None
            name = outcome.facts.get("collection")
            if case.kind != "capacity" and "decided_by" not in outcome.facts:
                return None  # an earlier release saved it, with fewer columns
            kept = (self.folder / name).read_bytes() if name else b""
            return outcome if saved["check"] == _check(outcome, kept) else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def save(self, case: Case, outcome: Outcome) -> Outcome:
        """A failure is not saved, so that a rerun tries again."""
        if outcome.failed:
            return outcome
        data = outcome.collection or b""
        if data:
            what = "nom" if case.kind == "nom" else f"k{case.least}"
            name = f"collections/{slug(case.constraint.name)}_{case.label}_{what}_{case.key[:6]}.json.gz"
            write_bytes(self.folder / name, data, force=True)
            outcome = replace(outcome, facts=outcome.facts | {"collection": name}, collection=None)
        record = {"facts": outcome.facts, "seconds": outcome.seconds, "timed_out": outcome.timed_out}
        record |= {"time_limit": str(float(case.time_limit)), "check": _check(outcome, data)}
        write_bytes(self._record(case), json.dumps(record, indent=1).encode(), force=True)
        return outcome

    def source_of(self, constraint: Constraint) -> str:
        """A preset's name, or else a file in the folder that holds the constraint."""
        with suppress(TilesatError):
            named = preset(constraint.name)
            if named and (named, named.name) == (constraint, constraint.name):
                return named.name
        data = json.dumps(constraint_to_json(constraint)).encode()
        name = f"constraints/{slug(constraint.name)}_{hashlib.sha256(data).hexdigest()[:6]}.json"
        (self.folder / name).parent.mkdir(exist_ok=True)
        write_bytes(self.folder / name, data, force=True)
        return name

    def _record(self, case: Case) -> Path:
        return self.folder / "cases" / f"{case.key}.json"


def _check(outcome: Outcome, collection: bytes) -> str:
    return hashlib.sha256(json.dumps(outcome.facts).encode() + collection).hexdigest()
