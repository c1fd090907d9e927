"""A page in memory, its file formats, and checking it against a constraint."""

from codec.matrices.folder import check_numbering, joined
from codec.matrices.images.croppings import NO_PAGE, Cropping, croppings, is_picture, looks_like_a_page
from codec.matrices.images.scales import scale_remark
from codec.matrices.images.shades import SHADES
from codec.matrices.lines import Line, line_of_array, line_of_file, line_of_pages
from codec.matrices.page import Page, Soft, only_page, sound_pages
from codec.matrices.readers import read_matrix_file, read_stacks, read_to_check
from codec.matrices.stack import Stack, Stacks, pages_in, restacked, stacks_of, unstacked
from codec.matrices.strands.checking import PoolScan
from codec.matrices.strands.reads import is_dna, reverse_complement
from codec.matrices.strands.records import check_fasta
from codec.matrices.streams import seekable_output
from codec.matrices.templates import check_template_size, load_template
from codec.matrices.text.notation import free_mark
from codec.matrices.views import VIEWS, View
from codec.matrices.violations import Violation, pins_unchecked, scan, takes_pins, wrong_pins
from codec.matrices.writers import FORMATS, check_matrix_target, write_line_file, write_matrix_file

__all__ = [
    "FORMATS",
    "NO_PAGE",
    "SHADES",
    "VIEWS",
    "Cropping",
    "Line",
    "Page",
    "PoolScan",
    "Soft",
    "Stack",
    "Stacks",
    "View",
    "Violation",
    "check_fasta",
    "check_matrix_target",
    "check_numbering",
    "check_template_size",
    "croppings",
    "free_mark",
    "is_dna",
    "is_picture",
    "joined",
    "line_of_array",
    "line_of_file",
    "line_of_pages",
    "load_template",
    "looks_like_a_page",
    "only_page",
    "pages_in",
    "pins_unchecked",
    "read_matrix_file",
    "read_stacks",
    "read_to_check",
    "restacked",
    "reverse_complement",
    "scale_remark",
    "scan",
    "seekable_output",
    "sound_pages",
    "stacks_of",
    "takes_pins",
    "unstacked",
    "write_line_file",
    "write_matrix_file",
    "wrong_pins",
]
