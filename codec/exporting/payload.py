"""Writing the blocks of a stream, or bare pages, in their places, and noting what is lost."""

from typing import IO

from codec.base import MOST_NAMED, DamageError, Lost, plural


class Payload:
    """Without `salvage`, the first damage raises an error, before any of that block's last part is written."""

    def __init__(self, output: IO[bytes], salvage: bool) -> None:
        self._output, self.salvages = output, salvage
        self.written = 0
        self._trusted = 0  # the bytes up to the end of the last sound block
        self._damaged_cells = 0  # since then
        self._faults: list[str] = []
        self._count = 0
        self.lost: Lost = []

    def write(self, data: bytes) -> None:
        """Bytes of a block that has yet to end."""
        self._output.write(data)
        self.written += len(data)

    def sound(self, data: bytes) -> None:
        self.write(data)
        self._trusted, self._damaged_cells = self.written, 0

    def distrust(self, count: int) -> None:
        """The last bytes of a sound block are lost with the next one."""
        self._lose(self._trusted - count, self._trusted)

    def fault(self, fault: str) -> None:
        if not self.salvages:
            raise DamageError(fault)
        self._count += 1
        if self._count <= MOST_NAMED:
            self._faults.append(fault)

    def damaged(self, data: bytes, cells: int = 0, usual: tuple[int, int] | None = None) -> None:
        """`usual` is the bytes and the cells of a block. Damage takes the room of the blocks that it is as long as."""
        self._damaged_cells += cells
        if usual:
            size, period = usual
            room = max(0, self._trusted + size * max(1, round(self._damaged_cells / period)) - self.written)
            data = data[:room].ljust(room, b"\0")
        self.write(data)
        self._lose(self._trusted, self.written)

    def damaged_end(self, data: bytes) -> None:
        self.write(data)
        self._lose(self._trusted, None)

    def might_end_a_damaged_block(self, cells: int, period: int) -> bool:
        """Whether these last cells and the damage before them are one block, which a false mark has cut in two."""
        return self._damaged_cells > 0 and self._damaged_cells + cells <= period + 1

    def _lose(self, start: int, stop: int | None) -> None:
        if self.lost and ((last := self.lost[-1][1]) is None or last >= start):
            start = self.lost.pop()[0]
        if stop != start:
            self.lost.append((start, stop))

    def damage(self, noun: str, *advice: str) -> DamageError | None:
        if not self._count:
            return None
        more = [f"and {plural(self._count - MOST_NAMED, f'more {noun}')}"] if self._count > MOST_NAMED else []
        return DamageError("\n".join([*self._faults, *more, *advice]), self.lost)
