"""What parity needs to choose tiles in place of the range coder: the transitions, and where to go on from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec.base import Cells, Ints


class Moves(NamedTuple):
    """The `Transitions` as a compiled loop takes them. A move is one of those."""

    first: Ints  # each context's first move, and then the number of moves
    right: NDArray[np.uint32]  # the two links that each move leaves
    down: NDArray[np.uint32]
    slots: Ints  # how many each has in the range coder
    cells: Cells  # [move, cell]: those that it adds to what its neighbours have written, row by row


class Frontier(NamedTuple):
    """What the rows laid so far leave to the next position."""

    links: Ints  # [lane]: from the left
    above: NDArray[np.uint32]  # [lane, place]: the links that wait to be read, the next one first
    turn: int  # the positions of a row that take a move; those past the whole ones must take their first
    helix: bool  # the link from the left runs on into the next row; if not, each row starts with 0
