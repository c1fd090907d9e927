"""The default page, what a position carries, and the sizes of buffers."""

from codec.base import Size
from codec.repair import sample_of
from codec.tiling import Tiler

SPOOL_IN_MEMORY = 8 << 20  # bytes of a temporary file
CHUNK = 1 << 20  # bytes that are copied at once
_PAGE_SIDE = 1024
_SAMPLE_WIDTH = 256
_TALLEST_PAGE = 1 << 16  # the coder keeps a few numbers for each row


def default_page(tiler: Tiler) -> Size:
    """The largest page within 1024x1024 that crops no tile; or a tall one, if the collection sets the width."""
    if tiler.template:
        return tiler.template.size
    width = tiler.width or _PAGE_SIDE
    scan = tiler.scan(width, min(_PAGE_SIDE**2 // width, _TALLEST_PAGE))
    whole_width, height = tiler.size_of(scan.columns, scan.rows)
    return tiler.closing_size((tiler.width or whole_width, height), towards=-1)


def bits_a_position(tiler: Tiler, width: int | None) -> float:
    """Roughly, in a matrix of this width, or a wide one."""
    width = tiler.width or min(width or _SAMPLE_WIDTH, _SAMPLE_WIDTH)
    sample = sample_of(tiler, width)
    return sample.bits / (sample.rows * tiler.with_rows(width, 1).columns)
