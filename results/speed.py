"""The codec's speed on every path, beside a native entropy coder.

With AGAINST set to the environment of another installation, each path is timed beside that one too. It then makes the
collections, so that both can read them.
"""

import filecmp
import json
import os
import shlex
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

import codec
import synth
from codec.collections import built_ins
from results.common import FOLDER, SEED, TILESAT, load, measure_rows, table, timed

MB, SMALL = 1_000_000, 4000
WRONG = 0.002  # of the cells, for the speed of repair
OURS = Path(TILESAT).parent
THEIRS = Path(os.environ["AGAINST"]).absolute() / "bin" if "AGAINST" in os.environ else None
KEPT = FOLDER.parent / "build" / "speed"  # the collections, between runs
WAYS = "encode", "decode"
SIDES = 256, 1024

NIB, NIB_2 = "no-isolated-bits", "no-isolated-bits --min-candidates 2"
DISK = "rll:h=1,7 --objective fixed --max-tiles 64"
SQUARES = "hard-square --objective fixed --max-tiles 40000"
DNA = "--symbols ACGT --forbid AAAA --forbid CCCC --forbid GGGG --forbid TTTT"
BUILT_IN = "built-in "
CODES = [NIB, NIB_2, "rll:1,3", "flash:8", BUILT_IN + "rll:1,3", DISK, SQUARES]


class Way(NamedTuple):
    """Of using the codec."""

    code: str
    options: dict
    megabytes: float = 8
    suffix: str = ".pbm"


SUFFIXES = ".txt", ".csv", ".npy", ".pgm", ".png"
FORMATS = {f"a {suffix} file": Way(NIB, {}, 2, suffix) for suffix in SUFFIXES}
PATHS = {
    "one matrix": Way(BUILT_IN + "hard-square", {}, 2),
    "a width with a margin": Way("kings --min-candidates 2", {"width": 1001}, 2),
    "large pages": Way("rll:0,2", {"page": (1024, 1024)}),
    "small pages": Way(BUILT_IN + "rll:1,3", {"page": (64, 64)}, 2),
    "fixed, one matrix": Way("kings --objective fixed --max-tiles 3000", {"fixed": True}, 2),
    "fixed pages": Way(NIB_2, {"fixed": True, "page": (256, 256)}, 2),
    "bare pages": Way(BUILT_IN + "hard-square", {"bare": True, "page": (256, 256)}),
    "bare pages, fixed": Way(SQUARES, {"bare": True, "fixed": True, "page": (252, 256)}),
    "parity": Way(NIB, {"repair": 10, "page": (256, 256)}, 4),
    "parity, a large table": Way("rll:1,7", {"repair": 10, "page": (1024, 1024)}),
    "spares": Way(NIB, {"spare": "5%", "page": (256, 256)}),
    "strands": Way(DNA, {"spare": "7%", "page": (152, 1)}, 1, ".fasta"),
    **FORMATS,
}
OTHER_COMMANDS = {
    "`check` of 8 MB": (NIB, "check {matrix} -c {code}"),
    "`decode` of 4 MB with parity, and 0.2% of cells wrong": (NIB, "decode {noisy} -c {code} -o {out} --force"),
    "`inspect`, 152,197 tiles": ("rll:1,3", "inspect {code}"),
    "`export` to C": (NIB, "export {code} --to c --page 256x256 -o {out} --force"),
    "`export` to Verilog": (SQUARES, "export {code} --to verilog --fixed --page 72x72 -o {out} --force"),
    '`encode --text "Hello world!"`': (NIB, "encode --text 'Hello world!'"),
}


def native_seconds(payload: bytes) -> float:
    """constriction's ANS coder turning the payload into symbols, in pieces that stay in cache."""
    import constriction  # writing the figures does not need it

    probabilities = np.arange(8, 0, -1) / 36
    model = constriction.stream.model.Categorical(probabilities, perfect=False)
    words = np.frombuffer(payload, np.uint32).copy()
    pieces = int(8 * len(payload) / -(probabilities * np.log2(probabilities)).sum()) >> 16
    started = time.process_time()
    coder = constriction.stream.stack.AnsCoder(words, seal=True)
    for _ in range(pieces):
        coder.decode(model, 1 << 16)
    seconds = time.process_time() - started
    return seconds * len(words) / (len(words) - coder.num_words())


def native_speed() -> float:
    """In bytes a second."""
    return MB / min(native_seconds(np.random.default_rng(SEED).bytes(MB)) for _ in range(5))


def collection(code: str) -> str:
    """What to give `-c`."""
    if code.startswith(BUILT_IN) and (name := code.removeprefix(BUILT_IN)) in built_ins():
        return name
    file = KEPT / ("".join(each if each.isalnum() else "_" for each in code) + ".json")
    if not file.exists():
        KEPT.mkdir(parents=True, exist_ok=True)
        timed((THEIRS or OURS) / "tilesat", "synth", *shlex.split(code), "-o", file)
    return str(file)


def calls(programs: Path, way: Way, sizes: list[int]) -> list[dict[str, float]]:
    """The seconds through the API, for each size."""
    request = json.dumps([collection(way.code), sizes, way.options])
    return json.loads(timed(programs / "python", "-P", FOLDER / "calls.py", request).out)


@contextmanager
def payload_file(size: float) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "payload")
        source.write_bytes(np.random.default_rng(SEED).bytes(int(size)))
        yield source


def flags(options: dict) -> list[str]:
    spelt = {name: "x".join(map(str, value)) if name == "page" else value for name, value in options.items()}
    return [f"--{name}" if value is True else f"--{name}={value}" for name, value in spelt.items()]


def commands(programs: Path, way: Way, source: Path, watch_memory: bool = False) -> dict[str, float]:
    """The seconds of whole processes, and the most memory."""
    matrix, back = source.with_name("matrix" + way.suffix), source.with_name("back")
    told = flags({name: way.options[name] for name in ("bare", "fixed") if name in way.options})
    runs = {
        name: timed(programs / "tilesat", name, *given, "-c", collection(way.code), watch_memory=watch_memory)
        for name, given in (
            ("encode", [source, "-o", matrix, *flags(way.options)]),
            ("decode", [matrix, "-o", back, *(told if "bare" in way.options else [])]),
        )
    }
    os.truncate(back, min(back.stat().st_size, source.stat().st_size))  # zeros fill the last bare page
    if not filecmp.cmp(source, back, shallow=False):
        raise RuntimeError("the payload did not come back")
    matrix.unlink()
    back.unlink()
    return {name: run.seconds for name, run in runs.items()} | {"megabytes": max(r.megabytes for r in runs.values())}


def in_its_mode(code: str) -> Way:
    return Way(code, {"fixed": True} if "fixed" in code else {}, suffix=".pgm" if "flash" in code else ".pbm")


def one_matrix(code: str) -> dict:
    (seconds,) = calls(OURS, in_its_mode(code), [MB])
    native = native_speed()
    return {way: MB / seconds[way] / native for way in WAYS}


def whole(code: str) -> dict:
    with payload_file(8 * MB) as source:  # this fills numba's cache
        commands(OURS, in_its_mode(code), source)
    with payload_file(256 * MB) as source:
        runs = [commands(OURS, in_its_mode(code), source, watch_memory=True) for _ in range(3)]
    native = native_speed()
    ratios = {way: 256 * MB / median(run[way] for run in runs) / native for way in WAYS}
    return ratios | {"megabytes": max(run["megabytes"] for run in runs), "native": native / MB}


def path(name: str) -> dict:
    """The seconds by each installation. They take turns, and the best round counts."""
    way, found = PATHS[name], {}
    size = int(way.megabytes * MB)
    for who, programs in 2 * [("ours", OURS), *[("theirs", THEIRS)] * bool(THEIRS)]:
        seconds = {}
        if way.suffix in (".pbm", ".fasta"):  # the API's arrays have no format
            seconds |= zip(("API, large", "API, small"), calls(programs, way, [size, SMALL]), strict=True)
        for title, each in ("command, large", size), ("command, small", SMALL):
            with payload_file(each) as source:
                seconds[title] = commands(programs, way, source)
        before = found.get(who, seconds)
        found[who] = {title: {w: min(each[w], before[title][w]) for w in WAYS} for title, each in seconds.items()}
    return found | {"native": size / native_speed()}


def page_loss(code: str) -> dict:
    """For each side of a page, the share of the collection's rate that frames and unused positions take."""
    rate, losses = synth.inspect(collection(code)).rate.value, {}
    with payload_file(64 * MB) as source:
        for side in SIDES:
            codec.encode_file(source, matrix := source.with_name(f"{side}.pbm"), collection(code), page=(side, side))
            losses[side] = 1 - 8 * 64 * MB / (matrix.read_bytes().count(b"P4\n# tilesat") * side**2) / rate
    return losses


def add_noise(matrix: Path) -> None:
    with matrix.open("rb") as file:
        header = b"".join(file.readline() for _ in range(3))
    width, height = map(int, header.split()[-2:])
    pages, random = np.memmap(matrix).reshape(-1, len(header) + -(-width // 8) * height), np.random.default_rng(SEED)
    for raster in pages[:, len(header) :]:
        wrong = random.choice(8 * len(raster), random.binomial(8 * len(raster), WRONG), replace=False)
        np.bitwise_xor.at(raster, wrong // 8, (1 << wrong % 8).astype(np.uint8))
    pages.flush()


def other_command(name: str) -> dict:
    code, line = OTHER_COMMANDS[name]
    found: dict[str, float] = {}
    with payload_file(4 * MB if "noisy" in line else 8 * MB) as source:
        files = {each: source.with_name(each + ".pbm") for each in ("matrix", "noisy")}
        encode = (THEIRS or OURS) / "tilesat", "encode", source, "-c", collection(code), "-o"
        if "{matrix}" in line:
            timed(*encode, files["matrix"])
        if "{noisy}" in line:
            timed(*encode, files["noisy"], "--page", "256x256", "--repair", 10)
            add_noise(files["noisy"])
        out = source.with_name("out")
        words = [word.format(code=collection(code), out=out, **files) for word in shlex.split(line)]
        for who, programs in 3 * [("ours", OURS), *[("theirs", THEIRS)] * bool(THEIRS)]:
            found[who] = min(found.get(who, np.inf), timed(programs / "tilesat", *words).seconds)
            shutil.rmtree(out, ignore_errors=True)
    return found


def side_by_side() -> str:
    """Our time over that of the other installation."""
    facts, lines = load("speed"), []
    for name, row in facts["paths"].items():
        for title, ours in row["ours"].items() if "theirs" in row else ():
            lines.append([name, title, *(f"{ours[way] / row['theirs'][title][way]:.2f}" for way in WAYS)])
    for name, row in facts["others"].items():
        lines += [[name, "", f"{row['ours'] / row['theirs']:.2f}", ""]] if "theirs" in row else []
    return table("path|through|encode|decode", lines)


def section() -> str:
    facts = load("speed")

    def both(numbers: dict) -> str:
        return " / ".join(f"{numbers[way]:.2f}" for way in WAYS) if numbers else ""

    def over(native: float, seconds: dict) -> dict:
        return {way: native / each for way, each in seconds.items()}

    codes = [
        [f"`{code}`", both(facts["one_matrix"][code]), both(row), f"{row['megabytes']:.0f} MB"]
        for code, row in facts["whole"].items()
    ]
    paths = [
        [name, f"{PATHS[name].megabytes} MB"]
        + [both(over(row["native"], row["ours"].get(title, {}))) for title in ("API, large", "command, large")]
        for name, row in facts["paths"].items()
        if name not in FORMATS
    ]
    in_formats = [
        speed
        for row in map(facts["paths"].get, FORMATS)
        for speed in over(row["native"], row["ours"]["command, large"]).values()
    ]
    calls, commands = (
        [seconds for row in facts["paths"].values() for seconds in row["ours"].get(title, {}).values()]
        for title in ("API, small", "command, small")
    )
    others = "\n".join(f"- {name}: {row['ours']:.1f} s" for name, row in facts["others"].items())
    losses = [[f"`{code}`", *(f"{loss:.2%}" for loss in row.values())] for code, row in facts["page_loss"].items()]
    native = median(row["native"] for row in facts["whole"].values())
    return f"""\
## Encoding and decoding

From `speed.py`, with a warm numba cache. Each pair is encode / decode. A speed of 2 is twice as many bytes of payload
a second as the ANS coder of the `constriction` package, in the same run. That coder does {native:.0f} MB/s, decoding
one fixed distribution of 8 symbols on one core, with no start-up or files. Our commands are timed as whole processes on
two cores, with PBM or PGM files, or FASTA for strands.

{table("`synth`|API speed, 1 MB as one matrix|command speed, 256 MB|command memory", codes)}

Smaller payloads, in each way of using the codec; the script has each one's collection and options. Start-up takes
much of a command's time here. For 4 kB, the API takes {1000 * median(calls):.1f} ms at the median, and \
{1000 * max(calls):.0f} ms at most; a command takes {min(commands):.1f} to {max(commands):.1f} s.

{table("use|payload|API speed|command speed", paths)}

With 2 MB in any of {", ".join(SUFFIXES)}, the command's speed is {min(in_formats):.2f} to {max(in_formats):.2f}.
Other commands:

{others}

Pages hold a little less than one large matrix:

{table("collection|rate lost on 256×256 pages|on 1024×1024 pages", losses)}"""


if __name__ == "__main__":
    tables = {"one_matrix": (CODES, one_matrix), "whole": (CODES, whole), "paths": (PATHS, path)}
    tables |= {"others": (OTHER_COMMANDS, other_command), "page_loss": ([NIB, BUILT_IN + "rll:1,3"], page_loss)}
    measure_rows("speed", **tables)
    if THEIRS:
        print(side_by_side(), file=sys.stderr)
