"""The standard streams of the `tilesat` process, however it was started."""

import io
import os
import sys
from typing import Any

from codec.base import patient_writer


def settle_streams() -> None:
    """After this printing waits for a full pipe, a closed output fails only if it is used, and a remark never fails."""
    # A file opened later would take a closed stream's number, and be sent what was meant for that.
    # So each is filled, lowest first; input and output the wrong way round, so that they stay unusable.
    for stream, flags in ((sys.stdin, os.O_WRONLY), (sys.stdout, os.O_RDONLY), (sys.stderr, os.O_WRONLY)):
        if stream is None:
            os.set_inheritable(os.open(os.devnull, flags), True)
    sys.stdout = _patient(sys.stdout, 1, "standard output")
    sys.stderr = _patient(sys.stderr, 2, "standard error")


def _patient(stream: Any, descriptor: int, name: str) -> Any:
    if stream and os.name != "posix":  # a Windows console takes text in its own way, and its pipes block
        stream.reconfigure(errors="backslashreplace")
        return stream
    writer = patient_writer(descriptor, name, lossy=descriptor == 2)
    encoding, by_line = (stream.encoding, stream.line_buffering or stream.write_through) if stream else ("utf-8", True)
    return io.TextIOWrapper(writer, encoding, "backslashreplace", line_buffering=by_line)
