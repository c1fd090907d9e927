"""Telling an image by its first bytes."""

import re

_PICTURES = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "BMP": rb"BM.{13}\0\0\0",
    "GIF": rb"GIF8[79]a",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "WebP": rb"RIFF.{4}WEBP",
}
_NETPBM = rb"P[1-6](\s|#[^\r\n]*+)++[0-9]++[ \t][0-9]"
_OTHERS = {"a NumPy array": b"\x93NUMPY", "a PDF": b"%PDF-", "a zip archive, such as .npz or .xlsx": b"PK\3\4"}


def picture_format(head: bytes) -> str | None:
    """Pillow's name for it. Text may start with the same letters, but holds no zero."""
    return next((name for name, magic in _PICTURES.items() if re.match(magic, head, re.DOTALL) and 0 in head), None)


def other_than_text(head: bytes) -> str | None:
    """What a file is, in words, if it is of a kind that holds matrices."""
    if picture_format(head) or re.match(_NETPBM, head):
        return "an image"
    return next((kind for kind, magic in _OTHERS.items() if head.startswith(magic)), None)
