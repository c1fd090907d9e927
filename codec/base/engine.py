"""Running a hot loop: as plain Python while the work is small, and through numba once it is not.

Importing numba costs more than a short message does. Loops are written once, over arrays and
integers that stay within int64, so both ways give the same result.
"""

import inspect
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np

from codec.base.signals import signals_held

Buffer = Any  # an array inside a loop: a memoryview in plain Python, an ndarray under numba

_WORTH_COMPILING = 250_000  # steps of plain Python that take about as long as importing numba
_interpreted = 0
_compiled: dict[tuple[object, ...], Callable[..., int]] = {}  # by the loop and the kinds of its arguments
_helpers: list[Callable[..., Any]] = []  # those that numba has yet to be told of
_lock = threading.Lock()
Helper = TypeVar("Helper", bound=Callable[..., Any])


def helper(function: Helper) -> Helper:
    """Let loops call it. numba's cache does not notice a change to a helper in another file than the loop's."""
    _helpers.append(function)
    return function


def run(loop: Callable[..., int], steps: int, /, **arguments: Any) -> int:
    """Call `loop`, which will take about `steps` steps."""
    global _interpreted
    if _interpreted + steps <= _WORTH_COMPILING:
        _interpreted += steps
        return _interpret(loop, **arguments)
    kinds = loop, *map(_kind, arguments.values())
    if kinds not in _compiled:
        _interpreted = _WORTH_COMPILING + 1
        with signals_held(), _lock:  # numba, as it loads or compiles, runs Python from C and in finalizers
            _compiled[kinds] = _compiled.get(kinds) or _compile(loop, arguments)
    return _compiled[kinds](**arguments)


def _kind(value: Any) -> object:
    """What numba's choice of a compiled form depends on. It is quicker to find than numba's own type."""
    if type(value) is np.ndarray:
        return value.dtype.char, value.ndim, value.flags.carray
    return len(value) if type(value) is tuple else type(value)


def expect(steps: int) -> None:
    """Announce work to come, so that its first part is not interpreted in vain."""
    global _interpreted
    if steps > _WORTH_COMPILING:
        _interpreted = _WORTH_COMPILING + 1


def _interpret(loop: Callable[..., int], /, **arguments: Any) -> int:
    # Indexing a memoryview gives Python integers; numpy's own would overflow at their width.
    return loop(**{name: a.data if isinstance(a, np.ndarray) else a for name, a in arguments.items()})


def _compile(loop: Callable[..., int], arguments: dict[str, Any]) -> Callable[..., int]:
    """For the kinds of these arguments: through numba's cache, or else through an emptied one, or else with none."""
    import numba.extending

    while _helpers:
        numba.extending.register_jitable(error_model="numpy", forceinline=True)(_helpers.pop())
    jit = partial(numba.njit, nogil=True, error_model="numpy")
    if numba.config.DISABLE_JIT:
        return partial(_interpret, loop)
    types = tuple(numba.typeof(arguments[name]) for name in inspect.signature(loop).parameters)
    for is_damaged in False, True:
        with suppress(Exception):  # there may be nowhere to write the cache, and a damaged file may raise anything
            cached = jit(loop, cache=True)
            if is_damaged:
                cached.recompile()  # with nothing compiled yet, this only empties the cache's index
            with suppress(OSError):  # what could not be saved is compiled all the same
                cached.compile(types)
            if cached.signatures:
                return cast(Callable[..., int], cached)
    uncached = jit(loop)
    uncached.compile(types)
    return cast(Callable[..., int], uncached)
