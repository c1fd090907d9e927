"""Images that Pillow opens: their pixels as greys, and those as a page."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import IO

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from codec.base import MAX_PIXELS, Cells, TilesatError, read_up_to
from codec.matrices.images.png import png_image
from codec.matrices.images.scales import noted_scale, picture_to_page
from codec.matrices.images.shades import Expected, bands, enlarged, page_of_greys
from codec.matrices.images.tiff import tiff_pages
from codec.matrices.page import Page, first_place, with_free_cells

_MOST_BYTES = 4 * MAX_PIXELS
_TINT = 64  # red, green and blue that differ by no more than this still count as a grey
_BLURRED = "a JPEG image blurs its cells, and only the checksum of `decode` can confirm a guess at them"
_PILLOW_ERRORS = (OSError, ValueError, SyntaxError, EOFError, LookupError, TypeError, struct.error, zlib.error)


@contextmanager
def _through_pillow(format: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about odd tags, and about sizes within our own limit
            yield
    except TilesatError:
        raise
    except Image.DecompressionBombError:
        raise TilesatError(f"the {format} image is too large for Pillow; save it as PNG or PGM") from None
    except (UnidentifiedImageError, struct.error):
        raise TilesatError(f"broken {format} (its header cannot be read)") from None
    except _PILLOW_ERRORS as error:
        raise TilesatError(f"broken {format} ({error})") from None


def read_pictures(stream: IO[bytes], format: str, expected: Expected) -> Iterator[Page]:
    """The right way up, by its EXIF orientation. A TIFF may have many pages."""
    images = tiff_pages(read_up_to(stream, _MOST_BYTES)) if format == "TIFF" else _only_image(stream, format)
    while True:
        with _through_pillow(format):
            image = next(images, None)
            if image is None:
                return
            page = _page_of_image(image, expected, _BLURRED if format == "JPEG" else None)
        yield page


def _only_image(stream: IO[bytes], format: str) -> Iterator[Image.Image]:
    if format == "PNG":
        image = png_image(read_up_to(stream, _MOST_BYTES))
    else:
        image = Image.open(io.BytesIO(read_up_to(stream, _MOST_BYTES)), formats=[format.upper()])
    if format != "JPEG" and getattr(image, "n_frames", 1) > 1:  # a camera's further ones are previews
        raise TilesatError(f"the {format} is animated; save each frame as a PNG of its own, in one folder")
    image.load()
    with suppress(*_PILLOW_ERRORS):  # broken EXIF data says nothing, and does no harm to the pixels
        ImageOps.exif_transpose(image, in_place=True)
    yield image


def _page_of_image(image: Image.Image, expected: Expected, flaw: str | None) -> Page:
    comment = " ".join(text for key in ("Comment", "comment") if isinstance(text := image.info.get(key), str))
    alpha = np.asarray(image.convert("RGBA").getchannel("A")) if image.has_transparency_data else None
    image.info.pop("transparency", None)
    if image.mode == "P" and (beyond := np.asarray(image) >= len(image.getpalette() or ()) // 3).any():
        raise TilesatError(f"the pixel at {first_place(beyond)} has a colour that the image's palette lacks")
    greys, tints = _greys_and_tints(image)
    if expected.template:
        return _template(greys, tints, alpha, noted_scale(comment), expected.alphabet, flaw)
    clear = None if alpha is None else alpha < 255
    flaw = flaw or _no_symbol(clear, "transparent") or _no_symbol(tints, "coloured")
    picture = page_of_greys(greys, expected.alphabet, flaw, clear)
    return picture_to_page(picture, comment, expected, None if tints is None else tints > _TINT)


def _no_symbol(wrong: np.ndarray | None, what: str) -> str | None:
    if wrong is None or not wrong.any():
        return None
    return f"the pixel at {first_place(wrong > 0)} is {what}, so it is no symbol"


def _template(
    greys: Cells, tints: Cells | None, alpha: Cells | None, scale: int, alphabet: int, flaw: str | None
) -> Page:
    """A transparent pixel is free. Pins often come in blocks, so no scale is guessed."""
    free = np.zeros(greys.shape, bool) if alpha is None else alpha < 255
    if alpha is not None and (faint := free & (alpha > 0)).any():
        flaw = f"the pixel at {first_place(faint)} is partly transparent, so it is neither pinned nor free"
    greys[free] = 255
    flaw = flaw or _no_symbol(None if tints is None else tints * ~free, "coloured")
    page = with_free_cells(page_of_greys(greys, alphabet, flaw), free)
    cells = page.rows[::scale, ::scale]
    if np.array_equal(enlarged(cells, scale), page.rows):
        return replace(page, rows=cells, width=cells.shape[1])
    return replace(page, flaw=page.flaw or f"the image notes a scale of {scale}, but is not made of such squares")


def _greys_and_tints(image: Image.Image) -> tuple[Cells, Cells | None]:
    """A pixel's tint is how much its red, green and blue differ."""
    greys = np.empty((image.height, image.width), np.uint8)
    tints = None if image.mode in ("1", "L", "LA") else np.empty_like(greys)
    for band in bands(*image.size):
        part = image.crop((0, band.start, image.width, band.stop))
        greys[band] = np.asarray(part.convert("L"))
        if tints is not None:
            red, green, blue = map(np.asarray, part.convert("RGB").split())
            tints[band] = np.maximum(np.maximum(red, green), blue) - np.minimum(np.minimum(red, green), blue)
    return greys, tints
