"""The test vectors of exported code: what the Python coder gives, as files."""

import hashlib

import numpy as np

from codec.exporting.bare import BarePages
from codec.exporting.endless.sending import send
from codec.exporting.machine import Machine
from codec.exporting.stream import Stream

_BYTES = 256
_SYMBOLS = 2000
_CONTROL_ODDS = 16  # one symbol in so many is a control, and every other one of those is control 0


def page_vectors(pages: BarePages) -> dict[str, bytes]:
    count = pages.page_bytes
    payloads = {"zeros": bytes(count), "ones": b"\xff" * count, "random": _random_bytes(count)}
    cells = pages.lay(b"".join(payloads.values())).cells()
    vectors: dict[str, bytes] = {}
    for (name, payload), page in zip(payloads.items(), cells, strict=True):
        vectors |= {f"code-{name}.bin": payload, f"code-{name}.cells": page.tobytes()}
    return vectors


def stream_vectors(stream: Stream, machine: Machine) -> dict[str, bytes]:
    """Symbols with their codewords, in hexadecimal and one to a line; and bytes with their cells."""
    symbols = stream_symbols(stream)
    payload = _random_bytes(_BYTES)
    return {
        "code-stream.symbols": _in_lines(symbols),
        "code-stream.words": _in_lines(machine.keys(stream.lay(symbols))),
        "code-random.bin": payload,
        "code-random.cells": b"".join(cells.tobytes() for cells in send(stream, [payload])),
    }


def stream_symbols(stream: Stream) -> list[int]:
    """Every control in turn, from control 0; and then data, with a control here and there."""
    symbols = list(range(stream.first_control, stream.symbols))
    for odds, draw in np.frombuffer(_random_bytes(8 * _SYMBOLS), ">u4").reshape(-1, 2).tolist():
        if not stream.controls or odds % _CONTROL_ODDS:
            symbols.append(draw % stream.first_control)
        elif odds // _CONTROL_ODDS % 2:
            symbols.append(stream.first_control + draw % stream.controls)
        else:
            symbols.append(stream.first_control)
    return symbols


def _random_bytes(count: int) -> bytes:
    return hashlib.shake_128(b"tilesat").digest(count)


def _in_lines(numbers: list[int]) -> bytes:
    return "".join(f"{number:x}\n" for number in numbers).encode()
