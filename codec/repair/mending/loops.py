"""The hot loops of belief propagation, run by `codec.base.engine`.

Beliefs and messages are ratios of probabilities, not their logarithms, so the exact sum-product rule takes only
products and quotients of float32, which the compiler vectorizes. This arithmetic is no part of the format.
"""

import numpy as np

from codec.base import Buffer
from codec.tiling import INDEX

ONE = np.float32(1)
LEAST, MOST = np.float32(1e-30), np.float32(1e30)  # beliefs stay within these, far from overflow
_NOT_ZERO = np.float32(1e-12)  # so that a bit with no opinion can be divided out of a product again
_CHECK_TRUST = np.float32(1 - 1e-4)  # no one check may make a bit certain
_RULE_TRUST = np.float32(1 - 1e-3)  # nor may one rule


def sweep_checks(
    odds: Buffer,
    messages: Buffer,
    shifts: Buffer,
    signs: Buffer,
    tail_bits: Buffer,
    tail_places: Buffer,
    tail_from: Buffer,
    tail_messages: Buffer,
    leanings: Buffer,
    product: Buffer,
) -> int:
    """Let each layer of checks in turn update `odds`, those of each bit being 0. Returns how many checks failed.

    A bit's leaning is P(0) − P(1), apart from what this check has told it. That of an XOR is the product of its bits'.
    """
    z, failing = len(product), 0
    for layer in range(shifts.shape[0]):
        said, edges = messages[layer * shifts.shape[1] * z :], range(tail_from[layer], tail_from[layer + 1])
        for place in range(z):
            product[place] = signs[layer, place] * _CHECK_TRUST
        for block in range(shifts.shape[1]):
            shift = shifts[layer, block]
            for bit, place, count in ((block * z, shift, z - shift), (block * z + z - shift, 0, shift)):
                beliefs, old, leans, sums = odds[bit:], said[bit:], leanings[bit:], product[place:]
                for at in range(count):
                    lean = (beliefs[at] - old[at]) / (beliefs[at] + old[at]) + _NOT_ZERO
                    leans[at] = lean
                    sums[at] *= lean
        of_tail = leanings[shifts.shape[1] * z :]
        for edge in edges:
            belief, message = odds[tail_bits[edge & INDEX]], tail_messages[edge & INDEX]
            lean = (belief - message) / (belief + message) + _NOT_ZERO
            of_tail[edge & INDEX] = lean
            product[tail_places[edge & INDEX]] *= lean
        for place in range(z):
            failing += 1 if product[place] < 0 else 0
        for block in range(shifts.shape[1]):
            shift = shifts[layer, block]
            for bit, place, count in ((block * z, shift, z - shift), (block * z + z - shift, 0, shift)):
                beliefs, old, leans, sums = odds[bit:], said[bit:], leanings[bit:], product[place:]
                for at in range(count):
                    message = (leans[at] + sums[at]) / (leans[at] - sums[at])
                    beliefs[at] = min(max(beliefs[at] * (message / old[at]), LEAST), MOST)
                    old[at] = message
        for edge in edges:
            lean, whole = of_tail[edge & INDEX], product[tail_places[edge & INDEX]]
            message, tail_bit = (lean + whole) / (lean - whole), tail_bits[edge & INDEX]
            odds[tail_bit] = min(max(odds[tail_bit] * (message / tail_messages[edge & INDEX]), LEAST), MOST)
            tail_messages[edge & INDEX] = message
    return failing


def sweep_rule(
    weights: Buffer,
    alphabet: int,
    spots: Buffer,
    placed: Buffer,
    messages: Buffer,
    scratch: Buffer,
) -> int:
    """Let one pattern, at each of its places, update `weights`: [symbol × cell], in proportion to the beliefs.

    A spot is how many cells it lies after the place, and its set of symbols. If all the other spots match, this one
    can't. `placed` is 1 where the pattern lies wholly inside the page. Places are taken a cache-sized run at a time.
    """
    cells, run = len(weights) // alphabet, len(scratch) // (len(spots) + 3)
    product, inside, outside = scratch, scratch[run:], scratch[2 * run :]
    for first in range(0, len(placed), run):
        count, allowed = min(run, len(placed) - first), placed[first:]
        for at in range(count):
            product[at] = allowed[at] * _RULE_TRUST
        for spot in range(len(spots)):
            old, matches = messages[spot * len(placed) + first :], scratch[(3 + spot) * run :]
            for at in range(count):
                inside[at], outside[at] = LEAST, LEAST
            for symbol in range(alphabet):
                beliefs = weights[symbol * cells + first + spots[spot, 0] :]
                total = inside if (spots[spot, 1] >> symbol) & 1 else outside
                for at in range(count):
                    total[at] += beliefs[at]
            for at in range(count):
                match = max(inside[at] / (inside[at] + outside[at] * old[at]), _NOT_ZERO)
                matches[at] = match
                product[at] *= match
        for spot in range(len(spots)):
            old, matches = messages[spot * len(placed) + first :], scratch[(3 + spot) * run :]
            for at in range(count):
                message = ONE - product[at] / matches[at]
                inside[at] = message / old[at]
                old[at] = message
            for symbol in range(alphabet):
                if (spots[spot, 1] >> symbol) & 1:
                    beliefs = weights[symbol * cells + first + spots[spot, 0] :]
                    for at in range(count):
                        beliefs[at] *= inside[at]
    return 0
