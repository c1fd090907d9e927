"""When a constraint's matcher is too large: that of its narrower rules, which allow more and so still give a bound."""

from contextlib import suppress
from string import ascii_letters

from codec.constraints import Constraint, Rule, rules_of
from synth.runtime.budget import Budget
from synth.tiles.matcher import Matcher, TooManyStates, build_matcher


def loose_matcher(constraint: Constraint, budget: Budget) -> Matcher | None:
    """For the patterns up to the greatest width that fits. Window limits are left out."""
    rules, letters = rules_of(constraint), ascii_letters[: constraint.alphabet]
    patterns = [rule for rule in rules if rule.spots and not rule.slack]
    matcher = None
    with suppress(TooManyStates):
        for width in sorted({rule.width for rule in patterns}):
            if len(narrow := [rule for rule in patterns if rule.width <= width]) < len(rules):
                matcher = build_matcher(Constraint([_spelt(r, letters) for r in narrow], symbols=letters), budget)
    return matcher


def _spelt(rule: Rule, letters: str) -> list[str]:
    cells = [["."] * rule.width for _ in range(rule.height)]
    for row, column, symbols in rule.spots:
        cells[row][column] = f"[{''.join(letter for at, letter in enumerate(letters) if symbols >> at & 1)}]"
    return list(map("".join, cells))
