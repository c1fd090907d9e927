"""Write data as two-dimensional constrained matrices, and read it back, from a tile collection alone.

The names in `__all__` are the public API; the modules behind them are not.

>>> matrix = encode(b"any bytes", "hard-square")
>>> check("hard-square", matrix), decode(matrix, "hard-square")
([], b'any bytes')
"""

from codec.api import (
    check,
    decode,
    decode_bits,
    decode_file,
    encode,
    encode_bits,
    encode_file,
    read_matrix,
    write_matrix,
)
from codec.base import DamageError, TilesatError
from codec.collections import Collection, load_collection, save_collection
from codec.constraints import Constraint, load_constraint
from codec.exporting import Exported, export
from codec.framing import Recovery
from codec.matrices import Violation

__all__ = [
    "Collection",
    "Constraint",
    "DamageError",
    "Exported",
    "Recovery",
    "TilesatError",
    "Violation",
    "check",
    "decode",
    "decode_bits",
    "decode_file",
    "encode",
    "encode_bits",
    "encode_file",
    "export",
    "load_collection",
    "load_constraint",
    "read_matrix",
    "save_collection",
    "write_matrix",
]
