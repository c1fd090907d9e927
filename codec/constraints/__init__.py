"""A constraint, and the ways in which people state one."""

from codec.constraints.constraint import Constraint, constraint_from_json, constraint_to_json
from codec.constraints.loading import load_constraint
from codec.constraints.patterns import Pattern, cells_of, parse_row, same_when_transposed, transpose, trim
from codec.constraints.presets import PRESETS, preset

__all__ = [
    "PRESETS",
    "Constraint",
    "Pattern",
    "cells_of",
    "constraint_from_json",
    "constraint_to_json",
    "load_constraint",
    "parse_row",
    "preset",
    "same_when_transposed",
    "transpose",
    "trim",
]
