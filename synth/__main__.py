"""The entry point of `tilesat`: its signals, its standard streams and its exit."""

import _thread
import gc
import io
import os
import signal
import sys
import threading
from contextlib import suppress
from typing import Any, NoReturn

_MOMENT = 0.01  # seconds
_LARGE_BLOCK = 24 << 20  # bytes


def _signals(*names: str) -> list[int]:
    return [getattr(signal, name) for name in names if hasattr(signal, name)]


def _terminate(number: int, _: object) -> NoReturn:
    for hang_up in _signals("SIGHUP"):  # a terminal that closes sends it twice
        signal.signal(hang_up, lambda *_: None)
    raise SystemExit(128 + number)  # unwinds, and so removes output that is half written


def _send_again(lost: Any) -> None:
    """Python discards what a signal raises inside a finalizer or a callback, and would run on."""
    error = lost.exc_value
    if isinstance(error, KeyboardInterrupt):
        number = int(signal.SIGINT)
    elif isinstance(error, SystemExit) and isinstance(error.code, int) and error.code > 128:
        number = error.code - 128
        signal.signal(number, _terminate)
    else:
        sys.__unraisablehook__(lost)
        return
    # From another thread and a moment later, or it would be raised in here and lost again.
    threading.Timer(_MOMENT, _thread.interrupt_main, [number]).start()


def _settle_streams() -> None:
    """After this printing waits for a full pipe, a closed output fails only if it is used, and a remark never fails."""
    # A file opened later would take a closed stream's number, and be sent what was meant for that.
    # So each is filled, lowest first; input and output the wrong way round, so that they stay unusable.
    for stream, flags in ((sys.stdin, os.O_WRONLY), (sys.stdout, os.O_RDONLY), (sys.stderr, os.O_WRONLY)):
        if stream is None:
            os.set_inheritable(os.open(os.devnull, flags), True)
    sys.stdout = _patient(sys.stdout, 1, "standard output")
    sys.stderr = _patient(sys.stderr, 2, "standard error")


def _patient(stream: Any, descriptor: int, name: str) -> Any:
    from codec.base import patient_writer  # it loads numpy, which must wait for `main` to set its threads

    if stream and os.name != "posix":  # a Windows console takes text in its own way, and its pipes block
        stream.reconfigure(errors="backslashreplace")
        return stream
    writer = patient_writer(descriptor, name, lossy=descriptor == 2)
    encoding, by_line = (stream.encoding, stream.line_buffering or stream.write_through) if stream else ("utf-8", True)
    return io.TextIOWrapper(writer, encoding, "backslashreplace", line_buffering=by_line)


def main() -> NoReturn:
    gc.set_threshold(100_000)  # importing otherwise spends much of its time in the collector
    if sys.argv[1:2] in (["encode"], ["decode"], ["check"]):
        # numba looks for SciPy's BLAS as it starts, which is slow and of no use to the codec.
        sys.modules["scipy.linalg.cython_blas"] = None  # type: ignore[assignment]
        bytes(_LARGE_BLOCK)  # once it has freed so large a block, glibc reuses the memory of smaller ones
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are small, and threads only slow them
    for number in _signals("SIGTERM", "SIGHUP", "SIGXCPU", "SIGBREAK"):
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _terminate)
    sys.unraisablehook = _send_again
    try:
        from synth.cli import run

        _settle_streams()
        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = 128 + signal.SIGINT
    with suppress(OSError):
        sys.stderr.flush()
    # A normal exit would flush a broken pipe again, tear Python down under a solver that still runs,
    # and spend a noticeable time on numba's objects.
    os._exit(status)


if __name__ == "__main__":
    main()
