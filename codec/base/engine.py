"""Running a hot loop: as plain Python while the work is small, and through numba once it is not.

Importing numba costs more than a short message does. Loops are written once, over arrays and
integers that stay within int64, so both ways give the same result.
"""

import inspect
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from codec.base.signals import signals_held

Buffer = Any  # an array inside a loop: a memoryview in plain Python, an ndarray under numba

_WORTH_COMPILING = 250_000  # steps of plain Python that take about as long as importing numba
_LARGE_BLOCK = 24 << 20
_interpreted = 0
_compiled: dict[Callable[..., int], Callable[..., int]] = {}
_loaded: set[tuple[object, ...]] = set()  # each loop with the kinds of arguments that it has been compiled for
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
        return _interpret(loop, arguments)
    kinds = loop, *map(_kind, arguments.values())
    if kinds in _loaded and (compiled := _compiled.get(loop)):
        return compiled(**arguments)
    with signals_held():  # numba, as it loads or compiles, runs Python from C and in finalizers
        compiled = _compile(loop)
        if compiled is not loop:
            result = _first_call(compiled, loop, arguments)
            _loaded.add(kinds)
            return result
    return _interpret(loop, arguments)  # under NUMBA_DISABLE_JIT


def _kind(value: Any) -> object:
    """What numba's choice of a compiled form depends on. It is quicker to find than numba's own type."""
    if type(value) is np.ndarray:
        return value.dtype.char, value.ndim, value.flags.carray
    return len(value) if type(value) is tuple else type(value)


def _first_call(compiled: Callable[..., int], loop: Callable[..., int], arguments: dict[str, Any]) -> int:
    try:
        return compiled(**arguments)
    except OSError:  # the cache could not be read or saved
        pass
    except Exception:  # a damaged cache file may raise anything
        if _is_ready(compiled, loop, arguments):
            raise  # the loop's own error, and it may have changed its arrays
    if not _is_ready(compiled, loop, arguments):
        compiled = _compiled[loop] = _compile_afresh(loop, arguments)
    return compiled(**arguments)


def expect(steps: int) -> None:
    """Announce work to come, so that its first part is not interpreted in vain."""
    global _interpreted
    if steps > _WORTH_COMPILING:
        _interpreted = _WORTH_COMPILING + 1


def _interpret(loop: Callable[..., int], arguments: dict[str, Any]) -> int:
    # Indexing a memoryview gives Python integers; numpy's own would overflow at their width.
    return loop(**{name: a.data if isinstance(a, np.ndarray) else a for name, a in arguments.items()})


def _compile(loop: Callable[..., int]) -> Callable[..., int]:
    with _lock:
        if loop not in _compiled:
            expect(_WORTH_COMPILING + 1)
            # Once it has freed so large a block, glibc keeps the memory of smaller ones. Fresh pages are slow.
            np.empty(_LARGE_BLOCK, np.uint8)
            try:
                _compiled[loop] = _jit(loop, cache=True)
            except RuntimeError:  # nowhere to write the cache
                _compiled[loop] = _jit(loop, cache=False)
        return _compiled[loop]


def _compile_afresh(loop: Callable[..., int], arguments: dict[str, Any]) -> Callable[..., int]:
    """Mend the cache, or else do without it."""
    try:
        compiled = _jit(loop, cache=True)
        compiled.recompile()  # with nothing compiled yet, this only empties the cache's index
        compiled.compile(_types(loop, arguments))
    except (OSError, RuntimeError):
        compiled = _jit(loop, cache=False)
    return cast(Callable[..., int], compiled)


def _jit(loop: Callable[..., int], cache: bool) -> Any:
    import numba.extending

    while _helpers:
        numba.extending.register_jitable(error_model="numpy", forceinline=True)(_helpers.pop())
    return numba.njit(cache=cache, nogil=True, error_model="numpy")(loop)


def _is_ready(compiled: Any, loop: Callable[..., int], arguments: dict[str, Any]) -> bool:
    return _types(loop, arguments) in compiled.signatures


def _types(loop: Callable[..., int], arguments: dict[str, Any]) -> tuple[Any, ...]:
    import numba

    return tuple(numba.typeof(arguments[name]) for name in inspect.signature(loop).parameters)
