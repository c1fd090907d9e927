"""The verifier of state tiles. It works from the table alone, and shares no logic with the matcher.

It carries partial matches through the table: for each state or word, the best that any tiling could have matched
on the way to it. A match only ever grows by a position or a row, so each needs one pass, in that order.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from codec.base import Ints, TilesatError
from codec.collections.states.links import Links
from codec.collections.states.sets import differs
from codec.collections.states.table import StateTable
from codec.collections.states.verify_lines import overstep, surely_kept
from codec.constraints import Constraint, Rule, rules_of, sums_of

_NO_MATCH = 1 << 13  # more misses than a window has cells


class BrokenRule(TilesatError):
    rule = ""  # in words


def _broken(rule: str, table: StateTable, tile: int) -> BrokenRule:
    error = BrokenRule(f"the tiles do not rule out {rule}, ending in a tile of {_context(table, tile)}")
    error.rule = rule
    return error


def verify_candidates(table: StateTable) -> None:
    """A decoder must be able to tell the candidates of each context apart. The tiles must be in order."""
    if not table.looks_ahead:
        return
    new = differs(table.state, table.word, table.piece, table.next_state, table.next_word)
    if not new.all():
        raise TilesatError(
            f"two tiles of {_context(table, int(new.argmin()))} have the same cells, next state and next word"
        )
    _ = table.look_ahead


def verify_links(table: StateTable, least: int) -> None:
    """The words that wait to be read always form a path of corners, so only the table's contexts arise."""
    sides = ("reads", table.word, "upper", table.upper), ("writes", table.next_word, "lower", table.lower)
    ends = ("start", table.first, "state", table.state), ("end", table.last, "next state", table.next_state)
    for uses, words, side, of_state in sides:
        for end, of_word, whose, states in ends:
            if (wrong := of_state[states] != of_word[words]).any():
                raise TilesatError(
                    f"a tile of {_context(table, int(wrong.argmax()))} {uses} a word "
                    f"that does not {end} with its {whose}'s {side} corner"
                )
    if short := table.contexts.first_short(3, least):
        state, word = table.contexts.pair(short[0])
        raise TilesatError(
            f"the context of state {state} and word {word} has {short[1]} of the {least} candidates that it needs"
        )
    if table.one_width and table.one_stream:
        raise TilesatError('a collection cannot have both "width" and "stream"')
    if (table.one_width or table.one_stream) and (table.lead or table.skew or len(table.first) > 1):
        what = "width" if table.one_width else "stream"
        raise TilesatError(f"a collection for one {what} must have one word, and no lead or skew")
    table.row_above(1)


def verify_rules(table: StateTable, constraint: Constraint) -> None:
    tall = any(rule.height > 1 for rule in rules_of(constraint)) or any(each.down for each in sums_of(constraint))
    if table.one_stream and tall:
        raise TilesatError("one stream is a code for rows alone, but in this constraint a row depends on others")
    columns = np.ascontiguousarray(table.cells.T)
    for matches in _groups(constraint):
        if surely_kept(table, columns, matches.rules[0]):
            continue
        for end in range(table.step):
            if table.one_width and end % table.tile_size[0] < matches.rules[0].width - 1:
                continue  # the window would start before its row does
            if broken := matches.broken(_Carrier(Links(table, matches.best), columns, matches).whole(end)):
                raise _broken(broken[0].name, table, broken[1])
    for running in sums_of(constraint):
        for sign, limit in ((1, running.most), (-1, running.least)):
            if limit is not None and (tile := overstep(table, columns, running, sign, limit)) is not None:
                raise _broken(
                    f"a stretch of a {'column' if running.down else 'row'} where "
                    f"{running.name} add up to {'more' if sign > 0 else 'less'} than {limit}",
                    table,
                    tile,
                )


def _context(table: StateTable, tile: int) -> str:
    return f"state {table.state[tile]} and word {table.word[tile]}"


@dataclass(frozen=True)
class _Matches:
    """Rules of one size. With no slack, a partial match is a bit for each rule; else it is one rule's misses."""

    rules: list[Rule]
    alphabet: int

    @property
    def counted(self) -> bool:
        return self.rules[0].slack > 0

    def cells(self) -> np.ndarray:
        """[row, column, symbol]: the match of that cell alone."""
        shape = self.rules[0].height, self.rules[0].width, self.alphabet
        misses = np.zeros(shape, np.uint16 if self.counted else np.min_scalar_type((1 << len(self.rules)) - 1))
        for bit, rule in enumerate(self.rules):
            for spot in rule.spots:
                missing = 1 - ((spot.symbols >> np.arange(self.alphabet)) & 1).astype(misses.dtype)
                misses[spot.row, spot.column] |= missing << bit
        return misses if self.counted else misses ^ ((1 << len(self.rules)) - 1)

    def both(self, one: np.ndarray | None, other: np.ndarray) -> np.ndarray:
        return other if one is None else np.minimum(one + other, _NO_MATCH) if self.counted else one & other

    def best(self, values: np.ndarray, owner: Ints, owners: int) -> np.ndarray:
        """For each owner, the best of its tiles' matches."""
        found = np.full(owners, _NO_MATCH * self.counted, values.dtype)
        if self.counted:
            np.minimum.at(found, owner, values)
        elif len(self.rules) == 1:
            found[owner[values.view(bool)]] = 1
        else:
            some = np.flatnonzero(values)
            np.bitwise_or.at(found, owner[some], values[some])
        return found

    def broken(self, whole: np.ndarray) -> tuple[Rule, int] | None:
        """A rule that a whole match breaks, and the tile where it ends."""
        found = whole <= self.rules[0].slack if self.counted else whole > 0
        tile = int(found.argmax())
        return (self.rules[0 if self.counted else int(whole[tile]).bit_length() - 1], tile) if found[tile] else None


def _groups(constraint: Constraint) -> Iterator[_Matches]:
    def kind(rule: Rule) -> tuple[int, int, int]:
        return rule.width, rule.height, rule.slack

    for (_, _, slack), alike in groupby(sorted(rules_of(constraint), key=kind), kind):
        rules, size = list(alike), 1 if slack else 64
        yield from (_Matches(rules[at : at + size], constraint.alphabet) for at in range(0, len(rules), size))


@dataclass(frozen=True)
class _Carrier:
    """Each method gives a match for each tile."""

    links: Links
    columns: np.ndarray  # [cell, tile]
    matches: _Matches

    def whole(self, end: int) -> np.ndarray:
        """Of all the rows, with the last cell of the window's top row at this one of a tile."""
        first, *others = self.matches.cells()
        found = self._row(first, end)
        for row in others:
            found, end = self.links.from_above(found, end)
            found = self.matches.both(found, self._row(row, end))
        return found

    def _row(self, cells: np.ndarray, end: int) -> np.ndarray:
        found = None
        for place, match in enumerate(cells, end + 1 - len(cells)):
            if found is not None and not place % len(self.columns):
                found = self.links.from_the_left(found)
            found = self.matches.both(found, match.take(self.columns[place % len(self.columns)]))
        return np.asarray(found)
