"""What the scripts share: running the command as a whole process, and recording how a result was made."""

import json
import os
import platform
import random
import re
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

import codec
from codec.base import cores
from synth.runtime.provenance import versions
from synth.sweep.formats import markdown_table

FOLDER = Path(__file__).parent
TILESAT = str(Path(sys.executable).with_name("tilesat"))
SEED = 0
PAYLOAD = random.Random(SEED).randbytes(4_000_000)
# An installed package has its bytecode and its numba cache, so the measured one gets them too.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


@dataclass(frozen=True)
class Run:
    status: int
    out: str
    seconds: float
    megabytes: float  # the peak of the resident memory of the process and its workers together, if it was watched


def timed(*command: object, watch_memory: bool = False, statuses: Collection[int] = (0, 4)) -> Run:
    with tempfile.TemporaryFile("w+") as out:
        started, peak = time.perf_counter(), 0
        process = psutil.Popen(list(map(str, command)), stdout=out, stderr=subprocess.DEVNULL, env=ENVIRONMENT)
        while watch_memory and process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(member.memory_info().rss for member in [process, *process.children()]))
            time.sleep(0.05)
        status, seconds = process.wait(), time.perf_counter() - started
        if status not in statuses:
            raise RuntimeError(f"{command} ended with status {status}")
        out.seek(0)
        return Run(status, out.read(), seconds, peak / 1e6)


def record(name: str, **facts: object) -> None:
    processor = platform.machine()
    with suppress(OSError, TypeError):
        processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[1]
    made = {"command": f"python -m results.{name}", "seed": SEED, "versions": versions()}
    made["machine"] = f"{cores()} cores of {processor}, {platform.system()}"
    (FOLDER / f"{name}.json").write_text(json.dumps(made | facts, indent=1) + "\n")


def load(name: str) -> dict:
    return json.loads((FOLDER / f"{name}.json").read_text())


def measure_rows(name: str, **tables: tuple[Collection[str], Callable[[str], dict]]) -> None:
    """Each table is its cases, and what measures one. The file is saved after every row.

    Arguments name the rows or tables to measure again, and `missing` the rows that an interrupted run left out.
    """
    asked, known = set(sys.argv[1:]), ["missing", *tables, *(case for cases, _ in tables.values() for case in cases)]
    if unknown := asked - set(known):
        sys.exit(f"nothing is named {min(unknown)!r}; choose from {shlex.join(dict.fromkeys(known))}")
    before = load(name) if asked and (FOLDER / f"{name}.json").exists() else {}
    facts = {title: before.get(title, {}) for title in tables}
    for title, (cases, measure) in tables.items():
        for case in cases:
            if not asked or asked & {case, title} or ("missing" in asked and case not in facts[title]):
                print(f"{name}, {title}: {case}", file=sys.stderr)
                rows = facts[title] | {case: measure(case)}
                facts[title] = {each: rows[each] for each in cases if each in rows}
                record(name, **facts)


def table(headings: str, lines: list[list[object]]) -> str:
    return markdown_table([headings.split("|"), *(list(map(str, line)) for line in lines)])


def size(pair: list[int]) -> str:
    return f"{pair[0]}×{pair[1]}"


def tiles_cell(row: dict) -> str:
    kind = "" if row["method"] == "states" else f" ({row['method']}, {size(row['tile_size'])})"
    return f"{row['tiles']:,}{kind}"


def time_cell(row: dict) -> str:
    return f"{row['seconds']:.1f} s" + " (the limit)" * bool(row["stopped"])


def achieved(collection: codec.Collection, payload: bytes = PAYLOAD, fixed: bool = False) -> float:
    matrix = codec.encode(payload, collection, fixed=fixed)
    if codec.decode(matrix, collection) != payload or codec.check(collection.obeys, matrix):
        raise RuntimeError(f"the matrix for {collection} is wrong")
    return 8 * len(payload) / matrix.size


@contextmanager
def searching(arguments: str, *kept: str) -> Iterator[tuple[dict, Path]]:
    """Runs `tilesat synth`. Gives a row, with the `kept` keys of its JSON among others, and the collection's file."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "collection.json.gz")
        run = timed(TILESAT, "synth", *shlex.split(arguments), "-o", path, "--json", watch_memory=True)
        if (facts := json.loads(run.out))["status"] != "found":
            raise RuntimeError(f"synth {arguments} found nothing: {facts['note']}")
        row = {name: facts[name] for name in ("method", "tile_size", "tiles", "rate", "note", "stopped", *kept)}
        yield row | {"stall": facts["stall"]["verdict"], "seconds": run.seconds, "megabytes": run.megabytes}, path


def synthesized(arguments: str, *kept: str, payload: bytes = PAYLOAD, fixed: bool = False) -> dict:
    with searching(arguments, *kept) as (row, path):
        return row | {"achieved": achieved(codec.load_collection(path), payload, fixed)}


def fill_caches() -> None:
    """So that no measured search waits for numba's compiler."""
    for arguments in ("--tile 3x3", "--memory 1 --lead 1 --objective worst-case"):
        timed(TILESAT, "synth", "kings", *arguments.split())
