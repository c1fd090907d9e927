"""Time limits, Ctrl-C and progress. Long work calls `check` often, and so stops in any phase."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import TypeVar

T = TypeVar("T")
_GRACE_SECONDS = 0.3


class Stopped(Exception):
    """The budget ran out. The message says how."""


# Where new budgets report their progress. A command points it at its progress line.
PROGRESS: ContextVar[Callable[[str], None]] = ContextVar("progress", default=lambda _: None)


@dataclass(frozen=True)
class Budget:
    deadline: float = math.inf  # on the monotonic clock
    report: Callable[[str], None] = field(default_factory=PROGRESS.get)
    interrupt: threading.Event = field(default_factory=threading.Event)

    @property
    def left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def why_stopped(self) -> str | None:
        if self.interrupt.is_set():
            return "interrupted"
        return "the time limit was reached" if self.left <= 0 else None

    def check(self) -> None:
        if reason := self.why_stopped:
            raise Stopped(reason)

    def within(self, seconds: float) -> "Budget":
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    @contextmanager
    def taking_ctrl_c(self) -> Iterator[None]:
        """Let Ctrl-C set `interrupt` instead of raising, unless the program has its own use for it."""
        main = threading.current_thread() is threading.main_thread()
        if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, lambda *_: self.interrupt.set())
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def run(self, work: Callable[[], T]) -> T:
        """Run `work` off the main thread, and turn Ctrl-C into `interrupt`.

        On the main thread PySAT takes over SIGINT, and a solver that it breaks off gives wrong answers.
        Work that is slow to notice a spent budget is left to end at its next check.
        """
        from concurrent.futures import Future, wait  # slow to import, and `encode` has no use for it

        self.check()
        future: Future[T] = Future()

        def target() -> None:
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)

        with self.taking_ctrl_c():
            give_up = math.inf
            try:
                threading.Thread(target=target, daemon=True).start()
                while not wait([future], 0.05).done and time.monotonic() <= give_up:
                    if self.why_stopped:
                        give_up = min(give_up, time.monotonic() + _GRACE_SECONDS)
            except BaseException:  # from a signal handler of the caller's, who no longer wants the work
                self.interrupt.set()
                raise
            if not future.done():
                self.check()
        return future.result()
