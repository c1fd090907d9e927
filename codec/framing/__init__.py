"""Frames, single matrices, pages and raw bits. docs/format.md is their specification."""

from codec.framing.damage import candidate_counts
from codec.framing.decoding import decode_pages, decode_to
from codec.framing.encoding import Encoded, encode_raw, encode_stream, encoding
from codec.framing.raw import ascii_to_bits, read_raw

__all__ = [
    "Encoded",
    "ascii_to_bits",
    "candidate_counts",
    "decode_pages",
    "decode_to",
    "encode_raw",
    "encode_stream",
    "encoding",
    "read_raw",
]
