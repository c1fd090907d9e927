"""The `tilesat` process: what must be settled before the commands are imported, and after they end."""

import gc
import io
import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn


def _terminate(number: int, _: object) -> NoReturn:
    raise SystemExit(128 + number)  # unwinds, and so removes output that is half written


def main() -> NoReturn:
    gc.set_threshold(100_000)  # importing otherwise spends much of its time in the collector
    if sys.argv[1:2] in (["encode"], ["decode"], ["check"]):
        # numba looks for SciPy's BLAS as it starts, which is slow and of no use to the codec.
        sys.modules["scipy.linalg.cython_blas"] = None  # type: ignore[assignment]
    signal.signal(signal.SIGTERM, _terminate)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        from synth.cli import run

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
