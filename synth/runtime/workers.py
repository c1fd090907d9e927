"""Worker processes that stream results, can be killed at once, and end when their parent does.

The pools of the standard library do none of the three, and make scripts guard their top level.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any, Self, TypeVar, cast

from synth.runtime.budget import Budget

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")
_DONE = "done"
_serving = False


@dataclass(frozen=True)
class Crash:
    """Stands for the rest of a task's results, when the task raised an error or its process died."""

    error: Exception


class Workers:
    """Up to `jobs` processes, started when first needed. With `jobs` = 0, tasks run in the caller."""

    def __init__(self, jobs: int, budget: Budget) -> None:
        self.jobs, self._budget = jobs, budget
        self._processes: list[subprocess.Popen[bytes] | None] = [None] * jobs
        self._lock = threading.Lock()
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._closed = True
        for slot in range(len(self._processes)):
            self._end(slot)

    def stream(
        self, work: Callable[[S, T, Budget], Iterable[R]], shared: S, tasks: Sequence[T], helpers: int | None = None
    ) -> Iterator[tuple[int, R | Crash]]:
        """Each task's number with each result that `work` yields for it, as they come.

        With a number of `helpers`, the caller does tasks too, beside at most so many processes.
        """
        waiting = list(enumerate(tasks))[::-1]
        results: queue.SimpleQueue[tuple[int, Any] | None] = queue.SimpleQueue()
        running = min(self.jobs, len(tasks)) if helpers is None else max(0, min(helpers, len(tasks) - 1))
        setup = pickle.dumps(("setup", (work, shared)), pickle.HIGHEST_PROTOCOL) if running else b""
        for slot in range(running):
            threading.Thread(target=self._feed, args=(slot, setup, waiting, results), daemon=True).start()
        for mine in self._here(work, shared, waiting) if helpers is not None or not self.jobs else ():
            yield mine
            while not results.empty():
                result = results.get()
                running -= result is None
                yield from filter(None, [result])
        while running:
            with suppress(queue.Empty):
                result = results.get(timeout=0.05)
                running -= result is None
                yield from filter(None, [result])
            if results.empty():  # what has come is kept, even after a stop
                self._budget.check()

    def _here(
        self, work: Callable[[S, T, Budget], Iterable[R]], shared: S, waiting: list[tuple[int, T]]
    ) -> Iterator[tuple[int, R | Crash]]:
        for number, task in _taken(waiting):
            self._budget.check()
            try:
                yield from ((number, result) for result in work(shared, task, self._budget))
            except Exception as error:
                if not self.jobs:
                    raise
                yield number, Crash(error)  # as in a worker, so that the place changes no result

    def results(
        self, work: Callable[[S, T, Budget], Iterable[R]], shared: S, tasks: Sequence[T]
    ) -> Iterator[tuple[int, R]]:
        """Like `stream`, for work that is worthless if any of it fails."""
        for number, result in self.stream(work, shared, tasks):
            if isinstance(result, Crash):
                raise result.error
            yield number, result

    def _feed(self, slot: int, setup: bytes, waiting: list[tuple[int, Any]], results: queue.SimpleQueue[Any]) -> None:
        prepared = None
        for number, task in _taken(waiting):
            if self._closed:
                break
            try:
                process = self._process(slot)
                inbox, outbox = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
                if process is not prepared:
                    inbox.write(setup)
                    prepared = process
                pickle.dump(("task", task), inbox)
                inbox.flush()
                while (message := pickle.load(outbox)) != _DONE:
                    results.put((number, message[0]))
            except (OSError, ValueError, EOFError, pickle.UnpicklingError):
                error = ChildProcessError(f"a worker process died, with status {self._end(slot)}")
                results.put((number, Crash(error)))
        results.put(None)

    def _process(self, slot: int) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise OSError
            process = self._processes[slot] or subprocess.Popen(
                [sys.executable, "-P", "-c", f"import {__name__} as w; w.serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=None if sys.__stderr__ else subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
                # A terminal's Ctrl-C is for the parent alone: the first says so on POSIX, the second on Windows.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            self._processes[slot] = process
            return process

    def _end(self, slot: int) -> int | None:
        with self._lock:
            process, self._processes[slot] = self._processes[slot], None
        if process is None:
            return None
        with suppress(OSError), process:
            process.kill()
        return process.wait()


def _taken(waiting: list[T]) -> Iterator[T]:
    """Several threads may take from one list."""
    with suppress(IndexError):
        while True:
            yield waiting.pop()


def in_worker() -> bool:
    return _serving


def serve() -> None:
    global _serving
    _serving = True
    outbox = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # stray prints must not mix with results
    # On Windows, loading OpenBLAS hangs while another thread waits on standard input itself.
    inbox = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                messages.put(pickle.load(inbox))
        finally:
            os._exit(0)  # the parent is gone, however it went

    def send(message: object) -> None:
        try:
            pickle.dump(message, outbox, pickle.HIGHEST_PROTOCOL)
            outbox.flush()
        except BrokenPipeError:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        kind, content = messages.get()
        if kind == "setup":
            work, shared = content
            continue
        try:
            for result in work(shared, content, Budget()):
                send((result,))
        except Exception as error:
            send((Crash(error),))
        send(_DONE)
