"""Exported code, built and run as its users would; and the collections that it is tried on."""

import itertools
import random
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

import codec
import synth
from codec.collections import AFRESH, IDLE, StateCollection, needs_joining
from codec.exporting import BarePages, Stream, export
from codec.tiling import tiler_for
from synth.search.closing.endings import closed, in_one_line
from tests import tables
from tests.shapes import state_collection

TESTS = Path(__file__).parent
ZIG = [sys.executable, "-m", "ziglang", "cc"]
CC = ["cc"] if shutil.which("cc") else ZIG
STRICT = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
CORTEX_M0 = ["-target", "thumb-freestanding-eabi", "-mcpu=cortex_m0", "-ffreestanding", "-Os"]
EIGHT_TEN, ONE_SEVEN = "data/eight-ten.json.gz", "data/one-seven.json.gz"

# Each has a shape, the fewest candidates, and whether it is for one width.
_SEARCHED = {
    "one cell": ("no-isolated-bits", (0, 1, 1), 1),
    "large steps": ("kings", (0, 0, 10), 2),
    "wide keys": ("rll:h=20,inf", (0, 0, 36), 2),
}


@cache
def collection(name):
    """As `stored` has it, but with a closing if its pages must join, since no others are written bare."""
    code = stored(name)
    if not isinstance(code, StateCollection):
        return code if code.line else in_one_line(code)
    if code.table.closing or not needs_joining(code.obeys) or code.table.one_width:
        return code
    table = closed(replace(code.table, one_stream=True), code.obeys)
    return StateCollection(code.obeys, table, min_candidates=code.min_candidates, weights=code.weights)


@cache
def stored(name):
    """A sample of `tables`, a small search, a file under tests/, or a built-in."""
    if name in tables.NAMES:
        return tables.sample(name)
    if name in _SEARCHED:
        return state_collection(*_SEARCHED[name])
    return codec.load_collection(TESTS / name if "/" in name else name)


@cache
def manuals_code():
    """The one that docs/export.md puts in firmware."""
    return synth.synthesize("no-isolated-bits", objective="worst-case", memory=2, lead=4).collection


@cache
def pinned_code(name):
    """Its pages abut, and have a mark."""
    pins = np.full((20, 24), -1)
    pins[8:10, 11:14] = [[1, 1, 0], [1, 1, 0]]
    shape = {"one cell": {"step": 1, "lead": 1}, "skew": {"step": 2, "lead": 1, "in_cells": True}}[name]
    return synth.synthesize("no-isolated-bits", template=pins, abut=True, memory=1, **shape).collection


def size_for(code, width, height):
    """The code's own size or width, if it has one; and the least height from this one on that closes."""
    if isinstance(code, StateCollection) and code.template:
        return code.template.size
    tiler = tiler_for(code)
    sizes = ((tiler.width or width, taller) for taller in itertools.count(height))
    return next(size for size in sizes if tiler.scan(*size).closes)


def run(*command, cwd=None, stdin=b""):
    return subprocess.run(list(map(str, command)), cwd=cwd, input=stdin, capture_output=True, check=False)


def quietly(*command, cwd=None):
    """A tool that must have nothing to say."""
    ran = run(*command, cwd=cwd)
    said = (ran.stdout + ran.stderr).decode()
    assert (ran.returncode, said) == (0, ""), said


@cache
def sanitizers():
    """Zig's compiler, and some systems' own, can't link the one for addresses. `make hdl` insists on it."""
    both = "-fsanitize=address,undefined"
    found = run(*CC, "-print-file-name=libasan.so").stdout.decode().strip()
    return [both if Path(found).is_absolute() else "-fsanitize=undefined", "-fno-sanitize-recover=all"]


def follow_readme(path):
    commands = "".join(re.findall(r"```sh\n(.*?)```", path.read_text(), re.DOTALL))
    quietly("bash", "-e", "-c", commands.replace("cc ", " ".join(CC) + " ", 1), cwd=path.parent)


class Firmware:
    """A collection exported to C, with its example built under every check that the compiler has."""

    def __init__(self, code, size, fixed, folder, *flags):
        self.code, self.size, self.folder = code, size, folder
        self.pages = BarePages(tiler_for(code), size, fixed)
        self.facts = export(code, folder, to="c", page=size, fixed=fixed, force=True)
        quietly(*CC, *STRICT, *sanitizers(), *flags, "-o", "example", "example.c", "code.c", cwd=folder)

    def encode(self, payload):
        ran = run(self.folder / "example", "encode", stdin=payload)
        assert (ran.returncode, ran.stderr) == (0, b"")
        return np.frombuffer(ran.stdout, np.uint8).reshape(-1, *self.size[::-1])

    def decode(self, cells):
        """[page, byte], and the pages that are said to be damaged."""
        ran = run(self.folder / "example", "decode", stdin=cells.tobytes())
        lines = ran.stderr.decode().splitlines()
        assert all(line.endswith(" is damaged") for line in lines), lines
        assert ran.returncode == bool(lines)
        data = np.frombuffer(ran.stdout, np.uint8).reshape(len(cells), self.facts.page_bytes)
        return data, [int(line.split()[2]) - 1 for line in lines]


def likeliest_payload(pages):
    """The bytes that take each context's likeliest candidate for as long as they last, and so fill a page slowest."""
    moves, scan = pages.tiler.weighted, pages.scan
    slots = moves.end - moves.start
    link, line = scan.link, list(scan.above)
    low, span, read = 0, 1 << 48, 48
    for kind in scan.kinds(0, scan.cutoff).tolist():
        context = line.pop(0) + (0 if kind & AFRESH else link)
        move = moves.first[context]
        if not kind & IDLE:
            move += slots[move : moves.first[context + 1]].argmax()
            unit, start, end = span >> 24, int(moves.start[move]), int(moves.end[move])
            low, span = low + unit * start, (span if end == 1 << 24 else unit * end) - unit * start
            if span < 1 << 38:
                low, span, read = low << 24, span << 24, read + 24
        link = moves.right[move]
        line.append(moves.down[move])
    return (low >> read - 8 * pages.page_bytes).to_bytes(pages.page_bytes)


def payloads(pages, seed=0):
    """Pages of zeros, of ones, of the likeliest candidates, and of random bytes; the last is not full."""
    count = pages.page_bytes
    likeliest = b"" if pages.fixed else likeliest_payload(pages)
    return bytes(count) + b"\xff" * count + likeliest + random.Random(seed).randbytes(4 * count + (count + 1) // 2)


def one_wrong_cell_each(page, alphabet, seed=0):
    """A copy of the page for each of its cells."""
    pages = np.tile(page.ravel(), (page.size, 1))
    changes = np.random.default_rng(seed).integers(1, alphabet, page.size)
    np.fill_diagonal(pages, (page.ravel() + changes) % alphabet)
    return pages.reshape(-1, *page.shape)


def _has_data(code):
    return isinstance(code, StateCollection) and code.table.data is not None


def check_firmware(firmware):
    """It equals bare pages and reads them, stands any cells at all, and keeps to the reach that it reports."""
    pages, code, facts = firmware.pages, firmware.code, firmware.facts
    payload = payloads(pages)
    cells = firmware.encode(payload)
    assert np.array_equal(cells, pages.lay(payload).cells())
    assert codec.check(code.obeys, cells) == []
    if pages.scan.closings:
        assert codec.check(code.obeys, cells[np.random.default_rng(0).integers(0, len(cells), 50)].reshape(1, -1)) == []
    data, damaged = firmware.decode(cells)
    assert (data.tobytes(), damaged) == (payload.ljust(data.size, b"\0"), [])

    alphabet, noise = code.constraint.alphabet, np.random.default_rng(0)
    rubbish = np.concatenate([noise.integers(0, top, (4, *cells[0].shape), np.uint8) for top in (256, alphabet)])
    assert set(firmware.decode(rubbish)[1]) >= {0, 1, 2, 3}

    hurt = one_wrong_cell_each(cells[-2], alphabet)
    read, damaged = firmware.decode(hurt)
    wrong = read != data[-2]
    # Wrong bytes go unnoticed only if the encoder writes that very cell for them. With no state, any codeword will do.
    unnoticed = np.setdiff1d(np.flatnonzero(wrong.any(axis=1)), damaged)
    if len(unnoticed) and not (pages.fixed and facts.reach_bits == facts.data_bits and _has_data(code)):
        for cell, page in zip(unnoticed, firmware.encode(read[unnoticed].tobytes()), strict=True):
            assert page.flat[cell] == hurt[cell].flat[cell]
    if facts.reach_bits is not None:
        assert np.unpackbits(read ^ data[-2], axis=1).sum(axis=1).max() <= facts.reach_bits
        assert max(np.ptp(np.flatnonzero(each)) + 1 for each in wrong if each.any()) <= facts.reach_bytes
    return np.unpackbits(read ^ data[-2], axis=1).sum(axis=1)


class Link:
    """A collection exported to C as a stream, with its example built as a `Firmware`'s is."""

    def __init__(self, code, folder, *flags):
        self.code, self.folder = code, folder
        self.stream = Stream(tiler_for(code))
        self.facts = export(code, folder, to="c", fixed=True, force=True)
        quietly(*CC, *STRICT, *sanitizers(), *flags, "-o", "example", "example.c", "code.c", cwd=folder)

    def filter(self, *arguments, given):
        """What the example writes, and its complaints."""
        ran = run(self.folder / "example", *arguments, stdin=given)
        said = ran.stderr.decode()
        assert all(line.startswith("error: ") for line in said.splitlines()), said
        assert ran.returncode == bool(said)
        return ran.stdout, said

    def symbols(self, codewords):
        """From [codeword, cell]. Those that are marked as damaged keep that bit."""
        bits = (self.code.constraint.alphabet - 1).bit_length()
        keys = (sum(cell << bits * place for place, cell in enumerate(word[::-1])) for word in codewords.tolist())
        written, _ = self.filter("symbols", given="".join(f"{key:x}\n" for key in keys).encode())
        return np.array([int(line, 16) for line in written.split()])


def check_link(link):
    """It equals the Python coder, stands any cells at all, keeps to its reach, and finds its way again."""
    stream, vectors = link.stream, {path.name: path.read_bytes() for path in link.facts.files}
    for forth, back, data, cells in [
        ("words", "symbols", "stream.symbols", "stream.words"),
        ("encode", "decode", "random.bin", "random.cells"),
    ]:
        assert link.filter(forth, given=vectors[data]) == (vectors[cells], "")
        assert link.filter(back, given=vectors[cells]) == (vectors[data], "")
    cells = np.frombuffer(vectors["random.cells"], np.uint8)
    assert codec.check(link.code.obeys, cells.reshape(-1, tiler_for(link.code).width or len(cells))) == []
    noise = np.random.default_rng(0)
    assert link.filter("decode", given=noise.integers(0, link.code.constraint.alphabet, 9000, np.uint8).tobytes())[1]
    assert link.filter("decode", given=noise.bytes(2000))[1]
    _check_bytes(link)
    _check_stream_reach(link)
    if stream.sync:
        _check_slips(link)


def _check_bytes(link):
    """The example writes the text that `encode` does."""
    source, text = link.folder / "random.bin", link.folder / "line.txt"
    for sync_every in (None, 7) if link.stream.sync else (None,):
        codec.encode_file(source, text, link.code, bare=True, fixed=True, sync_every=sync_every, force=True)
        blocks = ["--sync-every", sync_every] if sync_every else []
        assert link.filter("encode", "--text", *blocks, given=source.read_bytes()) == (text.read_bytes(), "")


def _check_stream_reach(link):
    """Each cell of some codewords is wrong in turn, far enough apart that the errors can't meet."""
    stream, alphabet, draw = link.stream, link.code.constraint.alphabet, np.random.default_rng(1)
    if link.facts.reach_bits is None or stream.sync_length > 1:  # a wrong cell may make a mark
        return
    apart = 4 + 8 * link.facts.reach_bytes // stream.data_bits
    symbols = draw.integers(0, stream.first_control, (20 * stream.step, 2 * apart))
    codewords = stream.lay(symbols.ravel().tolist())
    hurt = np.arange(len(symbols)) * 2 * apart + apart, np.arange(len(symbols)) % stream.step
    codewords[hurt] = (codewords[hurt] + draw.integers(1, alphabet, len(symbols))) % alphabet
    wrong = link.symbols(codewords).reshape(symbols.shape) % stream.first_control != symbols
    assert 0 < wrong.sum(axis=1).max() * stream.data_bits <= link.facts.reach_bits


def _check_slips(link):
    """Blocks that follow a slip are right, wherever in the block before them it was."""
    stream, size = link.stream, 5
    block_cells = stream.sync_cells + stream.step * stream.positions_for(size)
    mark_start = stream.sync.end - max(len(mark) for mark, _ in stream.marks)
    payload = random.Random(0).randbytes(3 * size * block_cells)
    cells, _ = link.filter("encode", "--sync-every", size, given=payload)
    assert link.filter("decode", given=cells) == (payload, "")
    for offset in range(1, block_cells + mark_start + 1, 1 + block_cells // 16):
        assert link.filter("decode", given=cells[offset:])[0].endswith(payload[size:])
    for gained in (False, True):
        slipped = bytearray(cells)
        for place in reversed(range(block_cells)):  # in every third block, each at a place of its own
            at = (3 * place + 1) * block_cells + place
            slipped[at : at + 1] = slipped[at : at + 1] * 2 * gained
        data, said = link.filter("decode", given=bytes(slipped))
        assert "cells were lost or gained" in said
        for start in range(2 * size, len(payload) - size, 3 * size):  # the last byte may look ahead at a slip
            assert payload[start : start + 2 * size - 1] in data


def check_source(folder):
    """It is C++ too, and has only what its code needs."""
    quietly("g++", *STRICT[1:], "-Wunused-macros", "-fsyntax-only", "code.c", "example.c", cwd=folder)
    source = (folder / "code.h").read_text() + (folder / "code.c").read_text()
    assert not re.search(r"\(void\)\w", source)
    assert "LINE_LENGTH" in source or not re.search("from above|position below", source)
    for _, values in tables_in(source):
        assert not np.array_equal(values, np.arange(len(values)))


def tables_in(source):
    """The bits of each one's type, and its values."""
    found = re.findall(r"^static const uint(\d+)_t \w+\[.*= \{.*\n((?: .*\n)+)", source, re.MULTILINE)
    return [(int(bits), np.array(re.findall(r"\d+", listed), np.uint64)) for bits, listed in found]


def random_collections(seed, count):
    """Of both kinds, for random constraints, each with a mode in which its pages hold something."""
    draw = random.Random(seed)
    while count:
        symbols = "012"[: draw.choice([2, 2, 3])]
        shapes = [draw.choice([(3, 1), (1, 3), (2, 2), (2, 1)]) for _ in range(draw.randint(1, 2))]
        patterns = [["".join(draw.choices(symbols, k=width)) for _ in range(height)] for width, height in shapes]
        fixed, states = draw.random() < 0.5, count % 2
        options = {"memory": 0, "lead": draw.randint(0, 1), "step": 2} if states else {"tile": (3, 3)}
        constraint = codec.Constraint(patterns, len(symbols))
        if not states and len(symbols) > 2:
            continue
        found = synth.synthesize(constraint, min_candidates=1 + fixed, uniform=fixed, **options).collection
        size = draw.randint(17, 29), draw.randint(9, 15)
        try:
            if found:
                pages = BarePages(tiler_for(found), size, fixed)
                pages.tiler.check_joins(pages.scan, fixed)
                yield found, size, fixed
                count -= 1
        except codec.TilesatError:
            continue
