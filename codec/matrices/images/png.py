"""Reading PNG, through Pillow. One page to a file."""

import io

import numpy as np
from PIL import Image, PngImagePlugin

from codec.base import Mask, TilesatError
from codec.matrices.images.png_chunks import bare_png, check_pixels, check_whole, deflated_pixels

_DEPTH = 24  # the place of that byte in the file


def png_image(data: bytes) -> Image.Image:
    """Loaded, with at most eight bits to a sample, and with alpha in the place of a transparent colour."""
    data = bare_png(data)
    # The plugin is opened directly: Image.open would apply Pillow's own, lower, size limit.
    with io.BytesIO(data) as file:
        image: Image.Image = PngImagePlugin.PngImageFile(file)
        check_pixels(*image.size)
        if getattr(image, "is_animated", False):
            raise TilesatError("the PNG is animated; save each frame as a PNG of its own, in one folder")
        check_whole(data)
        image.load()
    clear = _of_the_clear_colour(image, data) if image.mode != "P" and "transparency" in image.info else None
    if image.mode.startswith("I"):
        image = image.point(lambda grey: grey / 257 + 0.5).convert("L")
    if clear is not None:
        image = image.convert("RGB")
        image.putalpha(Image.fromarray(~clear))
    return image


def _of_the_clear_colour(image: Image.Image, data: bytes) -> Mask:
    """Pillow brings samples to eight bits, but leaves the transparent colour at the file's own depth."""
    depth, samples = data[_DEPTH], np.asarray(image)
    largest = 2**depth - 1
    colour = np.array(image.info.pop("transparency")) & largest
    if image.mode != "RGB":
        return np.asarray(samples == colour * (255 // largest if 1 < depth < 8 else 1))
    if depth == 16:  # Pillow keeps each sample's high byte, and so the low one if they are called little-endian
        interlaced = image.info.get("interlace", 0)
        low = Image.frombytes("RGB", image.size, deflated_pixels(data), "zip", "RGB;16L", interlaced)
        samples = 256 * samples.astype(np.uint16) + np.asarray(low)
    return np.asarray((samples == colour).all(axis=2))
