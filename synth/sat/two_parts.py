"""The two-part formula: a model is a look-up code that is two small codes in turn, as 8b/10b is. That takes few gates.

A codeword is a head and then a tail. The head tells the data's high bits, and the tail its low bits. The variables and
clauses are those of the look-up formula with no look-ahead, and these.

Variables
    head(e, h)       the state e writes data with the head h
    means(t, v)      the tail t stands for the low bits v, after any head
    data(e, w, v)    e writes the codeword w for the low bits v
    reserved(w)      w is no data, in any state
    control(e, w)    e writes w as a control

Clauses
    heads        each state has a head for each value of the high bits
    one meaning  no tail has two
    tails        each head of a state goes on to a codeword for each value of the low bits
    data         e writes that codeword, which is not reserved, and whose tail means v
    controls     each state writes enough reserved codewords

One more group follows from those, and spares the solver a pigeonhole argument for each head that has too few tails.
    counted      a head starts at least as many of its state's codewords as the low bits have values
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from codec.base import Ints, Mask
from synth.sat.lookup import PLAIN, LookupFormula, each

NO_MEANING = -1


class Parts(NamedTuple):
    """For each codeword the numbers of its head and its tail; and how many values each part must tell."""

    cells: int  # of a head
    head: Ints
    tail: Ints
    highs: int
    lows: int


class TwoPartFormula(LookupFormula):
    def __init__(self, leads: Ints, states: int, parts: Parts, controls: int) -> None:
        super().__init__(leads, states, 1, PLAIN)  # the heads see to it that there are enough tiles
        cnf, codewords = self.cnf, leads.shape[1]
        self._head = cnf.variables("head", states, int(parts.head.max()) + 1)
        self._means = cnf.variables("means", int(parts.tail.max()) + 1, parts.lows)
        data = cnf.variables("data", states, codewords, parts.lows)
        self._reserved = cnf.variables("reserved", codewords)
        control = cnf.variables("control", states, codewords)

        for one, other in combinations(self._means.T, 2):
            cnf.add("one meaning", each(-one, -other))
        for head, used in enumerate(self._head.T):
            cnf.add("tails", each(-used[:, None], *np.moveaxis(data[:, parts.head == head], 1, 0)))
            for guard, written in zip(used.tolist(), self._writes[:, parts.head == head].tolist(), strict=True):
                cnf.at_least("counted", written, parts.lows, [guard])
        cnf.add("data", each(-data, self._writes[:, :, None]))
        cnf.add("data", each(-data, -self._reserved[:, None]))
        cnf.add("data", each(-data, self._means[parts.tail]))
        cnf.add("controls", each(-control, self._writes) + each(-control, self._reserved))
        for state in range(states):
            cnf.at_least("heads", self._head[state].tolist(), parts.highs)
            cnf.at_least("controls", control[state].tolist(), controls, compact=True)
        self._control = control

    def heads(self, model: Mask) -> Mask:
        """[state, head]"""
        return model[self._head - 1]

    def low_bits(self, model: Mask) -> Ints:
        """For each tail, or NO_MEANING."""
        means = model[self._means - 1]
        return np.where(means.any(axis=1), means.argmax(axis=1), NO_MEANING)

    def controls(self, model: Mask) -> Mask:
        """For each codeword, whether any state writes it as a control."""
        return np.asarray(model[self._control - 1].any(axis=0))
