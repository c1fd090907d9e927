"""From bare pages or a stream to the sources that write and read them, step by step."""

import math

from codec.exporting.bare import BarePages
from codec.exporting.c.pages.generator import page_sources
from codec.exporting.c.streams.generator import stream_sources
from codec.exporting.machine import Machine
from codec.exporting.reader import Reader
from codec.exporting.sources import Sources
from codec.exporting.stream import Stream
from codec.exporting.vectors import page_vectors, stream_vectors
from codec.exporting.verilog.pages import generator as verilog_pages
from codec.exporting.verilog.streams import generator as verilog_streams

Reach = tuple[int, int]  # the most bits that one wrong cell can spoil, and the consecutive bytes that they lie within


def generate(code: BarePages | Stream, language: str, lanes: int) -> tuple[Sources, dict[str, bytes], Reach | None]:
    """The sources, their test vectors, and the reach if a bound is proved."""
    machine = Machine(code)
    # The other decoders need no table of their own, or one that is plain from the encoder's.
    reader = None
    if machine.table and (machine.fixed or machine.looks_ahead):
        reader = Reader(machine, machine.table)
    if reader and machine.stream and language == "verilog":
        sources = verilog_streams.stream_sources(machine.stream, machine, reader, lanes)
    elif language == "verilog":
        sources = verilog_pages.page_sources(machine, reader)
    elif reader and machine.stream:
        sources = stream_sources(machine.stream, machine, reader)
    else:
        sources = page_sources(machine, reader)
    vectors = stream_vectors(code, machine) if isinstance(code, Stream) else page_vectors(code)
    return sources, vectors, _reach(machine, reader)


def _reach(machine: Machine, reader: Reader | None) -> Reach | None:
    if not machine.fixed or (reader and not reader.window.proved):
        return None
    if reader:
        spoilt, line = reader.window.spoilt, len(machine.first_line)
    else:
        across, down = (-(-size // step) for size, step in zip(machine.piece_size, machine.tiler.step, strict=True))
        spoilt, line = {(right, row) for right in range(across) for row in range(down)}, machine.pages.scan.columns
    positions = [right + row * line for right, row in spoilt]
    spanned_bits = (max(positions) - min(positions) + 1) * machine.data_bits
    latest_start = 8 - math.gcd(machine.data_bits, 8)  # of a position's bits, within a byte
    bits, span = len(spoilt) * machine.data_bits, (latest_start + spanned_bits + 7) // 8
    if machine.stream:
        return bits, span
    return min(bits, 8 * machine.pages.page_bytes), min(span, machine.pages.page_bytes)
