"""A constraint, and the ways in which people state one."""

from codec.constraints.bases import base_partners
from codec.constraints.constraint import Constraint, along_rows, is_symmetric, renamed, rows_alone, sums_of, transposed
from codec.constraints.description import in_words, sums_in_words, symbols_in_words, why_no_blocks, windows_in_words
from codec.constraints.patterns import Pattern, cells_in, parse_row
from codec.constraints.rules import Rule, Spot, constraint_of_rules, holds_one_of, rules_of
from codec.constraints.running import RunningSum
from codec.constraints.sources.json_form import (
    constraint_from_json,
    constraint_to_json,
)
from codec.constraints.sources.loading import is_plainly_constraint, load_constraint
from codec.constraints.sources.presets import PRESETS, preset
from codec.constraints.spelling import ANY, DIGITS, AmbiguousError, Spelling

__all__ = [
    "ANY",
    "DIGITS",
    "PRESETS",
    "AmbiguousError",
    "Constraint",
    "Pattern",
    "Rule",
    "RunningSum",
    "Spelling",
    "Spot",
    "along_rows",
    "base_partners",
    "cells_in",
    "constraint_from_json",
    "constraint_of_rules",
    "constraint_to_json",
    "holds_one_of",
    "in_words",
    "is_plainly_constraint",
    "is_symmetric",
    "load_constraint",
    "parse_row",
    "preset",
    "renamed",
    "rows_alone",
    "rules_of",
    "sums_in_words",
    "sums_of",
    "symbols_in_words",
    "transposed",
    "why_no_blocks",
    "windows_in_words",
]
