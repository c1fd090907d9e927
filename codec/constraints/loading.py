"""Getting a constraint from a preset, a file or inline patterns."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from codec.base import (
    MAX_COLLECTION_BYTES,
    MAX_CONSTRAINT_BYTES,
    PathLike,
    TilesatError,
    about,
    input_name,
    parse_json,
    quoted,
    read_text,
)
from codec.constraints.constraint import Constraint, constraint_from_json
from codec.constraints.patterns import Pattern, parse_pattern, parse_row, with_symmetries
from codec.constraints.presets import preset, unknown_preset


def load_constraint(
    source: PathLike | Constraint | None = None,
    *,
    forbid: Sequence[str] = (),
    symmetry: Sequence[str] = (),
    alphabet: int | None = None,
) -> Constraint:
    """A preset or a file, with any more patterns to `forbid` and their images under each `symmetry`.

    The symmetries are "transpose", "rotate", "mirror" and "all".

    >>> load_constraint("RLL(1,3)").name
    'rll:1,3'
    >>> load_constraint(forbid=["11"], symmetry=["transpose"]) == load_constraint("hard-square")
    True
    """
    forbid, symmetry = ([value] if isinstance(value, str) else value for value in (forbid, symmetry))
    if source is None and not forbid:
        raise TilesatError("give a constraint: a preset, a file, or patterns with --forbid")
    base = None if source is None else _load(source, alphabet)
    if base is not None and not forbid and not symmetry and alphabet in (None, base.alphabet):
        return base
    names, patterns = ([base.name], list(base.forbidden)) if base else ([], [])
    alphabet = alphabet if alphabet is not None or base is None else base.alphabet
    for text in forbid:
        with about(f"--forbid {quoted(text)}"):
            patterns.append(parse_pattern(text, alphabet))
        names.append("no " + "/".join(patterns[-1]))
    if base is not None and alphabet != base.alphabet:
        names.append(f"{alphabet} symbols")
    return Constraint(with_symmetries(patterns, symmetry), alphabet, ", ".join([*names, *symmetry]))


def _load(source: PathLike | Constraint, alphabet: int | None) -> Constraint:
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
    path = Path(source)
    is_json = ".json" in map(str.lower, path.suffixes)
    name = "custom" if source == "-" else Path(path.name.removesuffix(".gz")).stem
    with about(input_name(source)):
        text = read_text(source, MAX_COLLECTION_BYTES if is_json else MAX_CONSTRAINT_BYTES)
        if not is_json and not text.lstrip().startswith("{"):
            return _from_pictures(text, name, alphabet)
        value = parse_json(text)
        if isinstance(value, dict) and "constraint" in value:
            value = value.get("obeys") or value["constraint"]
        return constraint_from_json(value, name, alphabet)


def _from_pictures(text: str, name: str, alphabet: int | None) -> Constraint:
    """Pictures with blank lines between them. A line with `/` in it is a whole pattern."""
    pictures: list[list[tuple[int, str]]] = [[]]
    declared = None
    for number, line in enumerate(text.splitlines(), 1):
        content, comment, _ = line.replace("\ufeff", "").partition("#")
        if match := re.fullmatch(r"\s*alphabet\s*[:=]?\s*([0-9]{1,9})[\s,;]*", content, re.IGNORECASE):
            declared = int(match[1])
        elif "/" in content:
            pictures += [[(number, row) for row in content.split("/")], []]
        elif re.search(r'[^\s,;"]', content):
            pictures[-1].append((number, content))
        elif not comment:
            pictures.append([])
    alphabet = declared if alphabet is None else alphabet
    patterns = [_picture(lines, alphabet) for lines in pictures if lines]
    if not patterns and declared is None:
        raise TilesatError("the file has no pattern; to forbid nothing, write the line 'alphabet: 2'")
    return Constraint(patterns, alphabet, name)


def _picture(lines: list[tuple[int, str]], alphabet: int | None) -> Pattern:
    rows: list[str] = []
    for number, line in lines:
        with about(f"line {number}"):
            rows.append(parse_row(line, alphabet))
            if len(rows[-1]) != len(rows[0]):
                raise TilesatError(
                    f"ragged rows: this one has {len(rows[-1])} cells, but the pattern's first has "
                    f"{len(rows[0])}; put a blank line between patterns, or pad with ."
                )
    with about(f"the pattern at line {lines[0][0]}"):
        return parse_pattern(rows)
