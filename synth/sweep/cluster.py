"""Running a sweep's cases on a Dask cluster."""

import time
from collections.abc import Iterator

from codec.base import TilesatError
from synth.runtime.budget import Budget
from synth.sweep.cases import Case, Outcome, failure, run_locally

_CONNECT_SECONDS = 10


def _run_apart(case: Case) -> Outcome:
    """In a process of its own, so that a solver can neither crash the Dask worker nor hold its GIL."""
    [(_, outcome)] = run_locally([case], 1, Budget())
    return outcome


def run_on_cluster(cases: list[Case], address: str, budget: Budget) -> Iterator[tuple[Case, Outcome]]:
    """Dask runs a lost worker's cases again elsewhere."""
    try:
        from distributed import Client
    except ImportError:
        raise TilesatError('--scheduler needs the cluster extra: in the checkout, pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TilesatError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        waiting = {
            client.submit(_run_apart, case, pure=False, priority=-number): case for number, case in enumerate(cases)
        }
        while waiting:
            budget.check()
            if client.status != "running":
                raise TilesatError(f"the scheduler at {address} is lost; finished cases are saved, so run this again")
            for future in [future for future in waiting if future.done()]:
                try:
                    outcome = future.result()
                except Exception as error:
                    outcome = failure(error)
                yield waiting.pop(future), outcome
            time.sleep(0.1)
