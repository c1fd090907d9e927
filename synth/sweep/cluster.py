"""Running a sweep's cases on a Dask cluster."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from codec.base import TilesatError
from synth.runtime.budget import Budget
from synth.runtime.provenance import release
from synth.sweep.cases import Case, Outcome, failure, run_locally

_CONNECT_SECONDS = 10
_FETCH_SECONDS = 60
_POLL_SECONDS = 0.1


class _Sent(NamedTuple):
    case: Case
    workers: set[str]  # those that may run it


def _run_apart(case: Case) -> Outcome:
    """In a process of its own, so that a solver can neither crash the Dask worker nor hold its GIL."""
    [(_, outcome)] = run_locally([case], 1, Budget())
    return outcome


def _installed() -> str:
    """To unpickle this, a machine must import this module, and so all that a case needs."""
    return release()


def run_on_cluster(cases: list[Case], address: str, budget: Budget) -> Iterator[tuple[Case, Outcome]]:
    with _connected(address) as client:
        try:
            answer = client.run_on_scheduler(_installed)
        except Exception as error:
            _check_connection(client)
            answer = error
        _check_release(f"the scheduler at {address}", answer)
        yield from _dispatch(client, cases, budget)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise TilesatError('--scheduler needs the cluster extra: in the checkout, pip install ".[cluster]"') from None
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL + 1)  # it logs a traceback for each thing that a lost scheduler breaks
    try:
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise TilesatError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        try:
            yield client
        except Exception as error:
            # Dask has many errors for this, depending on the call that it was in.
            if isinstance(error, OSError) or client.status != "running":
                raise TilesatError(
                    f"the scheduler at {address} is lost; finished cases are saved, so run this again"
                ) from None
            raise
        finally:
            client.close()
    finally:
        log.setLevel(level)


def _check_connection(client: Any) -> None:
    if client.status != "running":
        raise ConnectionError


def _check_release(machine: str, answer: object) -> None:
    if answer != release():
        fault = f"cannot load tilesat ({answer})" if isinstance(answer, BaseException) else f"has tilesat {answer}"
        raise TilesatError(f"{machine} {fault}; install {release()} there, as on this machine, and start it again")


def _checked_workers(client: Any, known: set[str]) -> dict[str, int]:
    """The threads of each worker, once those that are not `known` have shown the same tilesat as ours."""
    _check_connection(client)
    threads: dict[str, int] = client.nthreads()
    if new := sorted(threads.keys() - known):
        answers = client.run(_installed, workers=new, on_error="return")
        threads = {worker: count for worker, count in client.nthreads().items() if worker in threads}
        for worker in (worker for worker in new if worker in threads):  # one that has left is at no fault
            _check_release(f"the worker at {worker}", answers[worker])
    return threads


def _dispatch(client: Any, cases: list[Case], budget: Budget) -> Iterator[tuple[Case, Outcome]]:
    """Cases go to checked workers only, since one without tilesat would shut down in silence.

    They go out as threads come free, so that a worker that joins later gets its share.
    """
    waiting = cases[::-1]
    sent: dict[Any, _Sent] = {}
    threads: dict[str, int] = {}
    while waiting or sent:
        budget.check()
        threads = _checked_workers(client, set(threads))
        if not threads:
            budget.report("waiting for a Dask worker")
        for future, (case, workers) in list(sent.items()):
            if workers.isdisjoint(threads):  # while one of them is left, Dask moves the case by itself
                future.cancel()
                waiting.append(sent.pop(future).case)
            elif future.done() and (outcome := _fetch(client, future)):
                del sent[future]
                yield case, outcome
        while waiting and len(sent) < sum(threads.values()):
            case = waiting.pop()
            sent[client.submit(_run_apart, case, pure=False, workers=list(threads))] = _Sent(case, set(threads))
        time.sleep(_POLL_SECONDS)


def _fetch(client: Any, future: Any) -> Outcome | None:
    """None if the worker was lost with the result."""
    try:
        outcome: Outcome = future.result(_FETCH_SECONDS)
    except Exception as error:
        _check_connection(client)
        return failure(error) if future.status in ("error", "cancelled") else None
    return outcome
