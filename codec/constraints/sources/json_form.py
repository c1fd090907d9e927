"""A constraint as a JSON object, alone in a file or inside a collection's."""

import difflib
import re
from typing import Any

from codec.base import TilesatError, quoted, whole_number
from codec.constraints.constraint import Constraint, with_symmetries
from codec.constraints.parts import OPTIONS
from codec.constraints.spelling import DIGITS

_KEYS = ("name", "alphabet", "symbols", *OPTIONS, *OPTIONS.values(), "symmetry")


def constraint_to_json(constraint: Constraint) -> dict[str, Any]:
    value: dict[str, Any] = {"name": constraint.name, "alphabet": constraint.alphabet}
    if not DIGITS.startswith(constraint.symbols):
        value["symbols"] = constraint.symbols
    value["forbidden"] = list(map(list, constraint.forbidden))
    others = {
        "windows": list(constraint.windows),
        "allowed": list(map(list, constraint.allowed)),
        "sums": list(constraint.sums),
    }
    return value | {kind: parts for kind, parts in others.items() if parts}


def constraint_from_json(
    value: object, name: str = "custom", alphabet: int | None = None, symbols: str | None = None
) -> Constraint:
    """`name` is the default; an `alphabet` or `symbols` overrides the object's own. Other keys are ignored."""
    if not isinstance(value, dict) or all(value.get(kind) is None for kind in OPTIONS):
        raise TilesatError(
            'a constraint must be an object with a list under "forbidden", "windows", "allowed" or "sums"'
        )
    forbidden, windows, allowed, sums = (_listed(value, kind) for kind in OPTIONS)
    if alphabet is None and symbols is None and value.get("alphabet") is not None:
        alphabet = parse_alphabet(value["alphabet"])
    if value.get("name") not in (None, ""):
        name = value["name"]
    if not isinstance(name, str):
        raise TilesatError(f'"name" must be a string, not {quoted(name)}')
    symbols = value.get("symbols") if symbols is None else symbols
    return Constraint(forbidden, alphabet, name, symbols=symbols, windows=windows, allowed=allowed, sums=sums)


def constraint_from_file(value: object, name: str, alphabet: int | None, symbols: str | None) -> Constraint:
    """A file that someone wrote may use the options' names, and any other key in it may be a rule misspelt."""
    if isinstance(value, dict) and "constraint" in value:
        inner = value.get("obeys") or value["constraint"]
        if "tiles" in value:  # a collection, which may hold what keys it likes
            return constraint_from_json(inner, name, alphabet if symbols is None else None)
        _check_keys(value, ("constraint", "obeys"))
        value = inner
    if not isinstance(value, dict):
        return constraint_from_json(value)  # which says what is wanted
    _check_keys(value, _KEYS)
    lists = {
        kind: _listed(value, kind) + _listed(value, option)
        for kind, option in OPTIONS.items()
        if value.get(kind) is not None or value.get(option) is not None
    }
    stated = constraint_from_json(value | lists, name, alphabet, symbols)
    symmetries = [each.strip() for text in _listed(value, "symmetry") for each in str(text).split(",")]
    return with_symmetries(stated, symmetries, stated.name) if symmetries else stated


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
