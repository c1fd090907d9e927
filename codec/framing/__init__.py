"""Cutting a payload into frames with checksums, one to a matrix, and joining them again. See docs/format.md."""

from codec.framing.assembling.notes import Recovery
from codec.framing.decode import Report, decode_array, decode_pages, decode_to
from codec.framing.encode import EncodedStream, encode_raw, encode_stream, encoding
from codec.framing.header_frame import plain_quota
from codec.framing.raw import ascii_to_bits, read_raw
from codec.framing.sizes import default_page
from codec.framing.writing.options import EncodeOptions, share_of
from codec.framing.writing.pages import PageWriter, sure_quota

__all__ = [
    "EncodeOptions",
    "EncodedStream",
    "PageWriter",
    "Recovery",
    "Report",
    "ascii_to_bits",
    "decode_array",
    "decode_pages",
    "decode_to",
    "default_page",
    "encode_raw",
    "encode_stream",
    "encoding",
    "plain_quota",
    "read_raw",
    "share_of",
    "sure_quota",
]
