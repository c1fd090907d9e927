"""Error correction: parity within a page, and spare pages across them. docs/repair.md says how it works."""

from codec.repair.mending.finding import Effort, clues, is_hopeless, is_noisy
from codec.repair.mending.mender import guesses
from codec.repair.parity import MOST_CELLS, SHARES, WHOLE, Parity, body_size, sample_of, tail_rows
from codec.repair.spares import Grouping, fill_in
from codec.repair.steering import Steering
from codec.repair.strength import safe_count

__all__ = [
    "MOST_CELLS",
    "SHARES",
    "WHOLE",
    "Effort",
    "Grouping",
    "Parity",
    "Steering",
    "body_size",
    "clues",
    "fill_in",
    "guesses",
    "is_hopeless",
    "is_noisy",
    "safe_count",
    "sample_of",
    "tail_rows",
]
