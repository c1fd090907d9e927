"""Sizes past which input is refused before anything large is allocated."""

from codec.base.errors import TilesatError

MAX_ALPHABET = 32
MAX_TILE_SIDE = 64
MAX_PATTERNS = 100_000
MAX_TILES = 1 << 22
MAX_WEIGHT = (1 << 32) - 1
MAX_COLLECTION_BYTES = 256 << 20
MAX_CONSTRAINT_BYTES = 16 << 20
MAX_MATRIX_CELLS = 1 << 31
MAX_MATRIX_WIDTH = 1 << 24
MAX_PAGES = 1 << 28
MAX_RAW_BYTES = 8 << 20
MAX_PIXELS = 1 << 29
MAX_TEMPLATE_CELLS = 1 << 24


def check_tile_size(width: int, height: int) -> None:
    if not (1 <= width <= MAX_TILE_SIDE and 1 <= height <= MAX_TILE_SIDE):
        raise TilesatError(f"a {width}x{height} tile is outside the limit of 1 to {MAX_TILE_SIDE} cells a side")


def check_matrix_size(width: int, height: int) -> None:
    if width < 1 or height < 1:
        raise TilesatError(f"a {width}x{height} matrix has no cells")
    if width > MAX_MATRIX_WIDTH or width * height > MAX_MATRIX_CELLS:
        raise TilesatError(
            f"a {width}x{height} matrix is past the limit of {MAX_MATRIX_CELLS:,} cells, "
            f"{MAX_MATRIX_WIDTH:,} to a row; larger payloads go on pages"
        )
