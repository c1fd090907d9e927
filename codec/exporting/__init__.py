"""Bare pages and endless streams, and the C and the Verilog that write and read them."""

from codec.exporting.bare import Bare, BarePages, read_bare, write_bare
from codec.exporting.endless.aligning import finder_for
from codec.exporting.endless.receiving import receive
from codec.exporting.endless.sending import send
from codec.exporting.folder import LANGUAGES, Exported, check_options, export
from codec.exporting.sources import DEFAULT_NAME
from codec.exporting.stream import Stream, stream_for

__all__ = [
    "DEFAULT_NAME",
    "LANGUAGES",
    "Bare",
    "BarePages",
    "Exported",
    "Stream",
    "check_options",
    "export",
    "finder_for",
    "read_bare",
    "receive",
    "send",
    "stream_for",
    "write_bare",
]
