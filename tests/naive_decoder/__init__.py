"""A plain decoder written from docs/format.md alone. It shares no code with the product, so each checks the other."""

from tests.naive_decoder.certificate import proved_bits
from tests.naive_decoder.documents import collection_of, document_of, load
from tests.naive_decoder.files import read_text
from tests.naive_decoder.frames import decode_raw
from tests.naive_decoder.links import decode_stream
from tests.naive_decoder.parity import body_of, failing_checks, share_of
from tests.naive_decoder.payload import decode, read_page

__all__ = [
    "body_of",
    "collection_of",
    "decode",
    "decode_raw",
    "decode_stream",
    "document_of",
    "failing_checks",
    "load",
    "proved_bits",
    "read_page",
    "read_text",
    "share_of",
]
