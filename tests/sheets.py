"""Seeded pictures of a printed page, as a scanner gives them."""

import io

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from codec.matrices import SHADES

FINE = 12  # points to a cell, at which the sheet is printed
CAPTIONS = "Page 1 of 1", "Archive copy, 14 March. Do not fold.", "BACKUP 0042", "tilesat decode scan.jpg\nKeep dry"


def sheet(matrix, seed, pitch=None, degrees=None, blur=None):
    """A JPEG's bytes. What is not given is drawn by chance; `blur` is a share of a cell."""
    random = np.random.default_rng(seed)
    drawn = random.uniform(4, 8), random.uniform(-3, 3) * random.choice([1, 1, 1, 0.05]), random.uniform(0.08, 0.35)
    pitch, degrees, blur = (
        own if given is None else given for own, given in zip(drawn, (pitch, degrees, blur), strict=True)
    )
    image = printed(np.rot90(matrix, random.choice([0, 0, 0, 0, 1, 2, 3])), random)
    image = image.rotate(degrees, Image.Resampling.BILINEAR, expand=True, fillcolor=255)
    stretch = 1 + random.uniform(-0.01, 0.01)  # a scanner's carriage is never quite true
    size = round(image.width * pitch / FINE), round(image.height * pitch * stretch / FINE)
    return scanned(image.resize(size, Image.Resampling.LANCZOS), blur * pitch, random)


def printed(matrix, random):
    """With margins, a caption or two near the page, and specks, some of which touch it."""
    height, width = FINE * np.array(matrix.shape)
    top, bottom, left, right = (FINE * random.uniform(3, random.choice([12, 40, 90]), 4)).astype(int)
    cells = SHADES[matrix].repeat(FINE, axis=0).repeat(FINE, axis=1)
    image = Image.fromarray(np.pad(cells, ((top, bottom), (left, right)), constant_values=255))
    for side in random.choice(4, random.integers(1, 3), replace=False):
        text = caption(random).rotate(90 * (side > 1), expand=True)
        gap = round(FINE * random.choice([random.uniform(1, 3), random.uniform(3, 12)]))
        x, y = left + int(random.uniform(0, 0.4) * width), top + int(random.uniform(0, 0.4) * height)
        places = (
            (x, top - gap - text.height),
            (x, top + height + gap),
            (left - gap - text.width, y),
            (left + width + gap, y),
        )
        image.paste(0, tuple(map(int, places[side])), text)
    specks = [random.uniform(0, image.size) for _ in range(random.integers(5, 60))]
    for _ in range(random.integers(4)):
        along, end = random.uniform(), random.integers(2)
        specks.append(np.array([left, top]) + random.permutation([along, end]) * [width, height])
    for centre in specks:
        radii = FINE * random.uniform(0.2, 1.2) * random.uniform(0.7, 1.3, 2)
        ImageDraw.Draw(image).ellipse([*(centre - radii), *(centre + radii)], fill=int(random.integers(80)))
    return image


def caption(random):
    """As a mask."""
    font, bold = ImageFont.load_default(FINE * random.uniform(1.5, 6)), int(random.choice([0, 0, 2]))
    text, image = CAPTIONS[random.integers(len(CAPTIONS))], Image.new("L", (130 * FINE, 16 * FINE))
    ImageDraw.Draw(image).text((FINE, FINE), text, 255, font, stroke_width=bold)
    return image.crop(image.getbbox())


def scanned(image, blur, random):
    """With dark edges, blur, grey paper under uneven light, noise, and JPEG."""
    pixels = np.array(image)
    for side in random.choice(4, random.integers(1, 4), replace=False):
        edge = np.rot90(pixels, side)
        depths = np.linspace(*random.uniform(1, 11, 2), edge.shape[1])
        edge[:11][np.arange(11)[:, None] < depths] = random.integers(50)
    white = np.asarray(Image.fromarray(pixels).filter(ImageFilter.GaussianBlur(blur)), np.float32) / 255
    paper, ink = random.uniform(190, 255), random.uniform(0, 70)
    y, x = (
        np.linspace(0, random.uniform(0, 0.15), n, dtype=np.float32)[:: random.choice([1, -1])] for n in white.shape
    )
    greys = (ink + (paper - ink) * white) * (1 - y[:, None] - x)
    greys += random.uniform(2, 14) * random.standard_normal(white.shape, np.float32)
    stream = io.BytesIO()
    Image.fromarray(greys.clip(0, 255).astype(np.uint8)).save(stream, "JPEG", quality=int(random.integers(40, 96)))
    return stream.getvalue()


def full_sheet(matrix, size):
    """A colour JPEG of this size, which the page nearly fills."""
    pitch = 0.85 * min(size[0] / matrix.shape[1], size[1] / matrix.shape[0])
    page = Image.fromarray(SHADES[matrix].repeat(4, axis=0).repeat(4, axis=1))
    page = page.resize((round(pitch * matrix.shape[1]), round(pitch * matrix.shape[0])), Image.Resampling.BILINEAR)
    image = Image.new("L", size, 255)
    image.paste(page, (size[0] // 14, size[1] // 14))
    pixels = np.array(image.rotate(1.3, Image.Resampling.BILINEAR, fillcolor=0).point(lambda grey: 20 + 0.8 * grey))
    pixels += np.random.default_rng(0).integers(24, size=pixels.shape, dtype=np.uint8)
    stream = io.BytesIO()
    Image.fromarray(np.dstack([pixels, pixels, pixels - 15])).save(stream, "JPEG", quality=80)
    return stream.getvalue()
