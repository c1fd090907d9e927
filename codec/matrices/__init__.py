"""A page in memory, its file formats, and checking it against a constraint."""

from codec.matrices.files import FORMATS, check_matrix_target, read_matrix_file, write_matrix_file
from codec.matrices.page import Page, only_page, pages_of, sound_pages
from codec.matrices.shades import SHADES
from codec.matrices.violations import Violation, scan

__all__ = [
    "FORMATS",
    "SHADES",
    "Page",
    "Violation",
    "check_matrix_target",
    "only_page",
    "pages_of",
    "read_matrix_file",
    "scan",
    "sound_pages",
    "write_matrix_file",
]
