"""The engine gives the right answer whatever state numba and its cache are in."""

import ctypes
import signal
from importlib.util import module_from_spec

import numba
import numpy as np
import pytest

from codec.base import engine


def add(cells, total):
    for index in range(len(cells)):
        total += cells[index]
    return total


def spoil(cells):
    cells[0] += 1
    raise ValueError


def new_engine():
    """One that has compiled nothing yet."""
    module = module_from_spec(engine.__spec__)
    engine.__spec__.loader.exec_module(module)
    return module


def run(loop=add, **arguments):
    """Each call stands for a new process."""
    return new_engine().run(loop, 1 << 30, **(arguments or {"total": 0, "cells": np.full(3, 200, np.uint8)}))


@pytest.fixture(autouse=True)
def cache_in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_mended(tmp_path, suffix):
    run()
    [file] = tmp_path.rglob(f"*.{suffix}")
    sound = file.read_bytes()
    for damaged in (b"", sound[: len(sound) // 2], bytes(len(sound))):
        file.write_bytes(damaged)
        assert run() == 600
        with numba.core.event.install_recorder("numba:compile") as compiling:
            assert run() == 600
        assert compiling.buffer == []


def test_a_cache_that_cannot_be_mended(tmp_path):
    run()
    [index] = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert run() == 600


def test_a_loop_that_fails_is_not_run_twice():
    cells = np.zeros(1, np.uint8)
    with pytest.raises(ValueError):
        run(spoil, cells=cells)
    assert cells[0] == 1


def test_with_the_compiler_switched_off(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    assert run(total=1 << 70, cells=np.full(3, 200, np.uint8)) == (1 << 70) + 600


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_inside_one_of_numbas_callbacks_is_raised_afterwards(number):
    class Signalling(numba.core.event.Listener):
        def on_start(self, _):
            ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(number))()  # as llvmlite calls Python

        def on_end(self, _):
            pass

    cells = np.ones(3, np.uint8)
    before = signal.signal(number, signal.default_int_handler)
    try:
        for _ in "compiled", "loaded from the cache":
            interrupted = new_engine()
            with (
                numba.core.event.install_listener("numba:compiler_lock", Signalling()),
                pytest.raises(KeyboardInterrupt),
            ):
                interrupted.run(add, 1 << 30, total=0, cells=cells)
            assert signal.getsignal(number) is signal.default_int_handler
        assert interrupted.run(add, 1 << 30, total=0, cells=cells) == 3
    finally:
        signal.signal(number, before)
