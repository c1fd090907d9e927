"""Bare pages, and the C and the Verilog that write and read them."""

from codec.exporting.bare import BarePages, PageRead
from codec.exporting.folder import LANGUAGES, Exported, check_options, export
from codec.exporting.sources import DEFAULT_NAME

__all__ = ["DEFAULT_NAME", "LANGUAGES", "BarePages", "Exported", "PageRead", "check_options", "export"]
