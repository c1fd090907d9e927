"""A limit on the running sum along rows or columns, as people type it."""

import re
import warnings
from typing import NamedTuple

from codec.base import TilesatError, quoted
from codec.constraints.patterns import cleaned
from codec.constraints.spelling import Spelling

_AXES = {"rows": False, "row": False, "h": False, "columns": True, "column": True, "cols": True, "v": True}
_NUMBER = r"[+-]?[0-9]{1,9}"
_TERM = re.compile(rf"(\[[^\[\]]*\]|[^\s,;]+?) *= *({_NUMBER})(?:[\s,;]+|$)")
_LIMITS = re.compile(rf"({_NUMBER})? *\.\.\.? *({_NUMBER})?")
_MINUS_SIGNS = str.maketrans("−–", "--")  # as word processors and papers write them
_EXAMPLE = "rows:GC=1,AT=-1:-7..7"


class Sum(NamedTuple):
    down: bool  # along columns; otherwise along rows
    terms: tuple[tuple[int, int], ...]  # pairs of a set of symbols and their value
    least: int | None
    most: int | None

    def values(self, alphabet: int) -> tuple[int, ...]:
        """The value of each symbol."""
        return tuple(sum(value for named, value in self.terms if (named >> symbol) & 1) for symbol in range(alphabet))

    def with_values(self, values: tuple[int, ...]) -> "Sum":
        """With one term for each value but 0, the largest first."""
        sets = {value: sum(1 << at for at, its in enumerate(values) if its == value) for value in values}
        terms = tuple((sets[value], value) for value in sorted(sets, reverse=True) if value)
        return self._replace(terms=terms or ((sets[0], 0),))


def parse_sum(text: str, spelling: Spelling) -> Sum:
    fields = [field.strip() for field in cleaned(text).split(":")] if isinstance(text, str) else []
    if len(fields) != 3:
        raise TilesatError(f"{quoted(text)} is no running sum; write rows|columns:VALUES:LEAST..MOST, like {_EXAMPLE}")
    if fields[0].lower() not in _AXES:
        raise TilesatError(f"a sum runs along rows or columns, not {quoted(fields[0])}; write it like {_EXAMPLE}")
    terms = _terms(fields[1].translate(_MINUS_SIGNS), spelling)
    limits = _LIMITS.fullmatch(fields[2].translate(_MINUS_SIGNS))
    if not limits or not any(limits.groups()):
        raise TilesatError(f"{quoted(fields[2])} is no range; write LEAST..MOST, like -7..7, or only one, like ..7")
    least, most = (None if limit is None else int(limit) for limit in limits.groups())
    if least is not None and most is not None and least > most:
        raise TilesatError(f"the range {least}..{most} is empty; write {most}..{least}")
    values = [0, *(value for _, value in terms)]
    if (least is None or least <= 0 == min(values)) and (most is None or most >= 0 == max(values)):
        warnings.warn(f"the sum {quoted(text)} forbids nothing, since no symbol takes it towards a limit", stacklevel=2)
    return Sum(_AXES[fields[0].lower()], terms, least, most)


def _terms(text: str, spelling: Spelling) -> tuple[tuple[int, int], ...]:
    terms: list[tuple[int, int]] = []
    at = named = 0
    while at < len(text) or not terms:
        if not (term := _TERM.match(text, at)):
            raise TilesatError(f"{quoted(text[at:])} gives no symbol a whole number; write values like GC=1,AT=-1")
        symbols = spelling.read_set(term[1], text)
        if twice := symbols & named & ((1 << len(spelling.symbols)) - 1):
            raise TilesatError(f"{quoted(text)} gives the symbol {spelling.write(twice & -twice)} two values")
        terms.append((symbols, int(term[2])))
        at, named = term.end(), named | symbols
    return tuple(terms)


def spell_values(stated: Sum, spelling: Spelling) -> str:
    written = ((spelling.write(symbols), value) for symbols, value in stated.terms)
    return ",".join(f"{symbols if ',' in symbols else symbols.strip('[]')}={value}" for symbols, value in written)


def spell_sum(stated: Sum, spelling: Spelling) -> str:
    limits = "..".join("" if limit is None else str(limit) for limit in (stated.least, stated.most))
    return f"{'columns' if stated.down else 'rows'}:{spell_values(stated, spelling)}:{limits}"
