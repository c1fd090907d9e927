"""A constraint as statements of the test bench, which checks a line of cells with nothing from the code's tables."""

from codec.constraints import Constraint, Rule, RunningSum, rules_of, sums_of
from codec.exporting.sources import Blanks


def rule_blanks(constraint: Constraint, row_cells: int | None) -> Blanks:
    """The line is cut into rows of `row_cells`. With None it is one row."""
    alphabet = constraint.alphabet
    rules = [rule for rule in rules_of(constraint) if not row_cells or rule.width <= row_cells]
    spans = [(rule.height - 1) * (row_cells or 0) + rule.width for rule in rules]
    recent_bits = max([2, *spans]) * alphabet
    statements = [_rule(rule, alphabet, row_cells, recent_bits) for rule in rules]

    lines = 0
    for running in sums_of(constraint):
        for limited in (running, running.negated()):
            if limited.most is not None:
                statements.append(_limit(limited, lines, row_cells))
                lines += (row_cells or 1) if running.down else 1

    return {
        "IN_ROWS": bool(row_cells),
        "HAS_RULES": bool(rules),
        "HAS_SUMS": bool(lines),
        "ALPHABET": alphabet,
        "ROW_CELLS": row_cells or 0,
        "RECENT_BITS": recent_bits,
        "LINES": lines,
        "RULES": statements,
    }


def _rule(rule: Rule, alphabet: int, row_cells: int | None, recent_bits: int) -> str:
    saving = 0
    for row, column, symbols in rule.spots:
        age = (rule.height - 1 - row) * (row_cells or 0) + rule.width - 1 - column
        others = ~symbols & ((1 << alphabet) - 1)
        saving |= others << (age * alphabet)
    size = f"{rule.width}, {rule.height}" if row_cells else rule.width
    return f"rule({size}, {rule.slack}, {recent_bits}'h{saving:x});"


def _limit(running: RunningSum, first_line: int, row_cells: int | None) -> str:
    """Only the upper limit."""
    line, opens = str(first_line), "checked == 0"
    if row_cells and running.down:
        line, opens = f"{first_line} + checked % ROW_CELLS", "checked < ROW_CELLS"
    elif row_cells:
        opens = "checked % ROW_CELLS == 0"
    *others, last = running.values
    value = "".join(f"its_bit[{symbol}] ? {value} : " for symbol, value in enumerate(others)) + str(last)
    return f"limit({line}, {opens}, {value}, {running.most});"
