"""A sweep's folder: each case is saved as it ends, so that a rerun can skip it."""

import hashlib
import json
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from codec.base import PARTS, TilesatError, write_bytes
from codec.constraints import Constraint, constraint_to_json, preset
from synth.sweep.cases import Case, Outcome

_REPORTED = "sweep.json"  # the cases that the report covers
OUTPUTS = ("results.csv", "results.json", "report.md", _REPORTED)


def slug(name: str) -> str:
    """A name that is safe in any file system and any link."""
    return re.sub("[^a-z0-9]+", "-", name.lower())[:40].strip("-") or "constraint"


class Store:
    def __init__(self, folder: Path, cases: Sequence[Case], force: bool) -> None:
        if folder.exists() and not folder.is_dir():
            raise TilesatError(f"{folder} is a file, not a folder")
        self.folder = folder
        self._asked = {case.question: case.time_limit for case in cases}
        if not force:
            self._check_nothing_is_lost()
        for part in ("cases", "collections", "plots"):
            (folder / part).mkdir(parents=True, exist_ok=True)
            for leftover in (folder / part).glob(PARTS):  # of a sweep that was killed
                leftover.unlink()

    def _check_nothing_is_lost(self) -> None:
        """A report is replaced only by one that has each of its cases, with no less time for it."""
        replaced = OUTPUTS if (self.folder / "cases").is_dir() else (*OUTPUTS, "plots")
        there = [self.folder / name for name in replaced if (self.folder / name).exists()]
        if not there:
            return
        with suppress(OSError, ValueError, TypeError):
            reported = dict(json.loads((self.folder / _REPORTED).read_bytes()))
            if all(self._asked.get(question, 0) >= seconds for question, seconds in reported.items()):
                return
        raise TilesatError(f"{there[0]} is not from this sweep; give another folder, or use --force to replace it")

    def note_report(self) -> None:
        """Say that the folder's report is this sweep's from now on."""
        write_bytes(self.folder / _REPORTED, json.dumps(self._asked).encode(), force=True)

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
