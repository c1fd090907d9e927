"""The transitions of the paper's tiles, in the forms that the loops want."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from codec.tiling.transitions import Transitions


class Tables(Transitions):
    @cached_property
    def entries(self) -> NDArray[np.uint32]:
        """For each transition, flat and with a blank one on either side: its end, its tile, and its two links."""
        entries = np.zeros((len(self.tile) + 2, 4), np.uint32)
        for column, values in enumerate((self.end, self.tile, self.right, self.down)):
            entries[1:-1, column] = values
        return entries.reshape(-1)

    @cached_property
    def links(self) -> NDArray[np.uint32]:
        """[tile]: its links in the interior, right and down; then along the top row, and down the left column."""
        contexts, starts = self._contexts, self._kind_starts
        right, bottom = contexts.across.outgoing, contexts.down.outgoing
        links = [starts[3] + contexts.base[right], contexts.rank[bottom], starts[1] + right, starts[2] + bottom]
        return np.stack(links, axis=1).astype(np.uint32)

    @cached_property
    def first_tiles(self) -> NDArray[np.uint32]:
        """[context]: the tile of a margin."""
        return self.tile[self.first[:-1]].astype(np.uint32)
