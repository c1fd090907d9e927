"""Codes with no state to decode, whose codewords are a head and a tail. Their encoders and decoders take few gates."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from codec.base import Cells, Ints, Mask
from synth.sat.solver import Solver
from synth.sat.two_parts import NO_MEANING, Parts, TwoPartFormula
from synth.search.lookup.meanings import NONE, first_of_each, meanings
from synth.search.lookup.small import SmallCodes
from synth.tiles.states.automata import DEAD
from synth.tiles.states.listing import StateTiles

_FEWEST_BITS = 6  # a code of fewer is small as it is
_MOST_LOW_BITS = 4  # the solver takes long to share more among the tails
_LARGEST_FORMULA = 50_000  # states, times codewords, times values of the low bits
_CUTS, _CONFLICTS = 3, 20_000  # how many are asked, and the effort for each


@dataclass(frozen=True)
class TwoPartCodes:
    """Each state of a code has `data` tiles, and the rest of what `codes` asks for are controls."""

    codes: SmallCodes
    data: int
    states: int

    def found(self) -> Iterator[tuple[StateTiles, Ints]]:
        """Codes, with each tile's meaning. Those that should take the fewest gates come first."""
        for parts in self._cuts()[:_CUTS]:
            formula = TwoPartFormula(self.codes.matcher[1], self.states, parts, self.codes.least - self.data)
            with Solver(self.codes.solver, self.codes.budget) as solver:
                solver.add(formula.cnf.clauses)
                code = solver.solve((), _CONFLICTS) and self._code(formula, solver.true_among(formula.cnf.top), parts)
            if code:
                yield code

    def _cuts(self) -> list[Parts]:
        """Those for which the matcher has enough heads with enough tails, by the entries of the four tables."""
        (codewords, leads), bits = self.codes.matcher, self.data.bit_length() - 1
        sized = []
        for cells in range(1, codewords.shape[1]) if bits >= _FEWEST_BITS else ():
            head, tail = _numbered(codewords[:, :cells]), _numbered(codewords[:, cells:])
            tails = np.array([np.bincount(head, allowed) for allowed in leads != DEAD])  # [matcher's state, head]
            for low_bits in range(2, _MOST_LOW_BITS + 1):
                parts = Parts(cells, head, tail, self.data >> low_bits, 1 << low_bits)
                enough = (tails >= parts.lows).sum(axis=1).max() >= parts.highs
                if enough and self.states * len(codewords) * parts.lows <= _LARGEST_FORMULA:
                    sized.append((self.states * (parts.highs + parts.lows) + head.max() + tail.max(), parts))
        return [parts for _, parts in sorted(sized, key=lambda pair: pair[0])]

    def _code(self, formula: TwoPartFormula, model: Mask, parts: Parts) -> tuple[StateTiles, Ints] | None:
        """None if the heads or the controls can't be given one meaning each, which for two states they always can."""
        state, codeword, next_state = formula.fullest(model)
        codewords, (writer, head) = self.codes.matcher[0], np.nonzero(formula.heads(model))
        heads = np.unique(codewords[:, : parts.cells], axis=0)
        high = self._meanings(writer, head, heads, parts.highs)
        if high is None:
            return None
        high, low = high[state, parts.head[codeword]], formula.low_bits(model)[parts.tail[codeword]]
        meaning = np.where((high != NONE) & (low != NO_MEANING), high * parts.lows + low, NONE)
        meaning[formula.controls(model)[codeword]] = NONE

        # Where two tails would do, the commoner is taken. So most heads go on alike.
        commonness = np.bincount(parts.tail[codeword])[parts.tail[codeword]]
        is_data = np.zeros(len(state), bool)
        is_data[first_of_each(np.where(meaning == NONE, NONE, state * self.data + meaning), commonness)] = True
        meaning[~is_data] = NONE

        if controls := self.codes.least - self.data:
            spare = ~np.isin(codeword, codeword[is_data])
            number = self._meanings(state[spare], codeword[spare], codewords, controls)
            if number is None:
                return None
            number = number[state, codeword]
            meaning[number != NONE] = self.data + number[number != NONE]
        kept = meaning != NONE
        tiles = self.codes.listed.with_one_word(state[kept], codewords[codeword[kept]], next_state[kept], self.states)
        return tiles, meaning[kept]

    def _meanings(self, state: Ints, word: Ints, cells: Cells, count: int) -> Ints | None:
        """[state, word], from the words that each state may write."""
        meaning = meanings(state, cells[word], count, self.codes.budget)
        if meaning is None:
            return None
        table = np.full((self.states, len(cells)), NONE)
        table[state, word] = meaning
        return table


def _numbered(rows: Cells) -> Ints:
    return np.unique(rows, axis=0, return_inverse=True)[1].ravel()
