"""A collection, its contexts, its verifier, its file, and the built-in ones."""

from codec.collections.blocks.contexts import block_contexts
from codec.collections.blocks.verify import verify_size
from codec.collections.certificate import UNIT, Certificate, verify_certificate
from codec.collections.collection import Collection, contexts_of, step_of
from codec.collections.contexts import Contexts, rank_blocks
from codec.collections.file import (
    BUILT_IN_FOLDER,
    DEFAULT,
    built_ins,
    collection_bytes,
    gzipped,
    load_collection,
    pins_in,
    save_collection,
)
from codec.collections.joining import pages_clash
from codec.collections.line import line_table, with_line
from codec.collections.scan import AFRESH, CROPPED, IDLE, NARROWED, TOP, Kinds, Scan, row_length
from codec.collections.states.closing import MOST_CLOSING, Closing, Closings, Edges, Ending, needs_joining
from codec.collections.states.collection import StateCollection, reached_tiles
from codec.collections.states.levels import SIDES, STATES, WORDS, Level
from codec.collections.states.sets import Sets, differs, distinct_sets, lines_of
from codec.collections.states.table import Control, StateTable, Sync
from codec.collections.states.verify import LONGEST_MARK, MOST_MARKS
from codec.collections.states.verify_rules import totals_before
from codec.collections.states.window import HIDDEN, Window, reach_of, symbols_of
from codec.collections.sure import bits_of_slots, logarithm, sure_bits
from codec.collections.templates.template import FREE, Pins, Template
from codec.collections.values import spell

__all__ = [
    "AFRESH",
    "BUILT_IN_FOLDER",
    "CROPPED",
    "DEFAULT",
    "FREE",
    "HIDDEN",
    "IDLE",
    "LONGEST_MARK",
    "MOST_CLOSING",
    "MOST_MARKS",
    "NARROWED",
    "SIDES",
    "STATES",
    "TOP",
    "UNIT",
    "WORDS",
    "Certificate",
    "Closing",
    "Closings",
    "Collection",
    "Contexts",
    "Control",
    "Edges",
    "Ending",
    "Kinds",
    "Level",
    "Pins",
    "Scan",
    "Sets",
    "StateCollection",
    "StateTable",
    "Sync",
    "Template",
    "Window",
    "bits_of_slots",
    "block_contexts",
    "built_ins",
    "collection_bytes",
    "contexts_of",
    "differs",
    "distinct_sets",
    "gzipped",
    "line_table",
    "lines_of",
    "load_collection",
    "logarithm",
    "needs_joining",
    "pages_clash",
    "pins_in",
    "rank_blocks",
    "reach_of",
    "reached_tiles",
    "row_length",
    "save_collection",
    "spell",
    "step_of",
    "sure_bits",
    "symbols_of",
    "totals_before",
    "verify_certificate",
    "verify_size",
    "with_line",
]
