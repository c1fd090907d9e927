"""Getting a constraint from a preset, a file or inline parts."""

import os
from bisect import bisect
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path

from codec.base import (
    MAX_COLLECTION_BYTES,
    MAX_CONSTRAINT_BYTES,
    PathLike,
    TilesatError,
    about,
    input_name,
    parse_json,
    plural,
    quoted,
    read_text,
)
from codec.constraints.constraint import Constraint, from_parts, parts_of, renamed, with_symmetries
from codec.constraints.parts import OPTIONS, Parts, parse_parts
from codec.constraints.rules import rules_of
from codec.constraints.sources.json_form import constraint_from_file, constraint_from_json, constraint_to_json
from codec.constraints.sources.presets import preset, unknown_preset
from codec.constraints.sources.text_form import constraint_from_text, has_a_setting
from codec.constraints.spelling import DIGITS, Spelling, spelling_for

_LONGEST_NAME = 60  # characters


def load_constraint(
    source: PathLike | Constraint | None = None,
    *,
    forbid: Sequence[str] = (),
    symmetry: Sequence[str] = (),
    alphabet: int | None = None,
    symbols: str | None = None,
    window: Sequence[str] = (),
    allow: Sequence[str] = (),
    sum: Sequence[str] = (),
    name: str | None = None,
) -> Constraint:
    """A preset or a file, with any more patterns to `forbid`, limits on a `window` or a `sum`, and blocks to `allow`.

    Each `symmetry` adds the images of all those: "transpose", "rotate", "mirror", "all", "complement" or
    "reverse-complement". Input that can be read in two ways is refused.
    A limit that forbids nothing gives a `UserWarning`. With no `name`, a short one is made from the parts.

    >>> load_constraint("RLL(1,3)").name
    'rll:1,3'
    >>> load_constraint(forbid=["11"], symmetry=["transpose"]) == load_constraint("hard-square")
    True
    >>> load_constraint(symbols="ACGT", forbid=["AAAA"], symmetry=["complement"]).forbidden
    (('AAAA',), ('TTTT',))
    """
    symmetry, *lists = (
        [texts] if isinstance(texts, str) else texts for texts in (symmetry, forbid, window, allow, sum)
    )
    options = [
        (kind, f"--{option} {quoted(text)}", text)
        for (kind, option), texts in zip(OPTIONS.items(), lists, strict=True)
        for text in texts or ()
    ]
    spelling = spelling_for(alphabet, symbols)
    if source is None and not (options or spelling.declared):
        raise TilesatError(
            "give a constraint: a preset, a file, or its parts with --forbid, --window, --sum or --allow"
        )
    names, parts = [], Parts()
    if source is not None:
        symbols = None if symbols is None else spelling.symbols
        base = _load(source, alphabet, symbols)
        if symbols is None and alphabet in (None, base.alphabet):
            spelling = Spelling(base.symbols)
        if not (options or symmetry) and spelling.symbols == base.symbols:
            return _usable(renamed(base, name) if name else base)
        names, parts = [base.name], _respelt(base, alphabet, symbols)
    inline = parse_parts(options, spelling)
    # Building it first settles the alphabet, which the complement and the name need.
    stated = from_parts(parts + inline, spelling, "")
    names += _names(from_parts(inline, Spelling(stated.symbols), ""))
    if not names or (source is not None and stated.alphabet != base.alphabet):
        names.append(f"{stated.alphabet} symbols")
    names += ["in any direction" if each == "all" else each for each in symmetry]
    return _usable(with_symmetries(stated, symmetry, name or _joined(names)))


def _usable(constraint: Constraint) -> Constraint:
    if constraint.allowed:
        rules_of(constraint)  # which refuses a list that is too intricate: better now than in the middle of a job
    return constraint


def _names(constraint: Constraint) -> list[str]:
    names = ["no " + "/".join(pattern) for pattern in constraint.forbidden]
    names += ["window " + window for window in constraint.windows] + ["sum " + each for each in constraint.sums]
    return [*names, plural(len(constraint.allowed), "allowed block")] if constraint.allowed else names


def _joined(names: list[str]) -> str:
    """As many as fit a title, and how many more there are."""
    if len(whole := ", ".join(names)) <= _LONGEST_NAME:
        return whole
    room = _LONGEST_NAME - len(f" and {len(names):,} more")
    fitting = max(1, bisect(list(accumulate(len(name) + 2 for name in names)), room + 2))
    shown, more = ", ".join(names[:fitting]), len(names) - fitting
    if len(shown) > room:
        shown = shown[: room - 3] + "..."
    return f"{shown} and {more:,} more" if more else shown


def _respelt(base: Constraint, alphabet: int | None, symbols: str | None) -> Parts:
    """Levels take new symbols by their order. Letters keep their meaning, so they must be among the new ones."""
    if DIGITS.startswith(base.symbols) or (alphabet is None and symbols is None):
        return parts_of(base)
    return parts_of(constraint_from_json(constraint_to_json(base), base.name, alphabet, symbols))


def _load(source: PathLike | Constraint, alphabet: int | None, symbols: str | None) -> Constraint:
    if isinstance(source, Constraint):
        return source
    if not isinstance(source, str | os.PathLike):
        raise TypeError(
            f"a constraint is a Constraint, a path or a preset, not {quoted(source)}; a Collection's is .obeys"
        )
    if isinstance(source, str) and source != "-":
        if named := preset(source):
            return named
        if not os.path.exists(source):
            raise unknown_preset(source)
    name = "custom" if source == "-" else Path(Path(source).name.removesuffix(".gz")).stem
    with about(input_name(source)):
        text = _text_of(source)
        if _is_json(source, text):
            return constraint_from_file(parse_json(text), name, alphabet, symbols)
        return constraint_from_text(text, name, alphabet, symbols)


def is_plainly_constraint(path: PathLike) -> bool:
    """Whether a file is JSON or has a setting. Bare pictures could as well be a matrix."""
    try:
        text = _text_of(path)
    except TilesatError:
        return _is_json(path)
    return _is_json(path, text) or has_a_setting(text)


def _text_of(path: PathLike) -> str:
    return read_text(path, MAX_COLLECTION_BYTES if _is_json(path) else MAX_CONSTRAINT_BYTES, "constraint")


def _is_json(path: PathLike, text: str = "") -> bool:
    return ".json" in map(str.lower, Path(path).suffixes) or text.lstrip().startswith("{")
