"""PNG, through Pillow. One page to a file."""

import io
import struct
import zlib
from typing import IO

import numpy as np
from PIL import Image, PngImagePlugin

from codec.base import MAX_PIXELS, TilesatError, read_up_to
from codec.matrices.page import Page, first_place
from codec.matrices.shades import SHADES, enlarge, note, page_of_greys, picture_to_page

_BEST_DEFLATE = 1032  # no deflate stream grows by more than this


def _check_pixels(width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise TilesatError(f"a {width}x{height} PNG is past the limit of {MAX_PIXELS:,} pixels")


def write_png(stream: IO[bytes], page: Page, scale: int) -> None:
    _check_pixels(page.width * scale, page.height * scale)
    picture = enlarge(page, scale)
    if picture.packed:
        image = Image.frombytes("1", (picture.width, picture.height), (~picture.rows).tobytes())
    else:
        image = Image.fromarray(SHADES[picture.rows])
    info = PngImagePlugin.PngInfo()
    info.add_text("Comment", note(page, scale))
    # Higher levels take several times as long on coded cells, for a small gain.
    image.save(stream, "PNG", pnginfo=info, compress_level=1)


def read_png(stream: IO[bytes], alphabet: int) -> Page:
    data = read_up_to(stream, 4 * MAX_PIXELS)
    try:
        # The plugin is opened directly: Image.open would apply Pillow's own, lower, size limit.
        with PngImagePlugin.PngImageFile(io.BytesIO(data)) as image:
            width, height = image.size
            _check_pixels(width, height)
            if width * height // 8 > _BEST_DEFLATE * len(data):
                raise TilesatError(f"the PNG is cut short: {len(data):,} bytes cannot hold {width}x{height} pixels")
            image.load()
            comment = " ".join(str(image.info.get(key, "")) for key in ("Comment", "comment"))
            picture = _shaded(image, alphabet)
    except TilesatError:
        raise
    except (OSError, ValueError, SyntaxError, EOFError, IndexError, TypeError, struct.error, zlib.error) as error:
        raise TilesatError(f"broken PNG ({error})") from None
    return picture_to_page(picture, comment)


def _shaded(image: Image.Image, alphabet: int) -> Page:
    if image.mode.startswith("I"):
        return page_of_greys(((np.asarray(image).astype(np.uint32) + 128) // 257).astype(np.uint8), alphabet)
    if image.mode in ("1", "L") and "transparency" not in image.info:
        return page_of_greys(np.asarray(image.convert("L")), alphabet)
    pixels = np.asarray(image.convert("RGBA"))
    red, green, blue, alpha = (pixels[:, :, channel] for channel in range(4))
    for wrong, what in ((alpha != 255, "transparent"), ((red != green) | (red != blue), "coloured")):
        if wrong.any():
            return page_of_greys(green, alphabet, f"the pixel at {first_place(wrong)} is {what}, so it is no symbol")
    return page_of_greys(green, alphabet)
