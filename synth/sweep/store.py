"""A sweep's folder: each case is saved as it ends, so that a rerun can skip it."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from codec.base import PARTS, TilesatError, write_bytes
from codec.constraints import Constraint, constraint_to_json, preset
from synth.sweep.cases import Case, Outcome, slug

_REPORTED = "sweep.json"  # the cases that the report covers
OUTPUTS = ("results.csv", "results.json", "report.md", _REPORTED)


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
            if case.proof and not self._has_proofs(saved):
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
            name = f"collections/{case.stem}.json.gz"
            write_bytes(self.folder / name, data, force=True)
            outcome = replace(outcome, facts=outcome.facts | {"collection": name}, collection=None)
        for name, text in outcome.proofs.items():
            (self.folder / name).parent.mkdir(exist_ok=True)
            write_bytes(self.folder / name, text, force=True)
        proofs = {name: hashlib.sha256(text).hexdigest() for name, text in outcome.proofs.items()}
        record = {"facts": outcome.facts, "seconds": outcome.seconds, "timed_out": outcome.timed_out}
        record |= {"time_limit": str(float(case.time_limit)), "check": _check(outcome, data)}
        record |= {"proofs": proofs if case.proof else None}
        write_bytes(self._record(case), json.dumps(record, indent=1).encode(), force=True)
        return replace(outcome, proofs={})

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

    def _has_proofs(self, saved: dict[str, Any]) -> bool:
        """Whether they were asked for, and are as they were written. An "impossible" must have one."""
        if saved["proofs"] is None or (saved["facts"]["status"] == "impossible" and not saved["proofs"]):
            return False
        digests = {name: hashlib.sha256((self.folder / name).read_bytes()).hexdigest() for name in saved["proofs"]}
        return bool(digests == saved["proofs"])

    def _record(self, case: Case) -> Path:
        return self.folder / "cases" / f"{case.key}.json"


def _check(outcome: Outcome, collection: bytes) -> str:
    return hashlib.sha256(json.dumps(outcome.facts).encode() + collection).hexdigest()
