"""From bare pages or a stream to the sources that write and read them, step by step."""

from typing import NamedTuple

from codec.exporting.bare import BarePages
from codec.exporting.c.pages.generator import page_sources
from codec.exporting.c.streams.generator import stream_sources
from codec.exporting.machine import Machine
from codec.exporting.reach import Reach, reach_of
from codec.exporting.reader import Reader
from codec.exporting.sources import Sources
from codec.exporting.stream import Stream
from codec.exporting.vectors import page_vectors, stream_vectors
from codec.exporting.verilog.pages import generator as verilog_pages
from codec.exporting.verilog.streams import generator as verilog_streams


class Generated(NamedTuple):
    sources: Sources
    vectors: dict[str, bytes]
    reach: Reach | None


def generate(code: BarePages | Stream, language: str, lanes: int) -> Generated:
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
    return Generated(sources, vectors, reach_of(machine, reader))
