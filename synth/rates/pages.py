"""The mean bits of a page of one size, by laying random streams with the coder itself."""

import math

import numpy as np

from codec.base import Size
from codec.collections import Collection
from codec.tiling import Laying, Tiler
from synth.rates.rate import Rate

_CELLS, _FEWEST_PAGES, _MOST_PAGES = 1 << 20, 4, 512  # that are laid


def page_bits(collection: Collection, size: Size) -> Rate:
    """Every call lays the same streams, so two codes differ by less noise than the error says."""
    tiler, cells = Tiler(collection), math.prod(size)
    pages = min(max(_CELLS // cells, _FEWEST_PAGES), _MOST_PAGES)
    length = cells * (tiler.alphabet - 1).bit_length() // 8 + 16
    streams = np.random.default_rng(0).integers(0, 256, (pages, length), np.uint8)
    scan = tiler.scan(*size)
    laying = Laying(tiler, streams, scan)
    laying.extend(scan.rows)
    bits = laying.carried[:, -1]
    return Rate(float(bits.mean()), float(bits.std(ddof=1)) / math.sqrt(pages))
