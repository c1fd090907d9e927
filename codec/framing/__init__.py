"""Frames, single matrices, pages and raw bits. docs/format.md is their specification."""

from codec.framing.decoding import decode_pages, decode_to
from codec.framing.encoding import encode_stream, encoding
from codec.framing.raw import ascii_to_bits, read_raw, write_raw
from codec.framing.unframing import candidate_counts

__all__ = [
    "ascii_to_bits",
    "candidate_counts",
    "decode_pages",
    "decode_to",
    "encode_stream",
    "encoding",
    "read_raw",
    "write_raw",
]
