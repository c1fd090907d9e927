"""TIFF: which of its images are pages, and what their samples mean. Pillow reads the tags and decodes the samples.

Pillow opens deep greys only in some forms. So in our copy of the file their tags are set to such a form, and the
samples get their true meaning afterwards.
"""

import io
import struct
from collections.abc import Iterator

import numpy as np
from PIL import Image, ImageOps
from PIL.ExifTags import Base as Tag
from PIL.TiffImagePlugin import COMPRESSION_INFO, TiffImageFile
from PIL.TiffImagePlugin import ImageFileDirectory_v2 as Tags

from codec.base import Cells, TilesatError

_BIG = 43  # the version of a BigTIFF, whose counts and offsets take eight bytes
_THUMBNAIL_OR_MASK, _OLD_THUMBNAIL = 0b101, 2
_WHITE_IS_ZERO, _BLACK_IS_ZERO = 0, 1
_UNSIGNED, _SIGNED, _FLOAT = 1, 2, 3
_LONG = 4  # a type of tag
_NUMBERS = {_UNSIGNED: "integers", _SIGNED: "signed integers", _FLOAT: "floats"}
# The bits and the numbers of each kind of deep grey, and those that Pillow is told.
_TOLD = {
    (8, _SIGNED): (8, _UNSIGNED),
    (12, _UNSIGNED): (4, _UNSIGNED),  # as three samples each
    (16, _UNSIGNED): (16, _UNSIGNED),
    (16, _SIGNED): (16, _UNSIGNED),
    (32, _UNSIGNED): (32, _SIGNED),
    (32, _SIGNED): (32, _SIGNED),
    (32, _FLOAT): (32, _FLOAT),
}
_READ = "greys of 1, 2, 4, 8, 12, 16 or 32 bits, 32-bit floats, a palette, and RGB or CMYK of 8 or 16 bits"


def tiff_pages(data: bytes) -> Iterator[Image.Image]:
    """Loaded, and the right way up. Thumbnails and masks are left out, unless there is nothing else."""
    file, header = io.BytesIO(data), data[: 16 if data[2] == _BIG else 8]
    images: dict[int, Tags] = {}  # by their places in the file, which a broken one may come back to
    place = Tags(header).next
    while place and place not in images:
        images[place] = Tags(header)
        file.seek(place)
        images[place].load(file)
        place = images[place].next
    if not images:
        raise TilesatError("broken TIFF (it has no image)")
    for place in [place for place, tags in images.items() if _is_page(tags)] or images:
        yield _page(file, header, place, images[place])


def _is_page(tags: Tags) -> bool:
    return not tags.get(Tag.NewSubfileType, 0) & _THUMBNAIL_OR_MASK and tags.get(Tag.SubfileType) != _OLD_THUMBNAIL


def _page(file: io.BytesIO, header: bytes, place: int, tags: Tags) -> Image.Image:
    depths, numbers = tags.get(Tag.BitsPerSample, (1,)), tags.get(Tag.SampleFormat, (_UNSIGNED,))[0]
    told = _TOLD.get((depths[0], numbers)) if tags.get(Tag.SamplesPerPixel, 1) == 1 else None
    _put_first(file, header, place, _changes(tags, *told) if told else {})
    if (compression := tags.get(Tag.Compression, 1)) not in COMPRESSION_INFO:
        raise TilesatError(f"a TIFF with compression {compression} is not read; save it with LZW, or as PNG")
    try:
        image = TiffImageFile(file)
    except SyntaxError:
        if Tag.ImageWidth not in tags or Tag.ImageLength not in tags:
            raise
        kind = f"{depths[0]}-bit {_NUMBERS.get(numbers, 'complex numbers')}"
        channels = f" in {len(depths)} channels" if len(depths) > 1 else ""
        raise TilesatError(f"a TIFF of {kind}{channels} is not read; those that are have {_READ}") from None
    _check_strips(image)
    if not told:
        image.load()
        return image
    greys = _greys(_samples(image, depths[0], numbers), depths[0], numbers)
    page = Image.fromarray(255 - greys if tags.get(Tag.PhotometricInterpretation) == _WHITE_IS_ZERO else greys)
    page.getexif()[Tag.Orientation] = tags.get(Tag.Orientation, 1)
    return ImageOps.exif_transpose(page)


def _changes(tags: Tags, depth: int, numbers: int) -> dict[int, int]:
    """The tags under which Pillow hands on deep greys as they are stored."""
    parts = tags[Tag.BitsPerSample][0] // depth
    return {
        Tag.BitsPerSample: depth,
        Tag.SampleFormat: numbers,
        Tag.PhotometricInterpretation: _BLACK_IS_ZERO,
        Tag.Orientation: 1,
        Tag.ImageWidth: parts * tags.get(Tag.ImageWidth, 0),
        Tag.TileWidth: parts * tags.get(Tag.TileWidth, 0),
    }


def _put_first(file: io.BytesIO, header: bytes, place: int, changes: dict[int, int]) -> None:
    """Make the image at this place the file's first, and change those of these tags that it has."""
    order = "<" if header.startswith(b"II") else ">"
    count, offset, entry = ("Q", "Q", "HHQI4x") if header[2] == _BIG else ("H", "I", "HHII")
    with file.getbuffer() as data:
        struct.pack_into(order + offset, data, len(header) // 2, place)
        first, size = place + struct.calcsize(count), struct.calcsize(order + entry)
        for at in range(first, first + size * struct.unpack_from(order + count, data, place)[0], size):
            if (tag := struct.unpack_from(order + entry, data, at)[0]) in changes:
                struct.pack_into(order + entry, data, at, tag, _LONG, 1, changes[tag])
    file.seek(0)


def _check_strips(image: TiffImageFile) -> None:
    """Pillow leaves black what no strip or tile covers."""
    boxes = [tile[1] for tile in image.tile]
    held = sum((right - left) * (bottom - top) for left, top, right, bottom in filter(None, boxes))
    if held < (promised := image.width * image.height):
        raise TilesatError(f"broken TIFF (its data ends early: {held:,} of its {promised:,} pixels)")


def _samples(image: TiffImageFile, depth: int, numbers: int) -> np.ndarray:
    # libtiff gives the byte order of the processor, and Pillow unpacks these two kinds as big-endian all the same.
    decoder, _, _, arguments = image.tile[0]
    swapped = decoder == "libtiff" and isinstance(arguments, tuple) and arguments[0] in ("I;32BS", "F;32BF")
    values = np.asarray(image)
    if depth == 12:
        digits = values.reshape(len(values), -1, 3) >> 4
        return np.asarray(digits @ np.array([256, 16, 1], np.uint16))
    values = values.astype(values.dtype.newbyteorder(">" if swapped else "="), copy=False)
    return values.view(f"{' uif'[numbers]}{depth // 8}")


def _greys(values: np.ndarray, depth: int, numbers: int) -> Cells:
    """Floats and wide integers seldom fill their range, so white is the first of the usual ones that fits."""
    black, white = 0.0, 2.0 ** (depth - (numbers == _SIGNED)) - 1
    samples = np.nan_to_num(values.astype(np.float32), copy=False)
    highest = float(samples.max())
    if numbers == _SIGNED and samples.min() < -white / 2:
        black = -white - 1
    elif depth == 32 or numbers == _SIGNED:
        white = next((min(usual, white) for usual in (1, 255, 65535) if highest < 2 * usual), highest)
    samples -= black
    samples *= 255 / (white - black)
    return np.asarray(np.rint(samples, out=samples).clip(0, 255), np.uint8)
