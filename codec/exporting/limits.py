"""What is too large for a device."""

from codec.base import TilesatError

MOST_TABLE_BYTES = 4 << 20
MOST_ENTRIES = 1 << 18  # of any one table that is listed before its bytes are known
MOST_PAGE_CELLS = 1 << 26  # hidden ones too; so every count in the C fits 32 bits


def too_large(why: str) -> str:
    return f"this collection is too large for a device: {why}. Synthesize a smaller one with --max-tiles, such as 5000"


def check_table_bytes(count: int) -> None:
    if count > MOST_TABLE_BYTES:
        raise TilesatError(too_large(f"its tables take {count:,} bytes, past the limit of {MOST_TABLE_BYTES:,}"))
