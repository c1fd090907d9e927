"""A collection made ready for coding: the tables of each way to write and read it."""

import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from codec.base import Cells, Mask, Size, TilesatError
from codec.collections import (
    WORDS,
    Collection,
    Window,
    built_ins,
    contexts_of,
    row_length,
)
from codec.constraints import rows_alone
from codec.matrices import Page
from codec.tiling import bit_walk
from codec.tiling.decoder import Decoder
from codec.tiling.lines import Lines, open_lines
from codec.tiling.raster import Parts
from codec.tiling.sizes import Sizes
from codec.tiling.transitions import Transitions
from codec.tiling.walk import GROUP, LANES

_BATCH_POSITIONS, _BATCH_CELLS = 1 << 19, 1 << 23  # enough that the Python around a batch does not count
_MOST_POSITIONS = 1 << 23  # for which a full set of lanes is worth its memory


class Tiler(Sizes):
    """Each table is made when it is first used."""

    def __init__(self, collection: Collection) -> None:
        super().__init__(collection)
        self.fingerprint = collection.fingerprint
        self.alphabet = collection.constraint.alphabet
        self.parts = Parts(self.table.cells[:, None] if self.table else collection.tiles, self.alphabet)
        self._windows: dict[bool, Window] = {}

    @cached_property
    def weighted(self) -> Transitions:
        return self._transitions(0)

    @cached_property
    def fixed(self) -> Transitions:
        """It is an error if the collection has no such mode."""
        self.check_fixed()
        return self._transitions(self.fixed_bits)

    def _transitions(self, fixed_bits: int) -> Transitions:
        data = self.table.data if self.table else None
        return Transitions(contexts_of(self.collection), self.collection.weights, fixed_bits, data)

    def mode(self, fixed: bool) -> Transitions:
        return self.fixed if fixed or self.modes_agree else self.weighted

    @cached_property
    def modes_agree(self) -> bool:
        """Whether each candidate has the same slots in both. Then weighted mode is a look-up too."""
        if self.template or not self.fixed_bits or self.most_candidates > 1 << self.fixed_bits:
            return False
        return np.array_equal(self.weighted.end, self.fixed.end)

    @cached_property
    def decoder(self) -> Decoder:
        return Decoder(self.weighted, self.parts, self.table)

    @cached_property
    def open_lines(self) -> Lines:
        """Those among which parity chooses."""
        if self.table and self.table.twins[WORDS]:
            return open_lines(self.table, self.weighted)
        return Lines(self.weighted, self.weighted.tile)

    @cached_property
    def _one_bit(self) -> bool:
        """Whether a tile is one binary cell, which names it."""
        table = self.table
        return bool(table and table.step == 1 and self.alphabet == 2 and not table.looks_ahead and table.data is None)

    @cached_property
    def _bit_tables(self) -> dict[str, Any] | None:
        return bit_walk.tables_of(self.weighted, self.collection.tiles.reshape(-1))

    def bit_tables(self, fixed: bool) -> dict[str, Any] | None:
        """Those of `bit_walk`, if it suits."""
        return self._bit_tables if self._one_bit and not self.mode(fixed).fixed_bits else None

    @cached_property
    def fixed_bits(self) -> int:
        """The bits at each position in fixed mode; 0 if the collection has no such mode."""
        return 0 if self.template else contexts_of(self.collection).sure_bits()

    @cached_property
    def most_candidates(self) -> int:
        """Of any context but the top left one."""
        contexts = contexts_of(self.collection)
        return max(int(contexts.counts(kind).max(initial=0)) for kind in (1, 2, 3))

    @cached_property
    def free(self) -> Mask:
        """For each tile: whether its interior context has another candidate."""
        contexts = contexts_of(self.collection)
        return np.asarray(contexts.counts(3)[contexts.served[3]] > 1)

    @cached_property
    def goes_blank(self) -> bool:
        """Whether the zeros after a stream choose first candidates for ever. They do if no share leaves a remainder."""
        slots = self.weighted.end - self.weighted.start
        return not (slots & (slots - 1)).any()

    @property
    def tiles_over_a_cell(self) -> int:
        return math.prod(-(-side // step) for side, step in zip(self.collection.tile_size, self.step, strict=True))

    def window(self, margins: bool) -> Window:
        """That of state tiles in fixed mode, for pages with hidden cells or without."""
        assert self.table
        margins = margins and self.table.hides_cells
        if margins not in self._windows:
            self._windows[margins] = Window.of(self.table, margins)
        return self._windows[margins]

    def error_reach(self, margins: bool) -> int | None:
        """The most bits that one wrong cell can spoil in fixed mode; None if no bound is proved, or there is no mode.

        With `margins` it holds at every width, and else at those that hide no cell. The paper's tiles are read one by
        one, so a cell spoils just those that cover it.
        """
        if not self.fixed_bits:
            return None
        positions = self.window(margins).reach if self.table else self.tiles_over_a_cell
        return positions and positions * self.fixed_bits

    def check_fixed(self) -> None:
        if self.template:
            raise TilesatError(
                "a collection with a template has no --fixed mode, and so no Verilog: near a pinned cell, "
                "a position has too few candidates"
            )
        if not self.fixed_bits:
            raise TilesatError(
                "--fixed needs two candidates in every context, but this collection has K = 1: some positions "
                "would carry no bit. Synthesize one with --objective fixed, or with --min-candidates 2"
            )

    def check_fingerprint(self, page: Page) -> None:
        if page.fingerprint in (None, self.fingerprint):
            return
        names = [name for name, entry in built_ins().items() if entry["fingerprint"] == page.fingerprint]
        advice = f" (the built-in one: use -c {names[0]})" if names else ""
        raise TilesatError(
            f"wrong collection: the image needs the one with fingerprint {page.fingerprint}{advice}, "
            f"but this one has {self.fingerprint}"
        )

    def page(self, rows: Cells, width: int) -> Page:
        """One of the matrices that a `Laying` gives."""
        return Page(rows, width, self.alphabet == 2, self.fingerprint)

    def width_remarks(self, width: int, fixed: bool) -> list[str]:
        """Warnings of what the collection promises at other widths only."""
        if not self.table or self.template or (length := row_length(self.table, width)) == width:
            return []
        remarks = []
        if rows_alone(self.collection.obeys):
            remarks.append("the rows obey the constraint, but not when they are joined end to end")
        if fixed and self.error_reach(margins=False) and not self.error_reach(margins=True):
            remarks.append("no bound is proved on how far one wrong cell reaches")
        skew = f" plus {self.table.skew}" if self.table.skew else ""
        advice = f"use a multiple of {self.step[0]}{skew}, such as {length}"
        return [f"warning: at a width of {width} {', and '.join(remarks)}; {advice}"] if remarks else []

    def work(self, size: Size) -> int:
        """Roughly the positions of a page of any size, as a measure of time and memory. Eight single bits are one."""
        return max(1, math.prod(size) // (math.prod(self.step) * (8 if self._one_bit else 1)))

    def batch_size(self, size: Size) -> int:
        """How many pages to lay or read at once."""
        positions, lanes = self.work(size), GROUP if self._one_bit else LANES
        many = min(_BATCH_POSITIONS // positions, _BATCH_CELLS // math.prod(size)) // lanes * lanes
        return max(many, min(lanes, _MOST_POSITIONS // positions), 1)


@lru_cache(maxsize=2)  # making its tables takes longer than coding a short payload
def tiler_for(collection: Collection) -> Tiler:
    return Tiler(collection.line or collection)
