"""The `Tiler` for state tiles."""

from bisect import bisect_left
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from codec.base import Cells, Ints, Mask, Size, TilesatError
from codec.collections import Helix, StateCollection, row_length
from codec.constraints import rows_alone
from codec.tiling.moves import Moves
from codec.tiling.ranges import Streams
from codec.tiling.states.bit_loops import GROUP
from codec.tiling.states.reading import Matrices, StateTilings, bands
from codec.tiling.states.tables import StateTables
from codec.tiling.states.tracing import Tracer
from codec.tiling.states.walk import BitWalk, StateWalk
from codec.tiling.tall import TallTilings, is_tall
from codec.tiling.tiler import Laying, Layout, Tail, Tiler, Tilings


class StateTiler(Tiler):
    def __init__(self, collection: StateCollection) -> None:
        super().__init__(collection)
        self.table = collection.table
        self.width = collection.tile_size[0] if self.table.one_width else None
        self.least_width = 1 if self.table.one_stream else self.least_width
        self._tracer = Tracer(self.table, self.alphabet)
        self._helixes: dict[int, Helix] = {}

    @cached_property
    def weighted(self) -> StateTables:
        return StateTables(self.table, self.collection.weights)

    @cached_property
    def fixed(self) -> StateTables:
        self.check_fixed()
        return StateTables(self.table, self.collection.weights, self.fixed_bits)

    @property
    def links(self) -> Ints | None:
        return self.weighted.links if self.alphabet == 2 else None

    @property
    def quick_lanes(self) -> int:
        return 0 if self.links is None or self.fixed_bits else GROUP

    def helix(self, width: int) -> Helix:
        if width not in self._helixes:
            self._helixes[width] = Helix.of(self.table, width)
        return self._helixes[width]

    def size_of(self, columns: int, rows: int) -> Size:
        return self._whole_width(columns * self.step[0] + self.table.skew), rows * self.step[1]

    def _whole_width(self, most: int) -> int:
        """The largest width up to this one that hides no cell, or else the least."""
        step, skew = self.step[0], self.table.skew
        widths = range(most - (most - skew) % step, step - 1, -step)
        return next((width for width in widths if row_length(self.table, width) == width), row_length(self.table, step))

    def layout(self, width: int, height: int) -> Layout:
        layout = super().layout(width, height)
        helix = self.helix(width)
        if not helix.carries.any():
            raise TilesatError(
                f"at a width of {width} no position carries data, since its decoder would look past the edge; "
                f"use a width such as {helix.length}"
            )
        columns = max(1, (width - self.table.skew) // self.step[0])
        return replace(layout, columns=columns, positions=helix.data_positions(layout.rows))

    def rows_for(self, width: int, positions: int) -> int:
        self.layout(width, self.step[1])
        return max(1, bisect_left(range(1 << 48), positions, key=self.helix(width).data_positions))

    def tail(self, layout: Layout, rows: int) -> Tail:
        helix = self.helix(layout.size[0])
        start = helix.end(rows * helix.rows)
        carries = helix.carrying(start, helix.end(layout.size[1]))
        carries[max(0, helix.cutoff(layout.rows) - start) :] = False
        cells = (start + np.flatnonzero(carries)) * helix.step
        return Tail(carries, cells - cells // helix.length * (helix.length - helix.width))

    def error_reach(self, margins: bool) -> int | None:
        if not self.fixed_bits:
            return None
        window = self._tracer.window(margins and self.table.hides_cells)
        return None if window is None else window.reach * self.fixed_bits

    def width_remarks(self, width: int, fixed: bool) -> list[str]:
        length, remarks = row_length(self.table, width), []
        if length == width:
            return []
        if rows_alone(self.collection.obeys):
            remarks.append("the rows obey the constraint, but not when they are joined end to end")
        if fixed and self.error_reach(margins=False) and not self.error_reach(margins=True):
            remarks.append("no bound is proved on how far one wrong cell reaches")
        skew = f" plus {self.table.skew}" if self.table.skew else ""
        advice = f"use a multiple of {self.step[0]}{skew}, such as {length}"
        return [f"warning: at a width of {width} {', and '.join(remarks)}; {advice}"] if remarks else []

    def lay(self, streams: Streams, width: int, fixed: bool) -> Laying:
        self.layout(width, self.step[1])
        if not fixed and self.links is not None:
            return BitWalk(self.links, self.table, self.helix(width), streams)
        return StateWalk(self.fixed if fixed else self.weighted, self.helix(width), streams, self.alphabet == 2)

    def moves(self) -> Moves:
        return self.weighted.open_moves()

    def read(self, matrices: Cells, layout: Layout) -> Tilings:
        fixed = self.fixed if self.fixed_bits else None
        helix = self.helix(layout.size[0])
        known = Matrices(matrices, self.alphabet == 2, layout, helix, self.weighted, fixed, self._tracer)
        whole = partial(StateTilings, known, self.links)
        if not self.quick_lanes and is_tall(matrices, layout):
            return TallTilings(self, replace(layout, columns=helix.columns), partial(bands, known), whole)
        return whole()

    def slots(self, fixed: bool) -> tuple[NDArray[np.uint32], Mask]:
        tables = self.fixed if fixed else self.weighted
        return tables.slots, np.broadcast_to(~tables.unused, (4, len(tables.unused)))
