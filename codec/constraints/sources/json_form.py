"""A constraint as a JSON object, alone in a file or inside a collection's."""

import difflib
import re
from typing import Any

from codec.base import TilesatError, quoted, whole_number
from codec.constraints.constraint import Constraint, from_parts, parts_of
from codec.constraints.parts import with_symmetries
from codec.constraints.spelling import DIGITS, Spelling

_LISTS = ("forbidden", "windows", "allowed", "sums")
_OPTIONS = ("forbid", "window", "allow", "sum")  # the same lists, under the names of their options
_KEYS = ("name", "alphabet", "symbols", *_LISTS, *_OPTIONS, "symmetry")


def constraint_to_json(constraint: Constraint) -> dict[str, Any]:
    value: dict[str, Any] = {"name": constraint.name, "alphabet": constraint.alphabet}
    if not DIGITS.startswith(constraint.symbols):
        value["symbols"] = constraint.symbols
    value["forbidden"] = list(map(list, constraint.forbidden))
    if constraint.windows:
        value["windows"] = list(constraint.windows)
    if constraint.allowed:
        value["allowed"] = list(map(list, constraint.allowed))
    if constraint.sums:
        value["sums"] = list(constraint.sums)
    return value


def constraint_from_json(
    value: object, name: str = "custom", alphabet: int | None = None, symbols: str | None = None
) -> Constraint:
    """`name` is the default; an `alphabet` or `symbols` overrides the object's own. Other keys are ignored."""
    if not isinstance(value, dict) or all(value.get(key) is None for key in _LISTS):
        raise TilesatError(
            'a constraint must be an object with a list under "forbidden", "windows", "allowed" or "sums"'
        )
    for key in _LISTS:
        if not isinstance(value.get(key), list | None):
            raise TilesatError(f'"{key}" must be a list, not {quoted(value[key])}')
    if alphabet is None and symbols is None and value.get("alphabet") is not None:
        alphabet = parse_alphabet(value["alphabet"])
    if value.get("name") not in (None, ""):
        name = value["name"]
    if not isinstance(name, str):
        raise TilesatError(f'"name" must be a string, not {quoted(name)}')
    forbidden, windows, allowed, sums = (value.get(key) or () for key in _LISTS)
    symbols = value.get("symbols") if symbols is None else symbols
    return Constraint(forbidden, alphabet, name, symbols=symbols, windows=windows, allowed=allowed, sums=sums)


def constraint_from_written(value: object, name: str, alphabet: int | None, symbols: str | None) -> Constraint:
    """From a file that someone wrote. It may use the options' names, and any other key may be a rule misspelt."""
    if isinstance(value, dict) and "constraint" in value:
        inner = "obeys" if value.get("obeys") else "constraint"
        _check_keys(value, ("constraint", "obeys"))
        value = value[inner]
    if not isinstance(value, dict):
        return constraint_from_json(value)  # which says what is wanted
    _check_keys(value, _KEYS)
    lists = {
        key: _listed(value, key) + _listed(value, option)
        for key, option in zip(_LISTS, _OPTIONS, strict=True)
        if value.get(key) is not None or value.get(option) is not None
    }
    stated = constraint_from_json(value | lists, name, alphabet, symbols)
    symmetries = [each.strip() for text in _listed(value, "symmetry") for each in str(text).split(",")]
    if not symmetries:
        return stated
    parts = with_symmetries(parts_of(stated), symmetries, stated.symbols)
    return from_parts(parts, Spelling(stated.symbols), stated.name)


def _listed(value: dict[str, Any], key: str) -> list[Any]:
    """One string needs no list around it."""
    items = value.get(key)
    if not isinstance(items, list | str | None):
        raise TilesatError(f'"{key}" must be a list, not {quoted(items)}')
    return [items] if isinstance(items, str) else items or []


def _check_keys(value: dict[str, Any], known: tuple[str, ...]) -> None:
    if unknown := [key for key in value if key not in known]:
        close = difflib.get_close_matches(unknown[0][:99].lower(), known, 1) if len(unknown) == 1 else []
        named = ", ".join(map(quoted, unknown[:20])) + " and more" * (len(unknown) > 20)
        hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(known)}"
        raise TilesatError(f"unknown key{'s' * (len(unknown) > 1)} {named}; {hint}")


def parse_alphabet(value: object) -> int:
    if not isinstance(value, str):
        return whole_number(value, '"alphabet"')
    if not re.fullmatch("[0-9]{1,9}", value.strip()):
        raise TilesatError(f'"alphabet" must be a whole number, not {quoted(value)}; letters go under "symbols"')
    return int(value)
