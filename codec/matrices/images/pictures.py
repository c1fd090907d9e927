"""Images that Pillow opens: their pixels as greys, and the formats that tilesat reads but does not write."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import IO

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from codec.base import MAX_PIXELS, Cells, Mask, TilesatError, read_up_to
from codec.matrices.images.shades import Expected, bands, enlarged, noted_scale, page_of_greys, picture_to_page
from codec.matrices.images.tiff import tiff_pages
from codec.matrices.page import Page, first_place, with_free_cells

_TINT = 64  # red, green and blue that differ by no more than this still count as a grey
_BLURRED = "a JPEG image blurs its cells, and only the checksum of `decode` can confirm a guess at them"
_PILLOW_ERRORS = (OSError, ValueError, SyntaxError, EOFError, LookupError, TypeError, struct.error, zlib.error)


@contextmanager
def through_pillow(format: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about odd tags, and about sizes within our own limit
            yield
    except TilesatError:
        raise
    except Image.DecompressionBombError:
        raise TilesatError(f"the {format} image is too large for Pillow; save it as PNG or PGM") from None
    except UnidentifiedImageError:
        raise TilesatError(f"broken {format} (its header cannot be read)") from None
    except _PILLOW_ERRORS as error:
        raise TilesatError(f"broken {format} ({error})") from None


def read_pictures(stream: IO[bytes], format: str, expected: Expected) -> Iterator[Page]:
    """The right way up, by its EXIF orientation. A TIFF may have many pages."""
    data = read_up_to(stream, 4 * MAX_PIXELS)
    images = tiff_pages(data) if format == "TIFF" else _only_image(data, format)
    while True:
        with through_pillow(format):
            image = next(images, None)
            if image is None:
                return
            clear = np.asarray(image.convert("RGBA").getchannel("A")) != 255 if image.has_transparency_data else None
            page = page_of_image(image, clear, "", expected, _BLURRED if format == "JPEG" else None)
        yield page


def _only_image(data: bytes, format: str) -> Iterator[Image.Image]:
    image = Image.open(io.BytesIO(data), formats=[format.upper()])
    if format != "JPEG" and getattr(image, "n_frames", 1) > 1:  # a camera's further ones are previews
        raise TilesatError(f"the {format} is animated; save each frame as a PNG of its own, in one folder")
    image.load()
    ImageOps.exif_transpose(image, in_place=True)
    yield image


def page_of_image(
    image: Image.Image, clear: Mask | None, comment: str, expected: Expected, flaw: str | None = None
) -> Page:
    """`clear` marks the pixels that are not opaque."""
    if expected.template:
        return _template_of_image(image, clear, comment, expected.alphabet, flaw)
    picture, tints = _picture(image, clear, expected.alphabet, flaw)
    return picture_to_page(picture, comment, expected, None if tints is None else tints > _TINT)


def _template_of_image(image: Image.Image, clear: Mask | None, comment: str, alphabet: int, flaw: str | None) -> Page:
    """A transparent pixel is free. Pins often come in blocks, so no scale is guessed."""
    clear = np.zeros((image.height, image.width), bool) if clear is None else clear
    has_alpha = image.mode == "P" or image.mode.endswith("A")
    if has_alpha and (faint := clear & (np.asarray(image.convert("RGBA").getchannel("A")) > 0)).any():
        flaw = f"the pixel at {first_place(faint)} is partly transparent, so it is neither pinned nor free"
    page = with_free_cells(_picture(image, None, alphabet, flaw, unseen=clear)[0], clear)
    scale = noted_scale(comment)
    cells = page.rows[::scale, ::scale]
    if np.array_equal(enlarged(cells, scale), page.rows):
        return replace(page, rows=cells, width=cells.shape[1])
    return replace(page, flaw=page.flaw or f"the image notes a scale of {scale}, but is not made of such squares")


def _picture(
    image: Image.Image, clear: Mask | None, alphabet: int, flaw: str | None, unseen: Mask | None = None
) -> tuple[Page, Cells | None]:
    """A page of its pixels, and their tints. Those that are `unseen` count as white."""
    image.info.pop("transparency", None)
    if image.mode == "P" and (beyond := np.asarray(image) >= len(image.getpalette() or ()) // 3).any():
        raise TilesatError(f"the pixel at {first_place(beyond)} has a colour that the image's palette lacks")
    greys, tints = _greys_and_tints(image)
    if unseen is not None:
        greys[unseen] = 255
        tints = None if tints is None else tints * ~unseen
    for wrong, what in (clear, "transparent"), (tints, "coloured"):
        if not flaw and wrong is not None and wrong.any():
            flaw = f"the pixel at {first_place(wrong > 0)} is {what}, so it is no symbol"
    return page_of_greys(greys, alphabet, flaw, clear), tints


def _greys_and_tints(image: Image.Image) -> tuple[Cells, Cells | None]:
    """A pixel's tint is how much its red, green and blue differ."""
    deep = image.mode.startswith("I")  # 16 bits, in a PNG
    greys = np.empty((image.height, image.width), np.uint8)
    tints = None if deep or image.mode in ("1", "L", "LA") else np.empty_like(greys)
    for band in bands(*image.size):
        part = image.crop((0, band.start, image.width, band.stop))
        greys[band] = np.rint(np.asarray(part) / np.float32(257)) if deep else np.asarray(part.convert("L"))
        if tints is not None:
            red, green, blue = map(np.asarray, part.convert("RGB").split())
            tints[band] = np.maximum(np.maximum(red, green), blue) - np.minimum(np.minimum(red, green), blue)
    return greys, tints
