"""Where a page's positions lie, as the constants of scan.vh and of the test bench."""

import numpy as np

from codec.collections import IDLE, Scan
from codec.exporting.machine import Machine
from codec.exporting.verilog.module import Constants, binary
from codec.exporting.verilog.tables import index_bits


def page_constants(machine: Machine) -> Constants:
    length = len(machine.first_line)
    constants: Constants = {
        "WIDTH": machine.width,
        "HEIGHT": machine.height,
        "PAGE_BYTES": machine.pages.page_bytes,
        "WORDS": machine.pages.scan.positions,
        "LINE_DELAY": length - 1,
        "LINE_PLACE_BITS": index_bits(length - 1),
        "FIRST_LINKS": length,
        "FIRST_PLACE_BITS": index_bits(length),
    }
    if machine.scan.afresh:
        return constants | _grid_constants(machine, machine.scan)
    return constants | _stream_constants(machine, machine.scan)


def _grid_constants(machine: Machine, grid: Scan) -> Constants:
    (columns, rows), (step, step_down), (shared, shared_rows) = (
        machine.piece_size,
        machine.tiler.step,
        machine.tiler.overlap,
    )
    row, column = np.indices((rows, columns))
    all_rows = grid.rows + grid.cut_row
    return {
        "POSITIONS": all_rows * grid.turn,
        "COLUMNS": grid.turn,
        "TILE_COLUMNS": columns,
        "SHARED_COLUMNS": shared,
        "SHARED_ROWS": shared_rows,
        "STEP": step,
        "ROW_BITS": index_bits(all_rows),
        "COLUMN_BITS": index_bits(grid.turn),
        "LAST_ROW": all_rows - 1,
        "LAST_WHOLE_ROW": grid.rows - 1,
        "LAST_COLUMN": grid.turn - 1,
        "LAST_WHOLE_COLUMN": grid.columns - 1,
        "OWN_ROWS": binary(row >= shared_rows),
        "OWN_COLUMNS": binary(column >= shared),
        "LOWEST_SHOWN": binary((all_rows - 1) * step_down + row < machine.height),
        "RIGHTMOST_SHOWN": binary((grid.turn - 1) * step + column < machine.width),
        "FROM_THE_LEFT": binary((column < shared).repeat(machine.cell_bits)),
    }


def _stream_constants(machine: Machine, scan: Scan) -> Constants:
    positions, cutoff = scan.opened().end, scan.cutoff  # a closing takes beats too
    recent = max(0, cutoff - len(scan.carries))
    last_data = recent + int(np.flatnonzero(scan.kinds(recent, cutoff) & IDLE == 0)[-1])
    completing = last_data + scan.ahead
    return {
        "POSITIONS": positions,
        "STEP": scan.step,
        "STRIDE": scan.length,
        "TO_BELOW": scan.step * len(scan.words),
        "ROW_BITS": index_bits(machine.height),
        "COLUMN_BITS": (2 * (scan.length + scan.step)).bit_length(),
        "LAST_ROW": machine.height - 1,
        "COMPLETING_ROW": completing * scan.step // scan.length,
        "COMPLETING_COLUMN": completing * scan.step % scan.length,
        "POSITION_BITS": index_bits(positions),
        "LAST_DATA": last_data,
        "LAST_LAID": scan.end - 1,
        "LAST_POSITION": positions - 1,
        "COMPLETING_POSITION": completing,
        "LAST_SHOWN": binary((positions - 1) * scan.step + np.arange(scan.step) < machine.width * machine.height),
    }
