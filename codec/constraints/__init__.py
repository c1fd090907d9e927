"""A constraint, and the ways in which people state one."""

from codec.constraints.constraint import DIGITS, Constraint, constraint_from_json, constraint_to_json
from codec.constraints.loading import load_constraint
from codec.constraints.patterns import Pattern, cells_of, parse_row, same_when_transposed, transpose, trim
from codec.constraints.presets import PRESETS, preset
from codec.constraints.rules import Rule, Spot, rules_of

__all__ = [
    "DIGITS",
    "PRESETS",
    "Constraint",
    "Pattern",
    "Rule",
    "Spot",
    "cells_of",
    "constraint_from_json",
    "constraint_to_json",
    "load_constraint",
    "parse_row",
    "preset",
    "rules_of",
    "same_when_transposed",
    "transpose",
    "trim",
]
