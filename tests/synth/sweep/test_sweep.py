import csv
import json
import shlex
import subprocess
import sys
from dataclasses import replace

import psutil
import pytest
from distributed import Client

import codec
import synth
from codec import Constraint
from synth.sweep import cases
from synth.sweep.cases import Case, Outcome
from synth.sweep.rows import rows_of
from tests import tasks
from tests.processes import TILESAT, ended, wait_for

SWEEP = [TILESAT, "compare", "kings", "--tile", "2x2,3x3,3x4,4x4", "-o"]


def results(folder):
    document = json.loads((folder / "results.json").read_text())
    return document | {"rows": [row | {"seconds": 0} for row in document["rows"]]}


def finished(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("cases/*.json")}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    subprocess.run([*SWEEP, folder], check=True, capture_output=True)
    return folder


def test_the_files_of_a_sweep(undisturbed):
    rows = results(undisturbed)["rows"]
    assert [(r["method"], r["min_candidates"], r["status"]) for r in rows[:5]] == [
        ("search", 1, "found"),
        ("search", 2, "impossible"),
        ("search", 1, "found"),
        ("search", 2, "found"),
        ("nom", 1, "found"),
    ]
    for row in (row for row in rows if row["status"] == "found"):
        assert codec.load_collection(undisturbed / row["collection"]).fingerprint == row["fingerprint"]
        assert row["guaranteed_rate"] <= row["rate_tuned"] <= 0.4251
    with open(undisturbed / "results.csv", newline="") as file:
        assert [line["status"] for line in csv.DictReader(file)] == [row["status"] for row in rows]
    report = (undisturbed / "report.md").read_text()
    assert all(f"plots/{plot.name}" in report for plot in (undisturbed / "plots").iterdir())
    assert "rates.png" in report


def test_a_killed_sweep_resumes(tmp_path, undisturbed):
    with subprocess.Popen([*SWEEP, tmp_path]) as sweep:
        wait_for(lambda: len(finished(tmp_path)) >= 3)
        workers = psutil.Process(sweep.pid).children()
        sweep.kill()
    assert workers
    wait_for(lambda: all(map(ended, workers)))
    before = finished(tmp_path)
    assert len(before) < len(finished(undisturbed))
    subprocess.run([*SWEEP, tmp_path], check=True, capture_output=True)
    assert results(tmp_path) == results(undisturbed)
    assert before.items() <= finished(tmp_path).items()


def test_a_cluster_that_loses_a_worker(tmp_path, undisturbed):
    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        (home := tmp_path / f"node{len(started)}").mkdir()
        started.append(subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL))

    started, where = [], tmp_path / "scheduler.json"
    try:
        dask("scheduler", "--port", "0", "--scheduler-file", str(where))
        address = json.loads(
            wait_for(lambda: where.exists() and where.read_text().strip().endswith("}") and where.read_text())
        )["address"]
        for name in ("lost", "kept"):
            dask("worker", address, "--nthreads", "1", "--no-nanny", "--name", name)
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        started.append(sweep := subprocess.Popen([*SWEEP, tmp_path / "out", "--scheduler", address]))
        wait_for(lambda: finished(tmp_path / "out") and psutil.Process(started[1].pid).children())
        started[1].kill()
        assert sweep.poll() is None
        assert sweep.wait(300) == 0
    finally:
        for process in started:
            process.kill()
            process.wait()
    assert results(tmp_path / "out") == results(undisturbed)


def test_a_crash_spoils_one_case_and_a_rerun_does_only_what_is_needed(tmp_path, monkeypatch):
    def sweep(patterns=("11",)):
        return synth.compare([Constraint(patterns)], [(3, 1)], tmp_path)

    with monkeypatch.context() as patch:
        patch.setattr(cases, "run_case", tasks.crash_on_k_2)
        assert [(row.status, row.note[:6]) for row in sweep()[:2]] == [("found", ""), ("undecided", "failed")]
    before, rows = finished(tmp_path), sweep()
    assert [row.status for row in rows] == ["found"] * 3
    assert before.items() < finished(tmp_path).items()

    (tmp_path / rows[2].collection).write_bytes(b"damaged")
    assert [replace(row, seconds=0) for row in sweep()] == [replace(row, seconds=0) for row in rows]
    assert codec.load_collection(tmp_path / rows[2].collection).fingerprint == rows[2].fingerprint
    assert sweep(["00"])[0].fingerprint != rows[0].fingerprint


def test_a_k_1_row_takes_a_better_k_2_collection():
    def outcome(least, rate):
        facts = {"status": "found", "rate_tuned": rate, "rate_equal": rate, "tiles": least}
        return Case(Constraint(["11"]), "search", (3, 1), least, 0, 1.0), Outcome(facts)

    taken = rows_of([outcome(1, 0.5), outcome(2, 0.6)], None)
    assert [(row.min_candidates, row.tiles, row.rate_tuned) for row in taken] == [(1, 2, 0.6), (2, 2, 0.6)]
    assert [row.tiles for row in rows_of([outcome(1, 0.6), outcome(2, 0.5)], None)] == [1, 2]


def test_a_name_stays_plain_text(tmp_path, tilesat):
    name = "=SUM(A1)|<b>$\\frac$ ../../[x](y)\x1b[2J\n日本"
    (tmp_path / "c.json").write_text(json.dumps({"name": name, "forbidden": ["11"]}))
    ran = tilesat("compare", "c.json", "--tile", "2x1,1x1", "-o", "out")
    assert ran.status == 0
    assert "\x1b" not in ran.out
    assert "no larger than the overlap" in ran.out
    with open(tmp_path / "out/results.csv", newline="", encoding="utf-8") as file:
        assert next(csv.DictReader(file))["constraint"].startswith("'=SUM(A1)|<b>")
    heading = next(
        line for line in (tmp_path / "out/report.md").read_text("utf-8").splitlines() if line.startswith("## ")
    )
    assert heading.startswith(r"## =SUM(A1)\|&lt;b&gt;\$\\frac\$ ../../\[x\](y)")
    assert results(tmp_path / "out")["rows"][0]["constraint"] == name
    assert sorted(path.name for path in tmp_path.iterdir()) == ["c.json", "out"]


def test_the_reports_command_runs_in_its_folder_and_old_plots_go(tmp_path, tilesat, monkeypatch):
    tilesat("compare", "--forbid", "00", "--tile", "2x1", "-o", "out")
    tilesat("compare", "--forbid", "11", "--tile", "2x1", "-o", "out")
    assert [plot.name for plot in (tmp_path / "out/plots").iterdir()] == ["1-no-11-rates.png"]
    monkeypatch.chdir("out")
    assert tilesat(*shlex.split(results(tmp_path / "out")["command"])[1:]).status == 0
    assert results(tmp_path / "out/FOLDER") == results(tmp_path / "out")
