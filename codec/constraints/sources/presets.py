"""The constraints that have a name."""

import difflib
import re

from codec.base import MAX_ALPHABET, MAX_TILE_SIDE, TilesatError, quoted
from codec.constraints.constraint import Constraint, renamed
from codec.constraints.spelling import DIGITS

PRESETS = {
    "rll:D,K": "D to K zeros between ones, along rows and columns; K may be inf",
    "rll:h=D,K:v=D,K": "one run-length limit along rows, another along columns",
    "rll:h=D,K": "a run-length limit along rows alone; rll:v=D,K is along columns alone",
    "hard-square": "no two ones side by side or one above the other",
    "kings": "no two ones touch, even at a corner",
    "no-isolated-bits": "no cell differs from all four of its neighbours",
    "colouring:Q": "Q symbols, and neighbours differ",
    "flash:Q": "Q levels, and no lower cell between two of level Q/2 or more, along rows and columns",
    "tdmr:square": "no cell differs from all eight of its neighbours",
    "tdmr:plus": "the same as no-isolated-bits",
    "tdmr:t": "no cell with four nearest neighbours differs from three or more of them",
}
_ISOLATED = [".0./010/.0.", ".1./101/.1."]
_OUTNUMBERED = [".1./010/.0.", ".0./110/.0.", ".0./011/.0.", ".0./010/.1."]
_FIXED = {
    "hard-square": ["11", "1/1"],
    "kings": ["11", "1/1", "1./.1", ".1/1."],
    "no-isolated-bits": _ISOLATED,
    "tdmr:square": ["000/010/000", "111/101/111"],
    "tdmr:plus": _ISOLATED,
    "tdmr:t": [*_ISOLATED, *_OUTNUMBERED, *(p.translate(str.maketrans("01", "10")) for p in _OUTNUMBERED)],
}
_RUN = r"\(?([0-9]{1,9}),([0-9]{1,9}|inf)\)?"
_ANY_RUN = ("0", "inf")


def preset(text: str) -> Constraint | None:
    """The preset that `text` spells, or None when it spells none."""
    spelt = re.sub(r"[\s_-]", "", text.lower()) if not re.search(r"[:,(=]\s*-", text) else text
    spelt = spelt.replace("∞", "inf").replace("infinity", "inf").replace("coloring", "colouring")
    for name, patterns in _FIXED.items():
        if spelt in (name.replace("-", ""), name.replace(":", "")):
            return Constraint(patterns, 2, name)
    if match := re.fullmatch(rf"(?:rll:?)?{_RUN}(?:rll)?", spelt):
        return _rll(match.groups(), match.groups())
    if match := re.fullmatch(rf"rll:([hv])={_RUN}[:,;](?!\1)[hv]={_RUN}", spelt):
        first, second = match.groups()[1:3], match.groups()[3:]
        return _rll(first, second) if match[1] == "h" else _rll(second, first)
    if match := re.fullmatch(rf"rll:([hv])={_RUN}", spelt):
        limit = match.groups()[1:]
        alone = _rll(limit, _ANY_RUN) if match[1] == "h" else _rll(_ANY_RUN, limit)
        return renamed(alone, f"rll:{match[1]}={_runs(*limit)[2]}")
    if match := re.fullmatch(r"(colouring|flash)[:(]?([0-9]{1,9})\)?", spelt):
        name, count = match[1], int(match[2])
        if not 2 <= count <= MAX_ALPHABET:
            noun = "levels" if name == "flash" else "colours"
            raise TilesatError(f"{name}:Q takes 2 to {MAX_ALPHABET} {noun}, not {count}")
        rows = _disturbances(count) if name == "flash" else [(colour, colour) for colour in DIGITS[:count]]
        return Constraint([gap.join(row) for gap in " /" for row in rows], count, f"{name}:{count}")
    return None


def _disturbances(levels: int) -> list[tuple[str, ...]]:
    """The three cells of each pattern of flash:Q."""
    half = (levels + 1) // 2
    victims = {half: f"[0-{half - 1}]"} | {level + 1: DIGITS[level] for level in range(half, levels - 1)}
    return [(f"[{above}-{levels - 1}]", victim, f"[{above}-{levels - 1}]") for above, victim in victims.items()]


def _rll(across: tuple[str, ...], down: tuple[str, ...]) -> Constraint:
    (short_h, long_h, name_h), (short_v, long_v, name_v) = _runs(*across), _runs(*down)
    patterns = [*short_h, *map("/".join, short_v), *long_h, *map("/".join, long_v)]
    return Constraint(patterns, 2, f"rll:{name_h}" if name_h == name_v else f"rll:h={name_h}:v={name_v}")


def _runs(least: str, most: str) -> tuple[list[str], list[str], str]:
    """The runs that are too short, those that are too long, and the limit's name."""
    d, k = int(least), None if most == "inf" else int(most)
    if k is not None and k < d:
        raise TilesatError(f"a run-length limit D,K needs D <= K, but {d} > {k}")
    if (k or d) >= MAX_TILE_SIDE:
        raise TilesatError(f"run lengths are limited to {MAX_TILE_SIDE - 1}")
    short = ["1" + "0" * zeros + "1" for zeros in range(d)]
    return (short, [], f"{d},inf") if k is None else (short, ["0" * (k + 1)], f"{d},{k}")


def unknown_preset(text: str) -> TilesatError:
    stem, _, rest = text.lower().partition(":")
    forms = {name.partition(":")[0]: name for name in reversed(PRESETS)}
    forms["tdmr"] = " or ".join(name for name in PRESETS if name.startswith("tdmr"))
    hint = f"the presets are {', '.join(PRESETS)}"
    if close := difflib.get_close_matches(stem.rstrip("0123456789,() "), list(forms), 1, 0.55):
        mended = f"{close[0]}:{rest}"
        hint = f"did you mean {mended if rest and preset(mended) else forms[close[0]]}?"
    return TilesatError(f"{quoted(text)} is neither a preset nor a file; {hint}")
