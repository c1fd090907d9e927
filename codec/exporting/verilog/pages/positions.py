"""Where a page's positions lie, as the constants of scan.vh and of the test bench."""

import numpy as np

from codec.collections import Helix
from codec.exporting.machine import Grid, Machine
from codec.exporting.verilog.module import Constants, binary
from codec.exporting.verilog.tables import index_bits


def page_constants(machine: Machine) -> Constants:
    length = len(machine.first_line)
    constants: Constants = {
        "WIDTH": machine.width,
        "HEIGHT": machine.height,
        "PAGE_BYTES": machine.pages.page_bytes,
        "WORDS": machine.pages.layout.positions,
        "LINE_DELAY": length - 1,
        "LINE_PLACE_BITS": index_bits(length - 1),
        "FIRST_LINKS": length,
        "FIRST_PLACE_BITS": index_bits(length),
    }
    if isinstance(machine.scan, Grid):
        return constants | _grid_constants(machine, machine.scan)
    return constants | _stream_constants(machine, machine.scan)


def _grid_constants(machine: Machine, grid: Grid) -> Constants:
    (columns, rows), (step, step_down), (shared, shared_rows) = (
        machine.piece_size,
        machine.tiler.step,
        machine.tiler.overlap,
    )
    row, column = np.indices((rows, columns))
    return {
        "POSITIONS": grid.all_rows * grid.all_columns,
        "COLUMNS": grid.all_columns,
        "TILE_COLUMNS": columns,
        "SHARED_COLUMNS": shared,
        "SHARED_ROWS": shared_rows,
        "STEP": step,
        "ROW_BITS": index_bits(grid.all_rows),
        "COLUMN_BITS": index_bits(grid.all_columns),
        "LAST_ROW": grid.all_rows - 1,
        "LAST_WHOLE_ROW": grid.rows - 1,
        "LAST_COLUMN": grid.all_columns - 1,
        "LAST_WHOLE_COLUMN": grid.columns - 1,
        "OWN_ROWS": binary(row >= shared_rows),
        "OWN_COLUMNS": binary(column >= shared),
        "LOWEST_SHOWN": binary((grid.all_rows - 1) * step_down + row < machine.height),
        "RIGHTMOST_SHOWN": binary((grid.all_columns - 1) * step + column < machine.width),
        "FROM_THE_LEFT": binary((column < shared).repeat(machine.cell_bits)),
    }


def _stream_constants(machine: Machine, helix: Helix) -> Constants:
    positions, cutoff = helix.end(machine.height), helix.cutoff(machine.pages.layout.rows)
    recent = max(0, cutoff - len(helix.carries))
    last_data = recent + int(np.flatnonzero(helix.carrying(recent, cutoff))[-1])
    completing = last_data + helix.ahead
    return {
        "POSITIONS": positions,
        "STEP": helix.step,
        "STRIDE": helix.length,
        "TO_BELOW": helix.step * len(helix.words),
        "ROW_BITS": index_bits(machine.height),
        "COLUMN_BITS": (2 * (helix.length + helix.step)).bit_length(),
        "LAST_ROW": machine.height - 1,
        "COMPLETING_ROW": completing * helix.step // helix.length,
        "COMPLETING_COLUMN": completing * helix.step % helix.length,
        "POSITION_BITS": index_bits(positions),
        "LAST_DATA": last_data,
        "LAST_POSITION": positions - 1,
        "COMPLETING_POSITION": completing,
        "LAST_SHOWN": binary((positions - 1) * helix.step + np.arange(helix.step) < machine.width * machine.height),
    }
