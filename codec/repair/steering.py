"""Writing the tail: choosing ordinary tiles, so that the constraint holds, whose cells make the checks hold too."""

import hashlib
import math
from collections.abc import Sequence

import numpy as np

from codec.base import Cells, Ints, engine
from codec.collections import rank_blocks
from codec.matrices import Stack
from codec.repair.parity import Parity
from codec.repair.steering_loop import FIELDS, FIRST_BEAM, NOISES, WIDEST, steer
from codec.tiling import Laying, Transitions

_UNIT = 256  # of a cost, to a bit
_NOISE = 96  # at most this is added at random, or the cheapest moves would settle into a pattern that has no freedom
_CHECKS_AHEAD = 16  # a stretch is settled only up to about this many checks before its end
_LONGEST_STRETCH = 512
_MOST_CARE, _CAREFUL_MOVES = 6, 24
_MOVES_A_BIT = 8  # of a position: as many as one path of the beam may try


class Steering:
    """The tables of `steering_loop.steer` for the pages of one size and share."""

    def __init__(self, parity: Parity) -> None:
        self._parity = parity
        tiler, checks = parity.tiler, parity.checks
        moves, tiles, _ = self._lines = tiler.open_lines
        cells = tiler.collection.tiles[:, tiler.overlap[1] :, tiler.overlap[0] :].reshape(len(tiler.collection), -1)
        # A piece is the cells that a move adds. `ones` lists the bits of each piece that are 1.
        piece = rank_blocks(np.ascontiguousarray(cells.T)[None], tiler.alphabet)
        example = np.zeros(piece.max() + 1, np.int64)
        example[piece] = np.arange(len(piece))
        owner, ones = np.nonzero(parity.spelling[cells[example]].reshape(len(example), -1))
        # `closed` counts the checks that are closed before each whole position, and after the last.
        closed = np.arange(0, checks.tail + 1, parity.position_bits) * checks.count // checks.tail
        taps = checks.of_tail(np.arange(checks.tail))
        taps -= closed[:-1].repeat(parity.position_bits)[:, None]
        effects = np.bitwise_or.reduce(1 << taps, axis=1)
        table = np.stack([moves.right, moves.down, piece[tiles], _costs(moves)], axis=1)
        self._tables = {
            "first": moves.first.astype(np.int32),
            "table": table.astype(np.int32).reshape(-1),
            "ones": np.ascontiguousarray(ones),
            "ones_from": np.searchsorted(owner, np.arange(len(example) + 1)),
            "closed": closed,
            "effects": effects.reshape(-1, parity.position_bits),  # the checks of each bit, from the first open one
            "mends": effects[checks.last_bits],
            "noise": np.frombuffer(hashlib.shake_128(b"").digest(NOISES), np.uint8) % np.int64(_NOISE),
        }
        self._pieces, self._most_moves = len(example), int(np.diff(moves.first).max())
        self._one_word = not moves.down.any()

    def finish(self, laying: Laying, lanes: Sequence[int]) -> tuple[Cells, np.ndarray]:
        """Whole pages from these lanes, in which just the body is laid; and about what share of checks each misses."""
        parity, lines = self._parity, self._lines
        bodies = laying.cells(parity.body, lanes)
        cells = Stack(bodies, parity.tiler.page(bodies[0], parity.body.size[0])).cells()
        links, above = laying.lanes.frontier(lanes)
        chosen = np.empty((len(lanes), len(parity.tail.kinds)), np.int64)
        misses = np.zeros((len(lanes), 2), np.int64)
        stretch = _LONGEST_STRETCH if self._one_word else min(above.shape[1], _LONGEST_STRETCH)
        moves_a_path = _MOVES_A_BIT * parity.position_bits
        care = _care(parity)
        widest = care * WIDEST
        engine.run(
            steer,
            chosen.size * care * FIRST_BEAM * parity.position_bits,
            owed=parity.checks.owed(parity.body_bits(parity.planes(cells))),
            links=lines.link(links),
            above=above,
            chosen=chosen,
            misses=misses,
            kinds=parity.tail.kinds,
            kept=parity.scan.layers.kept if len(parity.scan.layers.at) else None,
            stretch=stretch,
            ahead=min(
                stretch // 2, -(-_CHECKS_AHEAD * parity.checks.tail // parity.checks.count // parity.position_bits)
            ),
            moves_a_path=moves_a_path,
            care=care,
            paths=np.empty(FIELDS * widest, np.int64),
            candidates=np.empty((widest, 3), np.int64),  # of each path: the first, the end, and a glimpse of the first
            grown=np.empty(FIELDS * (widest * moves_a_path + self._most_moves + 1), np.int64),
            trail=np.empty((stretch, 2 * widest), np.int64),
            memo=np.zeros(2 * self._pieces, np.int64),
            **self._tables,
        )
        pages = laying.finished(parity.scan, lanes, lines.tile[chosen], lines.transitions.right[chosen[:, -1]])
        return pages, misses[:, 0] / misses[:, 1]


def _care(parity: Parity) -> int:
    """A position of many cells and few candidates misses checks most easily, and can best afford a wider beam."""
    checks_a_position = parity.checks.count * parity.position_bits // parity.checks.tail
    return max(1, min(math.prod(parity.tiler.step), _MOST_CARE, _CAREFUL_MOVES >> checks_a_position))


def _costs(moves: Transitions) -> Ints:
    """A move has many slots because it leaves much freedom, above all to the next row. So the likely ones are cheap."""
    slots = moves.end - moves.start
    return np.asarray(_UNIT * np.log2(slots.max() / slots), np.int64)
