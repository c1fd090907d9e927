"""From bare pages to the sources that write and read them, step by step."""

from codec.collections import Helix
from codec.exporting.bare import BarePages
from codec.exporting.c.generator import c_sources
from codec.exporting.machine import Machine
from codec.exporting.reach import Reach, reach_of
from codec.exporting.reader import Reader
from codec.exporting.sources import Sources
from codec.exporting.verilog.generator import verilog_sources


def generate(pages: BarePages, language: str) -> tuple[Sources, Reach | None]:
    machine = Machine(pages)
    # The other decoders need no table of their own, or one that is plain from the encoder's.
    reader = None
    if machine.table and isinstance(machine.scan, Helix) and (machine.fixed or machine.looks_ahead):
        reader = Reader(machine, machine.table, machine.scan)
    sources = c_sources(machine, reader) if language == "c" else verilog_sources(machine, reader)
    return sources, reach_of(machine, reader)
