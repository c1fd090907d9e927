"""TIFF: which of its images are pages, and what their samples mean. Pillow only decodes them."""

import io
from collections.abc import Iterator

import numpy as np
from PIL import Image, TiffImagePlugin
from PIL.TiffImagePlugin import (
    BITSPERSAMPLE,
    COMPRESSION,
    COMPRESSION_INFO,
    IMAGELENGTH,
    IMAGEWIDTH,
    PHOTOMETRIC_INTERPRETATION,
    SAMPLEFORMAT,
)

from codec.base import Cells, TilesatError

_SUBFILE, _OLD_SUBFILE = 254, 255
_THUMBNAIL_OR_MASK, _OLD_THUMBNAIL = 0b101, 2
_WHITE_IS_ZERO, _BLACK_IS_ZERO = 0, 1
_UNSIGNED, _SIGNED, _FLOAT = 1, 2, 3
_NUMBERS = {_UNSIGNED: "integers", _SIGNED: "signed integers", _FLOAT: "floats"}
# Compressed samples come in the processor's byte order, and Pillow would swap these once more.
_NATIVE = {"I;16BS": "I;16NS", "I;32BS": "I;32NS", "F;32BF": "F;32NF"}
_READ = "greys of 1, 2, 4, 8, 12, 16 or 32 bits, 32-bit floats, a palette, and RGB or CMYK of 8 or 16 bits"

# Samples of 12 bits are packed alike in both byte orders, but Pillow lists only one.
TiffImagePlugin.OPEN_INFO.setdefault((TiffImagePlugin.MM, 1, (1,), 1, (12,), ()), ("I;16", "I;12"))


class Tiff(TiffImagePlugin.TiffImageFile):
    """Deep greys are shown to Pillow in the one form that it opens in both byte orders; `in_greys` undoes that."""

    def _setup(self) -> None:
        tags = self.tag_v2
        self.depth, self.numbers = tags.get(BITSPERSAMPLE, (1,))[0], tags.get(SAMPLEFORMAT, (_UNSIGNED,))[0]
        self.deep = self.depth > 8 or self.numbers != _UNSIGNED
        self.inverted = self.deep and tags.get(PHOTOMETRIC_INTERPRETATION) == _WHITE_IS_ZERO
        if self.inverted:
            tags[PHOTOMETRIC_INTERPRETATION] = _BLACK_IS_ZERO
        if (self.depth, self.numbers) == (32, _UNSIGNED):
            tags[SAMPLEFORMAT] = (_SIGNED,)
        compression = tags.get(COMPRESSION, 1)
        if compression not in COMPRESSION_INFO:
            raise TilesatError(f"a TIFF with compression {compression} is not read; save it with LZW, or as PNG")
        try:
            super()._setup()
        except SyntaxError:
            if IMAGEWIDTH not in tags or IMAGELENGTH not in tags:
                raise
            kind = f"{self.depth}-bit {_NUMBERS.get(self.numbers, 'complex numbers')}"
            channels = len(tags.get(BITSPERSAMPLE, (1,)))
            kind += f" in {channels} channels" if channels > 1 else ""
            raise TilesatError(f"a TIFF of {kind} is not read; those that are have {_READ}") from None
        tile = self.tile[0] if self.tile else None
        if tile and tile[0] == "libtiff" and isinstance(tile[3], tuple) and tile[3][0] in _NATIVE:
            arguments = _NATIVE[tile[3][0]], *tile[3][1:]
            self.tile = [getattr(tile, "_make", tuple)((*tile[:3], arguments))]  # type: ignore[list-item, unused-ignore]

    def is_page(self) -> bool:
        tags = self.tag_v2
        return not tags.get(_SUBFILE, 0) & _THUMBNAIL_OR_MASK and tags.get(_OLD_SUBFILE) != _OLD_THUMBNAIL

    def in_greys(self) -> Image.Image:
        """With eight bits to a grey, if it has more or they have signs."""
        if not self.deep or len(self.getbands()) > 1:
            return self
        values = np.asarray(self)
        if self.depth in (8, 32) and self.numbers != _FLOAT:
            values = values.view(f"{'i' if self.numbers == _SIGNED else 'u'}{self.depth // 8}")
        greys = self._scaled(values)
        return Image.fromarray(255 - greys if self.inverted else greys)

    def _scaled(self, values: np.ndarray) -> Cells:
        """Floats and wide integers seldom fill their range, so white is the first of the usual ones that fits."""
        black, white = 0.0, 2.0 ** (self.depth - (self.numbers == _SIGNED)) - 1
        samples = np.nan_to_num(values.astype(np.float32), copy=False)
        highest = float(samples.max())
        if self.numbers == _SIGNED and samples.min() < -white / 2:
            black = -white - 1
        elif self.depth == 32 or self.numbers == _SIGNED:
            white = next((min(usual, white) for usual in (1, 255, 65535) if highest < 2 * usual), highest)
        samples -= black
        samples *= 255 / (white - black)
        return np.asarray(np.rint(samples, out=samples).clip(0, 255), np.uint8)


def tiff_pages(data: bytes) -> Iterator[Image.Image]:
    """Loaded, and the right way up. Thumbnails and masks are left out, unless there is nothing else."""
    image = Tiff(io.BytesIO(data))
    frames = range(image.n_frames)
    pages = []
    for frame in frames:
        image.seek(frame)
        if image.is_page():
            pages.append(frame)
    for frame in pages or frames:
        image.seek(frame)
        _check_strips(image)
        image.load()
        yield image.in_greys()


def _check_strips(image: Tiff) -> None:
    """Pillow leaves black what no strip or tile covers."""
    boxes = [tile[1] for tile in image.tile]
    held = sum((right - left) * (bottom - top) for left, top, right, bottom in filter(None, boxes))
    if held < (promised := image.width * image.height):
        raise TilesatError(f"broken TIFF (its data ends early: {held:,} of its {promised:,} pixels)")
