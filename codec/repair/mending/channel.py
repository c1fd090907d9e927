"""What was read, as evidence about each cell: how likely that reading is under each symbol."""

import numpy as np

from codec.base import Cells, Mask
from codec.matrices import Page, Soft
from codec.repair.mending.beliefs import odds_of
from codec.repair.parity import Parity

_NEXT_LEVEL = 0.8  # of the wrong cells are taken to be off by one, where there are levels
_LEAST_SPREAD = 0.2  # a few greys among clean cells must still be weak beliefs
_MOST_SAMPLED = 4096
_FITTING_ROUNDS = 6


class Channel:
    """Weights are [symbol, row, column]. Without `levels`, a wrong cell is as likely to hold one symbol as another."""

    def __init__(self, page: Page, alphabet: int, levels: bool = True) -> None:
        self.cells: Cells = np.ascontiguousarray(page.cells())
        self._alphabet, self._near = alphabet, None
        self.unreadable: Mask | None = None
        symbols = np.arange(alphabet)
        apart, by_one = np.abs(symbols[:, None] - symbols), _NEXT_LEVEL if levels else 0
        is_next, is_other = apart == 1, apart > 0
        slips = by_one * is_next / is_next.sum(axis=1) + (1 - by_one) * is_other / (alphabet - 1)
        self._slips = slips.astype(np.float32)  # [symbol, what it is read as], for a wrong cell
        if page.soft is not None:
            self.unreadable = np.isnan(page.soft)
            values = np.where(self.unreadable, self.cells, page.soft)
            if not np.array_equal(values, self.cells):
                self._near = _nearness(values, alphabet, _spread(page.soft[~self.unreadable], alphabet))

    @property
    def doubt(self) -> float:
        """The share of wrong cells that the greys account for by themselves."""
        return 0.0 if self._near is None else float(1 - self._near.max(axis=0).mean())

    def odds(self, parity: Parity, wrong: float) -> Soft:
        """The odds of each bit being 0, as [bit, row, column]. A clean reading needs only a table."""
        if self._near is not None or self.unreadable is not None:
            return odds_of(parity, self.weights(wrong))
        table = odds_of(parity, np.eye(self._alphabet, dtype=np.float32) * (1 - wrong) + self._slips * wrong)
        return table.take(self.cells, axis=1)

    def weights(self, wrong: float | Soft) -> Soft:
        """If this share of the cells is wrong. It may differ from cell to cell."""
        if self._near is None:
            right = self.cells == np.arange(self._alphabet, dtype=np.uint8)[:, None, None]
            slipped = ~right if self._alphabet == 2 else self._slips.take(self.cells, axis=1)
        else:
            right, slipped = self._near, np.tensordot(self._slips, self._near, 1)
        weights: Soft = right * np.float32(1 - wrong) + slipped * np.float32(wrong)
        if self.unreadable is not None:
            weights[:, self.unreadable] = 1 / self._alphabet
        return weights


def _nearness(values: Soft, alphabet: int, spread: float) -> Soft:
    """[symbol, ...]: the probability of each, under Gaussian noise."""
    symbols = np.arange(alphabet, dtype=np.float32).reshape(-1, *[1] * values.ndim)
    distance = np.square(values.clip(-alphabet, 2 * alphabet) - symbols)
    near = np.exp(((distance.min(axis=0) - distance) / np.float32(2 * spread**2)).clip(min=-30))
    return np.asarray(near / near.sum(axis=0))


def _spread(values: Soft, alphabet: int) -> float:
    """The noise's standard deviation, by expectation and maximization. A few wild values must not sway it."""
    values, spread = values[:: len(values) // _MOST_SAMPLED + 1].clip(-1, alphabet), _LEAST_SPREAD
    distance = np.square(values - np.arange(alphabet)[:, None])
    for _ in range(_FITTING_ROUNDS):
        spread = max(_LEAST_SPREAD, float((_nearness(values, alphabet, spread) * distance).sum(axis=0).mean()) ** 0.5)
    return spread
