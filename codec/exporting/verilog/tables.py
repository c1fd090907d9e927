"""A module's tables in Verilog. A small one is a function made of a `case`, and a large one is a memory."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from codec.base import Ints, Mask

MOST_IN_LOGIC = 2048  # entries
_ANY = -1  # a bit that nothing depends on
_FEW_ENTRIES = 512  # a table of no more shows each entry's fields
_WORTH_TURNING = 0.8  # of the multiplexers
_LINE = 104
_MULTIPLIER, _PRIME = 48271, (1 << 31) - 1  # of the test bench's checksum

Bits = NDArray[np.int8]  # 0, 1 or _ANY


class Table:
    """Its fields, from the highest, are each a width and a value for every entry. Only those that are `used` count."""

    def __init__(self, *fields: tuple[int, Ints | Mask | Sequence[int]], used: Mask | None = None) -> None:
        self._widths = [width for width, _ in fields if width]
        self.width, self.length = sum(self._widths), len(fields[0][1])
        self._given = [0] * self.length
        for width, values in (field for field in fields if field[0]):
            self._given = [entry << width | int(value) for entry, value in zip(self._given, values, strict=True)]
        self._used = np.ones(self.length, bool) if used is None else used
        self.place_bits = index_bits(self.length)
        self.is_memory = self.length > MOST_IN_LOGIC

    @cached_property
    def entries(self) -> list[int]:
        """As the module has them, the unused ones too."""
        if self.is_memory:
            return self._given
        return [int("".join(map(str, row)), 2) for row in self._bits[: self.length].tolist()]

    def declaration(self, name: str) -> str:
        """Only a memory needs one."""
        return f"reg [{self.width - 1}:0] {name} [0:{self.length - 1}];"

    def lines(self, name: str) -> list[str]:
        return self._filling(name) if self.is_memory else self._function(name)

    @cached_property
    def _bits(self) -> Bits:
        """[place, bit from the highest], for every place that an address can name."""
        columns = [[(entry >> shift) & 1 for entry in self._given] for shift in reversed(range(self.width))]
        bits = np.full((self.width, 1 << self.place_bits), _ANY, np.int8)
        bits[:, : self.length] = np.where(self._used, columns, _ANY)
        return np.stack([_settled(column) for column in bits], axis=1)

    def _function(self, name: str) -> list[str]:
        turn = _best_turn(self._bits)
        places: dict[str, list[str]] = defaultdict(list)
        for place, row in enumerate(_turned(self._bits, turn).tolist()):
            places[self._spelt("".join(map(str, row)))].append(f"{self.place_bits}'d{place}")
        commonest = max(places, key=lambda value: len(places[value]))
        if len(places[commonest]) > 1:
            del places[commonest]
            places[commonest] = ["default"]

        top = self.place_bits - 1
        lines = [f"function [{self.width - 1}:0] {name}(input [{top}:0] address);"]
        if turn:
            lines.append(
                f"    case ({{address[{turn - 1}:0], address[{top}:{turn}]}})  // this order takes fewer gates"
            )
        else:
            lines.append("    case (address)")
        for value, labels in places.items():
            *full, last = _in_lines([f"{label}," for label in labels[:-1]] + [f"{labels[-1]}:"])
            lines += [f"        {line}" for line in (*full, f"{last} {name} = {value};")]
        return [*lines, "    endcase", "endfunction"]

    def _spelt(self, digits: str) -> str:
        if self.length > _FEW_ENTRIES:
            return _hexadecimal(int(digits, 2), self.width)
        ends = np.cumsum(self._widths).tolist()
        fields = [f"{width}'b{digits[end - width : end]}" for width, end in zip(self._widths, ends, strict=True)]
        return fields[0] if len(fields) == 1 else "{" + ", ".join(fields) + "}"

    def _filling(self, name: str) -> list[str]:
        """In short blocks, since some tools take long over a long one."""
        digits = len(str(self.length - 1))
        items = [
            f"{name}[{place:{digits}}] = {_hexadecimal(entry, self.width)};" for place, entry in enumerate(self.entries)
        ]
        lines = []
        for start in range(0, self.length, 64):
            lines += ["initial begin", *(f"    {line}" for line in _in_lines(items[start : start + 64])), "end"]
        return lines


def checksum(tables: Iterable[Table]) -> int:
    total = 0
    for table in tables:
        for entry in table.entries:
            total = (total * _MULTIPLIER + entry) % _PRIME
    return total


def index_bits(count: int) -> int:
    return max(1, (count - 1).bit_length())


def value_bits(*values: Ints | int) -> int:
    return index_bits(max(int(np.max(each)) for each in values) + 1)


def _hexadecimal(value: int, width: int) -> str:
    return f"{width}'h{value:0{-(-width // 4)}x}"


def _in_lines(items: list[str]) -> list[str]:
    count = max(1, _LINE // (len(items[-1]) + 1))
    return [" ".join(items[start : start + count]) for start in range(0, len(items), count)]


def _settled(column: Bits) -> Bits:
    """One bit of every entry, with each free one chosen so that it depends on few bits of the address."""
    shape = (2,) * index_bits(len(column))
    cube = column.reshape(shape)
    for axis in range(cube.ndim):
        low, high = np.split(cube, 2, axis)
        if _agree(low, high):
            cube = np.maximum(low, high)
    return np.broadcast_to(_mirrored(cube.ravel()).reshape(cube.shape), shape).ravel()


def _mirrored(column: Bits) -> Bits:
    """The same within each half, and each half of that: where two can be alike, they need no multiplexer."""
    if len(column) == 1 or _ANY not in column:
        return np.maximum(column, 0)
    low, high = np.split(column, 2)
    if _agree(low, high):
        return np.tile(_mirrored(np.maximum(low, high)), 2)
    return np.concatenate([_mirrored(low), _mirrored(high)])


def _agree(one: Bits, other: Bits) -> bool:
    return bool(((one == other) | (one == _ANY) | (other == _ANY)).all())


def _turned(bits: Bits, turn: int) -> Bits:
    """With the lowest `turn` bits of the address made its highest."""
    return bits.reshape(-1, 1 << turn, bits.shape[1]).swapaxes(0, 1).reshape(bits.shape)


def _best_turn(bits: Bits) -> int:
    """Synthesis starts from a tree of multiplexers, with the address's highest bit at the root, and merges its twins.

    A code that is two small ones in turn, as 8b/10b is, has many twins if the first one's bits are at the leaves.
    """
    counts = [_multiplexers(_turned(bits, turn)) for turn in range(index_bits(len(bits)))]
    return counts.index(min(counts)) if min(counts) < _WORTH_TURNING * counts[0] else 0


def _multiplexers(bits: Bits) -> int:
    nodes, count = bits.T.ravel().astype(np.int64), 0
    while len(nodes) > bits.shape[1]:
        pairs, nodes = np.unique(nodes[::2] << 32 | nodes[1::2], return_inverse=True)
        count += int(np.count_nonzero(pairs >> 32 != pairs & 0xFFFFFFFF))
    return count
