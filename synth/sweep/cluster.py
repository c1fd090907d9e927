"""Running a sweep's cases on a Dask cluster. Dask shares them out, and moves those of a worker that is lost."""

import logging
import pickle
from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import Any, NamedTuple

from codec.base import TilesatError
from synth.runtime.budget import Budget
from synth.runtime.provenance import release
from synth.sweep.cases import Case, Outcome, failure, run_locally

_CONNECT_SECONDS = 10


class _Task(NamedTuple):
    """Unpickling it runs the case. So a worker with no tilesat fails the task, where Dask's own unpickling ends it."""

    case: Case

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_apart, (self.case, release())


def _run_apart(case: Case, wanted: str) -> Outcome:
    """In a process of its own, so that a solver can neither crash the Dask worker nor hold its GIL."""
    if release() != wanted:
        raise RuntimeError(f"a worker has tilesat {release()}")
    [(_, outcome)] = run_locally([case], 1, Budget())
    return outcome


def run_on_cluster(cases: list[Case], address: str, budget: Budget) -> Iterator[tuple[Case, Outcome]]:
    try:
        from distributed import Client
    except ImportError:
        raise TilesatError('--scheduler needs the cluster extra: in the checkout, pip install ".[cluster]"') from None
    with ExitStack() as stack:
        log = logging.getLogger("distributed.client")
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL + 1)  # it logs a traceback for each thing that a lost scheduler breaks
        try:
            client = stack.enter_context(closing(Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)))
        except (OSError, ValueError) as error:
            raise TilesatError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        try:
            yield from _outcomes(client, cases, budget)
        except Exception as error:  # Dask has many for a lost scheduler, depending on the call that it was in
            if isinstance(error, OSError) or client.status != "running":
                raise TilesatError(
                    f"the scheduler at {address} is lost; finished cases are saved, so run this again"
                ) from None
            raise


def _outcomes(client: Any, cases: list[Case], budget: Budget) -> Iterator[tuple[Case, Outcome]]:
    from distributed import as_completed

    if not client.nthreads():
        budget.report("waiting for a Dask worker")
    sent = {
        client.submit(pickle.loads, pickle.dumps(_Task(case)), pure=False, priority=-number): case
        for number, case in enumerate(cases)
    }
    for future in as_completed(sent, loop=client.loop):
        try:
            outcome = future.result()
        except Exception as error:
            if client.status != "running":
                raise
            _check_workers(client)
            outcome = failure(error)
        yield sent.pop(future), outcome


def _check_workers(client: Any) -> None:
    for worker, answer in client.run(_installed, on_error="return").items():
        if answer != release():
            fault = f"cannot load tilesat ({answer})" if isinstance(answer, Exception) else f"has tilesat {answer}"
            raise TilesatError(
                f"the worker at {worker} {fault}; install {release()} there, as on this machine, and start it again"
            )


def _installed() -> str:
    """To unpickle this, a worker must import this module, and so all that a case needs."""
    return release()
