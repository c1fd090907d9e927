"""An object that lives in a worker process, for code that meddles with the process that it runs in."""

import threading
import weakref
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from synth.runtime.budget import Budget
from synth.runtime.workers import Workers

_MOST_POSTED = 1 << 14
_objects: dict[int, Any] = {}  # in the worker
_thread = threading.local()


class _Batch(NamedTuple):
    key: int
    calls: list[tuple[str, tuple[Any, ...]]]
    last: bool


class _Host:
    """One process serves all of a thread's objects, since it is slow to start, and ends with the thread."""

    def __init__(self) -> None:
        self.workers = Workers(1, Budget())
        self.end = weakref.finalize(self, self.workers.__exit__)


class Remote:
    """What `make` gives, with its methods called by name."""

    def __init__(self, make: Callable[[], Any]) -> None:
        if not (hasattr(_thread, "host") and _thread.host.end.alive):
            _thread.host = _Host()
        self._host: _Host = _thread.host
        self._make = make
        self._posted: list[tuple[str, tuple[Any, ...]]] = []

    def post(self, method: str, *arguments: Any) -> None:
        """A call whose result is not wanted, and which can therefore travel with the next."""
        self._posted.append((method, arguments))
        if len(self._posted) >= _MOST_POSTED:
            self._send()

    def call(self, method: str, *arguments: Any) -> Any:
        self._posted.append((method, arguments))
        return self._send()

    def close(self, method: str) -> None:
        """Call `method`, and forget the object."""
        if self._host.end.alive:
            self._posted = [(method, ())]
            self._send(last=True)

    def _send(self, last: bool = False) -> Any:
        if not self._host.end.alive:
            raise ChildProcessError("a worker process was lost")
        batch, self._posted = _Batch(id(self), self._posted, last), []
        try:
            [(_, result)] = self._host.workers.results(_perform, self._make, [batch])
        except BaseException:
            self._host.end()  # for good: a new process would answer with an object that was told nothing
            raise
        return result


def _perform(make: Callable[[], Any], batch: _Batch, _: Budget) -> Iterator[Any]:
    if batch.key not in _objects:
        _objects[batch.key] = make()
    target = _objects.pop(batch.key) if batch.last else _objects[batch.key]
    yield [getattr(target, method)(*arguments) for method, arguments in batch.calls][-1]
