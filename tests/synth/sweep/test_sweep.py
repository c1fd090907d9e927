import csv
import json
import math
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from distributed import Client
from dratify import check_proof, parse_dimacs

import codec
import synth
from codec import Constraint
from synth import cli
from synth.jobs.synthesis import default_seconds
from synth.sweep import cases
from synth.sweep.cases import Case, Outcome
from synth.sweep.run import Request
from synth.sweep.store import Store
from tests import tasks
from tests.processes import TILESAT, ended, wait_for

SWEEP = [TILESAT, "compare", "--forbid", "11", "--no-states", "--tile", "2x1,3x1", "--jobs", "1", "-o"]
GOLDEN = math.log2((1 + 5**0.5) / 2)  # its capacity


def results(folder):
    document = json.loads((folder / "results.json").read_text())
    return document | {"rows": [row | {"seconds": 0} for row in document["rows"]]}


def finished(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("cases/*.json")}


def run_here(missing, _, budget):
    """With no worker to start, and so no numba to load again."""
    return cases.run_locally(missing, 0, budget)


def crash_all(missing, *_):
    return [(case, cases.failure(MemoryError(case.kind))) for case in missing]


def stop_drawing(patch):
    """Plots get their files, but are not drawn."""
    for figure in ("rate_figure", "worst_case_figure"):
        patch.setattr(f"synth.sweep.report.{figure}", lambda *_: None)
    patch.setattr("synth.sweep.report.save_figure", lambda _, path, force: path.write_bytes(b""))


@pytest.fixture
def no_drawing(monkeypatch):
    stop_drawing(monkeypatch)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("synth.sweep.run.run_locally", run_here)
        stop_drawing(patch)
        assert cli.run([*SWEEP[1:], str(folder)]) == 0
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
    assert rows[1]["decided_by"] == "solver"
    for row in (row for row in rows if row["status"] == "found"):
        assert codec.load_collection(undisturbed / row["collection"]).fingerprint == row["fingerprint"]
        assert row["guaranteed_rate"] <= row["rate_tuned"] <= GOLDEN + 1e-8
        assert row["worst_case_rate"] <= row["best_worst_case_rate"] <= GOLDEN
    with open(undisturbed / "results.csv", newline="") as file:
        assert [line["status"] for line in csv.DictReader(file)] == [row["status"] for row in rows]
    report = (undisturbed / "report.md").read_text()
    assert all(f"plots/{plot.name}" in report for plot in (undisturbed / "plots").iterdir())
    assert ("rates.png" in report, "worst.png" in report) == (True, True)
    assert "Under C2, the best code at these sizes carries 0.69" in report
    assert not [*undisturbed.glob("latex"), *undisturbed.glob("plots/*.pdf")]


def test_the_columns_of_the_last_release_keep_their_places(undisturbed):
    released = (
        "constraint,tile_width,tile_height,method,min_candidates,status,tiles,horizontal_overlaps,vertical_overlaps,"
        "contexts,forced_share,rate_equal,rate_equal_error,rate_tuned,rate_tuned_error,guaranteed_rate,"
        "share_of_capacity,edge_traps,stall,stall_explanation,stall_period,stall_tiling,fingerprint,collection,note,"
        "seconds,share_is_rough,share_of_bound,worst_case_rate,best_worst_case_rate,"
    )
    assert (undisturbed / "results.csv").read_text().startswith(released)


def test_a_case_that_other_source_code_saved_runs_again(tmp_path, monkeypatch):
    store, case = Store(tmp_path, [], False), Case(Constraint(["11"]), "search", (3, 1), 1, 0, 1.0)
    store.save(case, Outcome({}, {"collections/c.json.gz": b"tiles"}))
    assert store.load(case)
    monkeypatch.setattr(cases, "release", lambda: "the same version, with other source")
    assert not store.load(case)


def test_a_report_gives_way_only_to_one_that_has_all_its_cases(tilesat, monkeypatch, no_drawing):
    monkeypatch.setattr("synth.sweep.run.run_locally", crash_all)

    def replaces(*changes, name="kings"):
        ran = tilesat("compare", name, "--tile=2x2", "--time-limit=9", "-o", "out", *changes)
        return "is not from this sweep" not in ran.err

    assert replaces() and replaces()
    before = {file: file.read_bytes() for file in Path("out").rglob("*.*")}
    assert not replaces(name="hard-square")
    for change in ("--forbid=000", "--tile=3x3", "--min-candidates=1", "--seed=1", "--no-states", "--time-limit=8"):
        assert not replaces(change)
    assert {file: file.read_bytes() for file in Path("out").rglob("*.*")} == before
    assert replaces("hard-square", "--tile=2x2,3x3", "--time-limit=10")
    assert not replaces()
    assert replaces("--force") and replaces()
    Path("out/sweep.json").unlink()
    assert not replaces()


@pytest.mark.parametrize(
    ("kind", "timed_out", "kept"), [("states", False, True), ("states", True, False), ("best", False, False)]
)
def test_which_cases_outlive_a_change_of_the_time_limit(tmp_path, kind, timed_out, kept):
    store, case = Store(tmp_path, [], False), Case(Constraint(["11"]), kind, (0, 0), 1, 0, 1.0)
    store.save(case, Outcome({"decided_by": None}, timed_out=timed_out))
    assert store.load(case)
    assert bool(store.load(replace(case, time_limit=2.0))) == kept


def test_a_killed_sweep_resumes(tmp_path, undisturbed, tilesat, in_process, no_drawing):
    with subprocess.Popen([*SWEEP, tmp_path]) as sweep:
        wait_for(lambda: finished(tmp_path))
        workers = psutil.Process(sweep.pid).children()
        sweep.kill()
    assert workers
    wait_for(lambda: all(map(ended, workers)))
    before = finished(tmp_path)
    assert len(before) < len(finished(undisturbed))
    assert tilesat(*SWEEP[1:], tmp_path).status == 0
    assert results(tmp_path) == results(undisturbed)
    assert before.items() <= finished(tmp_path).items()


@pytest.fixture
def cluster(tmp_path):
    """A scheduler on loopback, with no worker yet."""

    def start(*command, **options):
        (home := tmp_path / f"node{len(started)}").mkdir()
        started.append(subprocess.Popen(command, cwd=home, **options))
        return started[-1]

    def dask(*arguments):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return start(sys.executable, "-m", "dask", *arguments, *loopback, stderr=subprocess.DEVNULL)

    started, where = [], tmp_path / "scheduler.json"
    try:
        scheduler = dask("scheduler", "--port", "0", "--scheduler-file", str(where))
        address = json.loads(
            wait_for(lambda: where.exists() and where.read_text().strip().endswith("}") and where.read_text())
        )["address"]
        yield SimpleNamespace(
            address=address,
            scheduler=scheduler,
            start=start,
            add_worker=lambda *options: dask("worker", address, "--nthreads", "1", "--no-nanny", *options),
        )
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_cluster_whose_worker_is_replaced(tmp_path, cluster, undisturbed):
    """Each case costs a process there, so half of them are done already."""
    (tmp_path / "out").mkdir()
    shutil.copytree(undisturbed / "collections", tmp_path / "out/collections")
    shutil.copytree(undisturbed / "cases", tmp_path / "out/cases")
    for case in list((tmp_path / "out/cases").iterdir()):
        if json.loads(case.read_text())["facts"].get("tile_width", 2) == 2:
            case.unlink()
    done = finished(tmp_path / "out")
    lost = cluster.add_worker()
    sweep = cluster.start(*SWEEP, tmp_path / "out", "--scheduler", cluster.address)
    wait_for(lambda: finished(tmp_path / "out") != done and psutil.Process(lost.pid).children())
    lost.kill()
    assert sweep.poll() is None
    cluster.add_worker()
    assert sweep.wait(300) == 0
    assert results(tmp_path / "out") == results(undisturbed)


def test_a_machine_at_fault_is_named(cluster, tilesat):
    def refusal():
        ran = tilesat(*SWEEP[1:], "out", "--scheduler", cluster.address)
        assert (ran.status, ran.err.count("\n"), finished(Path("out"))) == (1, 2, {})  # "understood", then the error
        return ran.err

    uninstall, install = "import sys; sys.modules['synth'] = None", "import sys; del sys.modules['synth']"
    with Client(cluster.address) as client:
        client.run_on_scheduler(exec, uninstall)  # it needs none
        worker = cluster.add_worker("--preload", uninstall)  # it joins while the sweep waits
        lacking, [address] = refusal(), client.nthreads()
        assert f"the worker at {address} cannot load tilesat" in lacking
        client.run(exec, install)
        client.run(exec, "from synth.runtime import provenance as p; p.versions()['tilesat'] = '0.0.1'")
        assert f"the worker at {address} has tilesat 0.0.1" in refusal()
        client.run(exec, "from synth.runtime import provenance as p; p.versions.cache_clear(); p.release.cache_clear()")

    sweep = cluster.start(*SWEEP, "out", "--scheduler", cluster.address, stderr=subprocess.PIPE, text=True)
    wait_for(psutil.Process(worker.pid).children)
    cluster.scheduler.kill()
    err = sweep.communicate(timeout=120)[1]
    assert (sweep.returncode, err.count("\n")) == (1, 2), err
    assert f"the scheduler at {cluster.address} is lost" in err


def test_a_crash_fails_the_command(tilesat, monkeypatch, no_drawing):
    monkeypatch.setattr("synth.sweep.run.run_locally", crash_all)
    ran = tilesat("compare", "kings", "--tile", "2x2", "-o", "out")
    assert ran.status == 1
    assert "kings, capacity: failed: MemoryError" in ran.err
    rows = results(Path("out"))["rows"]
    assert f"{len(rows) + 1} cases crashed" in ran.err
    assert {row["status"] for row in rows} == {"undecided"}


def test_a_sweep_never_replaces_its_constraint(tilesat):
    Path("results.json").write_text(text := '{"forbidden": ["11"]}')
    assert "is an input" in tilesat("compare", "results.json", "--tile", "2x1", "-o", ".", "--force").err
    with pytest.raises(codec.TilesatError, match="is an input"):
        synth.compare(["results.json"], [(2, 1)], ".", force=True)
    assert Path("results.json").read_text() == text


def test_a_crash_spoils_one_case_and_a_rerun_does_only_what_is_needed(tmp_path, monkeypatch, roughly, no_drawing):
    def sweep(patterns=("11",), tiles=((3, 1),), ks=(1, 2)):
        return synth.compare([Constraint(patterns)], tiles, tmp_path, min_candidates=ks, jobs=1, force=True)

    monkeypatch.setattr("synth.sweep.run.run_locally", run_here)
    sweep(ks=[1])  # so that the workers below have no search to load
    with monkeypatch.context() as patch:
        patch.setattr("synth.sweep.run.run_locally", cases.run_locally)
        patch.setattr(cases, "run_case", tasks.crash_on_k_2)
        _, crashed, _, after = sweep(tiles=[(3, 1), (1, 1)])[:4]
    assert (crashed.status, crashed.note[:6]) == ("undecided", "failed")
    assert "no larger than the overlap" in after.note
    before, rows = finished(tmp_path), sweep()
    assert [row.status for row in rows] == ["found"] * 3
    assert before.items() < finished(tmp_path).items()

    (tmp_path / rows[2].collection).write_bytes(b"damaged")
    assert [replace(row, seconds=0) for row in sweep()] == [replace(row, seconds=0) for row in rows]
    assert codec.load_collection(tmp_path / rows[2].collection).fingerprint == rows[2].fingerprint
    assert sweep(["00"])[0].fingerprint != rows[0].fingerprint


def test_a_name_stays_plain_text(tmp_path, tilesat, in_process, roughly):
    name = "=SUM(A1)|<b>$\\frac$ ../../[x](y)\x1b[2J\n日本"
    (tmp_path / "c.json").write_text(json.dumps({"name": name, "forbidden": ["11"]}))
    ran = tilesat("compare", "c.json", "--tile", "2x1,1x1", "--no-states", "--pdf", "--latex", "-o", "out")
    assert ran.status == 0
    assert "\x1b" not in ran.out
    assert "no larger than the overlap" in ran.out
    assert all(f"\n{heading}  " in ran.out for heading in ("O_H, O_V", "worst case", "best worst case"))
    with open(tmp_path / "out/results.csv", newline="", encoding="utf-8") as file:
        assert next(csv.DictReader(file))["constraint"].startswith("'=SUM(A1)|<b>")
    heading = next(
        line for line in (tmp_path / "out/report.md").read_text("utf-8").splitlines() if line.startswith("## ")
    )
    assert heading.startswith(r"## =SUM(A1)\|&lt;b&gt;\$\\frac\$ ../../\[x\](y)")
    assert f"| {heading[3:]} |" in (tmp_path / "out/report.md").read_text("utf-8")
    latex = (tmp_path / "out/latex/0-all-best.tex").read_text("ascii")
    assert r"=SUM(A1)\textbar{}\textless{}b\textgreater{}\$\textbackslash{}frac\$ ../../{[}x](y)" in latex
    assert {plot.read_bytes()[:4] for plot in tmp_path.glob("out/plots/*.pdf")} == {b"%PDF"}
    assert results(tmp_path / "out")["rows"][0]["constraint"] == name
    assert sorted(path.name for path in tmp_path.iterdir()) == ["c.json", "out"]


def test_the_reports_command_runs_in_its_folder_and_outdated_files_go(
    tmp_path, tilesat, monkeypatch, in_process, roughly, no_drawing
):
    def files():
        return {path.name for part in ("plots", "latex") for path in (tmp_path / "out" / part).iterdir()}

    tilesat("compare", "--forbid", "00", "--tile", "2x1", "--no-states", "--pdf", "--latex", "-o", "out")
    assert {"1-no-00-rates.pdf", "0-all-best.tex", "1-no-00-costs.tex"} < files()
    (tmp_path / "out/latex/paper.tex").write_text("mine")
    tilesat("compare", "--forbid", "11", "--tile", "2x1", "--no-states", "-o", "out", "--force")
    assert files() == {"1-no-11-rates.png", "1-no-11-worst.png", "paper.tex"}
    monkeypatch.chdir("out")
    assert tilesat(*shlex.split(results(tmp_path / "out")["command"])[1:]).status == 0
    assert results(tmp_path / "out/FOLDER") == results(tmp_path / "out")


def test_a_sweep_keeps_a_constraints_symbols(tmp_path, monkeypatch, no_drawing):
    monkeypatch.setattr("synth.sweep.run.run_locally", crash_all)
    synth.compare([codec.load_constraint(forbid=["BB"], symbols="AB")], [(2, 1)], tmp_path)
    assert codec.load_constraint(next(tmp_path.glob("constraints/*"))).symbols == "AB"


def test_the_best_code_has_the_time_that_synth_has():
    def limits(given):
        kings = codec.load_constraint("kings")
        return {case.kind: case.time_limit for case in Request([kings], [(2, 2)], [1], True, 0, given).cases(kings)}

    assert limits(None) == {"capacity": 300, "search": 300, "states": 300, "best": default_seconds(None)}
    assert set(limits(7).values()) == {7}


def test_the_best_rows_agree_with_synth(tmp_path, tilesat, in_process, roughly, no_drawing):
    ran = tilesat("compare", "--forbid", "11", "--tile", "3x1", "--seed", "3", "-o", "out")
    rows = {(row["method"], row["min_candidates"]): row for row in results(tmp_path / "out")["rows"]}
    assert (ran.status, len(rows)) == (0, 7)
    for row in rows.values():
        assert codec.load_collection(tmp_path / "out" / row["collection"]).fingerprint == row["fingerprint"]
    deciders = {}
    for least in (1, 2):
        found = synth.synthesize(Constraint(["11"]), min_candidates=least, seed=3)
        own = codec.load_collection(next(tmp_path.glob(f"out/collections/*_best_k{least}_*")))
        assert own.fingerprint == found.collection.fingerprint
        deciders[own.fingerprint] = found.decided_by
        assert rows["best", least]["rate_tuned"] >= min(found.rate.value, GOLDEN) - 1e-8
        assert rows["states", least]["share_of_capacity"] > 0.999
    assert rows["states", 2]["decided_by"] == deciders[rows["states", 2]["fingerprint"]] is not None
    assert f"Under C2, the best code found carries {rows['best', 1]['rate_tuned']:.5f}" in ran.out


def test_state_tiles_are_searched_alone_only_where_others_are_best(tilesat, monkeypatch, no_drawing):
    def run(missing, *_):
        for case in missing:
            searched.append((case.constraint.name, case.kind, case.least))
            facts = {"status": "undecided", "note": "", "found_by": "states" if case.least == 1 else "search"}
            yield case, Outcome(facts, failed=case.kind == "capacity")

    searched = []
    monkeypatch.setattr("synth.sweep.run.run_locally", run)
    ran = tilesat("compare", "kings", "hard-square", "-o", "out")
    assert [each for each in searched if each[1] == "states"] == [("kings", "states", 2), ("hard-square", "states", 2)]
    assert {kind for _, kind, _ in searched} == {"capacity", "best", "search", "nom", "states"}
    # Over several constraints, both the output and the report open with one table.
    assert [line.split()[0] for line in ran.out.splitlines()[:3]] == ["constraint", "kings", "hard-square"]
    assert Path("out/report.md").read_text().split("\n\n")[1].count("| undecided | undecided |") == 2


def test_each_row_gets_its_proof_or_its_model(tilesat, in_process, roughly, no_drawing):
    sweep = "compare", "hard-square", "--tile=2x2", "--no-states", "-o", "out"
    assert tilesat(*sweep).status == tilesat(*sweep, "--proof").status == 0
    found, impossible = (re.findall(r"proofs/\S+", row["note"]) for row in results(Path("out"))["rows"])
    cnf, proof = (Path("out", name).read_text() for name in impossible)
    assert check_proof(parse_dimacs(cnf), proof).ok
    assert Path("out", found[1]).read_text().startswith("s SATISFIABLE")
    Path("out", impossible[1]).write_text("damaged")
    assert tilesat(*sweep, "--proof").status == 0
    assert Path("out", impossible[1]).read_text() == proof


def test_inspect_prints_a_rows_worst_case_and_synth_calls_its_own_a_quick_one(undisturbed, tilesat, in_process):
    row = results(undisturbed)["rows"][2]
    [figure] = re.findall(r"worst case +at least (\S+)", tilesat("inspect", undisturbed / row["collection"]).out)
    assert f"| {figure} |" in (undisturbed / "report.md").read_text()
    assert 0 <= row["worst_case_rate"] - float(figure) < 1e-5
    assert "quick proof; `tilesat inspect` may prove more" in tilesat("synth", "--forbid=11", "--tile=3x1").out
