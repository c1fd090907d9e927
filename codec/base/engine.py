"""Running a hot loop: as plain Python while the work is small, and through numba once it is not.

Importing numba costs more than a short message does. Loops are written once, over arrays and
integers that stay within int64, so both ways give the same result.
"""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

Buffer = Any  # an array inside a loop: a memoryview in plain Python, an ndarray under numba

_WORTH_COMPILING = 250_000  # steps of plain Python that take about as long as importing numba
_interpreted = 0
_compiled: dict[Callable[..., int], Callable[..., int]] = {}
_lock = threading.Lock()


def run(loop: Callable[..., int], steps: int, /, **arguments: Any) -> int:
    """Call `loop`, which will take about `steps` steps."""
    global _interpreted
    if _interpreted + steps <= _WORTH_COMPILING:
        _interpreted += steps
        # Indexing a memoryview gives Python integers; numpy's own would overflow at their width.
        return loop(**{name: a.data if isinstance(a, np.ndarray) else a for name, a in arguments.items()})
    try:
        return _compile(loop)(**arguments)
    except OSError:  # the loop is compiled by now, but a full disk kept it out of the cache
        return _compile(loop)(**arguments)


def expect(steps: int) -> None:
    """Announce work to come, so that its first part is not interpreted in vain."""
    global _interpreted
    if steps > _WORTH_COMPILING:
        _interpreted = _WORTH_COMPILING + 1


def _compile(loop: Callable[..., int]) -> Callable[..., int]:
    with _lock:
        if loop not in _compiled:
            import numba

            expect(_WORTH_COMPILING + 1)
            options = {"nogil": True, "error_model": "numpy"}
            try:
                _compiled[loop] = numba.njit(cache=True, **options)(loop)
            except RuntimeError:  # nowhere to write the cache
                _compiled[loop] = numba.njit(**options)(loop)
        return _compiled[loop]
