"""The base of both packages: errors, limits, inputs, outputs, threads and the numba engine."""

from codec.base import engine
from codec.base.arguments import as_int, as_size
from codec.base.arrays import Cells, Floats, Ints, Mask, Size, distinct
from codec.base.engine import Buffer
from codec.base.errors import MOST_NAMED, DamageError, Lost, TilesatError, UsageError, plural, printable, quoted
from codec.base.files.clashes import check_not_input
from codec.base.files.folders import open_output_folder
from codec.base.files.inputs import (
    about,
    about_page,
    bytes_left,
    chunks_of,
    decode_text,
    encoding_of,
    input_name,
    open_input,
    parse_json,
    read_text,
    read_up_to,
    whole_number,
)
from codec.base.files.magic import other_than_text, picture_format
from codec.base.files.names import matrix_files_among, may_be_text, pages_among
from codec.base.files.outputs import PARTS, check_target, is_stream, open_output, write_bytes
from codec.base.files.streams import PathLike, is_stdin, is_stdout, patient_writer
from codec.base.files.temporary import temporary_file
from codec.base.limits import (
    MAX_ALPHABET,
    MAX_COLLECTION_BYTES,
    MAX_CONSTRAINT_BYTES,
    MAX_MATRIX_CELLS,
    MAX_MATRIX_WIDTH,
    MAX_PAGES,
    MAX_PATTERNS,
    MAX_PIXELS,
    MAX_RAW_BYTES,
    MAX_TEMPLATE_CELLS,
    MAX_TILE_SIDE,
    MAX_TILES,
    MAX_WEIGHT,
    check_matrix_size,
    check_tile_size,
)
from codec.base.rounding import rounded_down, rounded_up
from codec.base.threads import cores, ordered_map

__all__ = [
    "MAX_ALPHABET",
    "MAX_COLLECTION_BYTES",
    "MAX_CONSTRAINT_BYTES",
    "MAX_MATRIX_CELLS",
    "MAX_MATRIX_WIDTH",
    "MAX_PAGES",
    "MAX_PATTERNS",
    "MAX_PIXELS",
    "MAX_RAW_BYTES",
    "MAX_TEMPLATE_CELLS",
    "MAX_TILES",
    "MAX_TILE_SIDE",
    "MAX_WEIGHT",
    "MOST_NAMED",
    "PARTS",
    "Buffer",
    "Cells",
    "DamageError",
    "Floats",
    "Ints",
    "Lost",
    "Mask",
    "PathLike",
    "Size",
    "TilesatError",
    "UsageError",
    "about",
    "about_page",
    "as_int",
    "as_size",
    "bytes_left",
    "check_matrix_size",
    "check_not_input",
    "check_target",
    "check_tile_size",
    "chunks_of",
    "cores",
    "decode_text",
    "distinct",
    "encoding_of",
    "engine",
    "input_name",
    "is_stdin",
    "is_stdout",
    "is_stream",
    "matrix_files_among",
    "may_be_text",
    "open_input",
    "open_output",
    "open_output_folder",
    "ordered_map",
    "other_than_text",
    "pages_among",
    "parse_json",
    "patient_writer",
    "picture_format",
    "plural",
    "printable",
    "quoted",
    "read_text",
    "read_up_to",
    "rounded_down",
    "rounded_up",
    "temporary_file",
    "whole_number",
    "write_bytes",
]
