"""What only a real process shows: signals, pipes, terminals, full disks and installations."""

import os
import pty
import random
import resource
import select
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

import codec
from tests.processes import TILESAT, ended, wait_for

ROOT = Path(__file__).parents[3]
PAYLOAD = random.Random(0).randbytes(100_000)
SHORT = PAYLOAD[:2000]  # coded without numba, and its table is still more than a pipe holds


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(PAYLOAD)
    Path("old.pbm").write_text("old")


def untouched():
    return sorted(os.listdir()) == ["in", "old.pbm"] and Path("old.pbm").read_text() == "old"


def on_a_full_disk(*arguments):
    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))

    # Python would leave bytecode cut short in the checkout.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1", "NUMBA_CACHE_DIR": os.path.abspath("cache")}
    return subprocess.run([TILESAT, *arguments], preexec_fn=fill, env=environment, capture_output=True, text=True)


def test_a_cache_that_cannot_be_saved_does_no_harm():
    matrix = np.zeros((2000, 2000), np.uint8)  # large enough for numba
    matrix[1500, 7:9] = 1
    codec.write_matrix(matrix, "m.pbm")
    assert on_a_full_disk("check", "hard-square", "m.pbm").stdout == "row 1501, column 8: 11\n"
    assert Path("cache").exists()


@pytest.mark.parametrize("target", ["old.pbm", "new.npy", "pages"])
def test_a_full_disk(target):
    ran = on_a_full_disk("encode", "--text", "x" * 700, "-o", target, "--force")
    assert (ran.returncode, ran.stderr.count("\n"), "too large" in ran.stderr) == (1, 1, True)
    assert untouched()


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_closed_pipe(monkeypatch, unbuffered):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    Path("in").write_bytes(SHORT)
    with subprocess.Popen(
        [TILESAT, "encode", "in", "--format", "csv"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.read(10)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 1)


def shell(line):
    return subprocess.run(["sh", "-c", f'"$0" {line}', TILESAT], capture_output=True, text=True)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("encode --text hi >&-", "error: standard output is closed\n"),
        ("--help >&-", "error: standard output is closed\n"),
        ("encode <&-", "error: standard input is closed\n"),
        ("decode missing 2>&-", ""),
    ],
)
def test_a_closed_stream_that_is_needed(line, message):
    ran = shell(line)
    assert (ran.returncode, ran.stdout, ran.stderr) == (1, "", message)


def test_closed_streams_that_are_not_needed_and_output_that_is_appended():
    assert shell("encode --text new -o m.txt <&- >&- 2>&-").returncode == 0
    assert shell("decode m.txt -o /dev/stdout >> old.pbm").returncode == 0
    assert Path("old.pbm").read_text() == "oldnew"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="only Linux has a device that is always full")
def test_standard_error_on_a_full_disk_stops_nothing():
    assert shell("synth --forbid 11 --tile 3x1 --objective tiles --jobs 1 -o c.json 2>/dev/full").returncode == 0
    assert codec.load_collection("c.json").constraint.forbidden == (("11",),)
    assert shell("decode missing 2>/dev/full").returncode == 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_that_a_finalizer_swallows_comes_again(number):
    script = f"""
import signal, sys, time, types, synth.__main__
class Garbage:
    def __del__(self):
        signal.raise_signal({number})
def run(arguments):
    Garbage()
    for _ in range(6000):
        time.sleep(0.01)
    return 0
sys.modules["synth.cli"] = types.SimpleNamespace(run=run)
synth.__main__.main()
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert (ran.returncode, ran.stderr) == (128 + number, b"")


def test_printing_waits_for_a_full_pipe():
    Path("ones.txt").write_text("1" * 9000)
    ours, theirs = os.pipe()
    os.set_blocking(theirs, False)
    with subprocess.Popen([TILESAT, "check", "hard-square", "ones.txt"], stdout=theirs, stderr=subprocess.DEVNULL):
        wait_for(lambda: not select.select([], [theirs], [], 0)[1])
        os.close(theirs)
        with open(ours) as lines:
            assert len(lines.readlines()) == 8999


def test_a_hang_up_under_nohup():
    command = ["nohup", TILESAT, "encode", "-o", "m.pbm"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
        process.stdin.write(PAYLOAD)  # more than a pipe holds, so the command is reading by now
        process.stdin.flush()
        process.send_signal(signal.SIGHUP)
    assert (process.returncode, codec.decode(codec.read_matrix("m.pbm"))) == (0, PAYLOAD)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_while_encoding(number):
    def heed():  # the tests may run under nohup
        signal.signal(number, signal.SIG_DFL)

    command = [TILESAT, "encode", "-", "-c", "hard-square", "--page", "1024x32", "-o", "old.pbm", "--force"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, preexec_fn=heed) as process:
        process.stdin.write(PAYLOAD * 43)
        wait_for(lambda: any(path.stat().st_size for path in Path().glob(".tilesat-*")))
        process.send_signal(number)
        assert (process.stderr.read().strip(), process.wait()) == (b"", 128 + number)
    assert untouched()


def test_ctrl_c_ends_a_search_and_its_workers():
    command = [TILESAT, "synth", "rll:1,3", "--tile", "6x6", "--min-candidates", "4", "-o", "c.json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        workers = wait_for(psutil.Process(process.pid).children)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    assert (process.returncode, out.splitlines()[-1]) == (4, "undecided: interrupted")
    assert [line.split()[0] for line in err.splitlines()] == ["understood", "next:"]
    wait_for(lambda: all(map(ended, workers)))
    assert untouched()


def test_a_terminal_gets_a_drawing():
    ours, theirs = pty.openpty()
    subprocess.run([TILESAT, "encode", "--text", "hi"], stdout=theirs, check=True, env=os.environ | {"PYTHONUTF8": "1"})
    assert "▀" in os.read(ours, 1 << 16).decode(errors="ignore")
    os.close(ours)
    os.close(theirs)


def run(*command, **options):
    return subprocess.run(list(map(str, command)), check=True, capture_output=True, **options).stdout


def test_an_installation_with_nowhere_to_write(tmp_path):
    """One from a wheel and one from git have the same files, so the commands are run in only one."""
    copy, site, twin = tmp_path / "copy", tmp_path / "site", tmp_path / "twin"
    for package in ("codec", "synth"):
        shutil.copytree(ROOT / package, copy / package, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    git = ["git", "-C", copy, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], ["commit", "-m", "all"]):
        run(*git, *step)
    run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path, cwd=copy)
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--no-compile",
    ]
    run(*install, "--target", site, next(Path().glob("*.whl")))
    run(*install, "--target", twin, f"git+file://{copy}")
    shutil.rmtree(copy)
    files = [
        {p.relative_to(top): p.read_bytes() for p in top.rglob("*") if p.is_file() and "dist-info" not in str(p)}
        for top in (site, twin)
    ]
    assert files[0] == files[1]

    # Permissions do not stop root, so files stand where the caches would go.
    for package in [path.parent for path in site.rglob("__init__.py")]:
        (package / "__pycache__").touch()
    environment = {"PYTHONPATH": str(site), "HOME": "/dev/null", "PATH": os.environ["PATH"]}
    assert run(sys.executable, "-c", "import codec; print(codec.__file__)", env=environment).startswith(bytes(site))
    Path("in").write_bytes(SHORT)
    synth = "synth kings --tile 3x3 --objective tiles --min-candidates 2 --jobs 1 -o c.json"  # numba measures its rate
    for arguments in (synth, "encode in -c c.json -o m.png", "encode --text hi -o m.txt"):
        run(site / "bin" / "tilesat", *arguments.split(), env=environment)
    assert run(site / "bin" / "tilesat", "decode", "m.png", "-c", "c.json", env=environment) == SHORT
    assert codec.decode(codec.read_matrix("m.txt")) == b"hi"
