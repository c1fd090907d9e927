"""Reading PNG, through Pillow. One page to a file."""

import io
from contextlib import suppress
from typing import IO

import numpy as np
from PIL import ExifTags, Image, PngImagePlugin

from codec.base import MAX_PIXELS, Mask, TilesatError, read_up_to
from codec.matrices.images.pictures import page_of_image, through_pillow
from codec.matrices.images.png_chunks import bare_png, check_pixels, check_whole, exif_of
from codec.matrices.images.shades import Expected
from codec.matrices.page import Page

_TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}


def read_png(stream: IO[bytes], expected: Expected) -> Page:
    data = read_up_to(stream, 4 * MAX_PIXELS)
    turn, data = _turn(exif_of(data)), bare_png(data)
    # The plugin is opened directly: Image.open would apply Pillow's own, lower, size limit.
    with through_pillow("PNG"), io.BytesIO(data) as file, PngImagePlugin.PngImageFile(file) as image:
        check_pixels(*image.size)
        if image.is_animated:
            raise TilesatError("the PNG is animated; save each frame as a PNG of its own, in one folder")
        check_whole(data)
        image.load()
        comment = " ".join(str(image.info.get(key, "")) for key in ("Comment", "comment"))
        clear = _clear(image, data)
        del data  # a huge image needs the room
        file.close()
        if turn is None:
            return page_of_image(image, clear, comment, expected)
        clear = None if clear is None else np.asarray(Image.fromarray(clear).transpose(turn))
        return page_of_image(image.transpose(turn), clear, comment, expected)


def _turn(exif: bytes) -> Image.Transpose | None:
    """What sets the image upright. Broken EXIF data says nothing, and does no harm to the pixels."""
    with suppress(TilesatError), through_pillow("EXIF"):
        tags = Image.Exif()
        tags.load(exif)
        return _TURNS.get(tags.get(ExifTags.Base.Orientation, 1))
    return None


def _clear(image: Image.Image, data: bytes) -> Mask | None:
    """The pixels that are not opaque. Pillow brings samples to 8 bits, but leaves a tRNS key as it is."""
    key, depth = image.info.get("transparency"), data[24]
    if key is None and not image.mode.endswith("A"):
        return None
    if key is None or image.mode == "P":
        return np.asarray(np.asarray(image.convert("RGBA"))[:, :, 3] != 255)
    if image.mode == "1":
        return np.asarray(np.asarray(image.convert("L")) == 255 * bool(key))
    samples, key = np.asarray(image), np.array(key) & (1 << depth) - 1
    if image.mode != "RGB":
        return np.asarray(samples == key * (255 // ((1 << depth) - 1) if depth < 8 else 1))
    if depth == 16:
        samples = samples.astype(np.uint16) << 8 | _low_bytes(data)
    return np.asarray((samples == key).all(axis=2))


def _low_bytes(data: bytes) -> np.ndarray:
    """Of a 16-bit RGB image. Pillow keeps the high byte of each sample, so it is told that they are little-endian."""
    with PngImagePlugin.PngImageFile(io.BytesIO(data)) as image:
        tile = image.tile[0]
        image.tile = [getattr(tile, "_make", tuple)((*tile[:3], "RGB;16L"))]  # type: ignore[list-item, unused-ignore]
        return np.asarray(image)
