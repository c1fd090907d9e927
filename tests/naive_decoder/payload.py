"""Telling what kind of matrix each is, and putting the payload together."""

from tests.naive_decoder.coder import choices, interval
from tests.naive_decoder.collection import require
from tests.naive_decoder.frames import join_frames, read_frame
from tests.naive_decoder.parity import body_of, first_bytes, has_parity
from tests.naive_decoder.spares import Spared, join_spared, read_spared


def read_weighted(c, matrix, rows):
    found = interval(c, rows)
    lead, share = first_bytes(found)
    if has_parity(matrix, lead):
        matrix, c = body_of(c, matrix, share), c.opened()
        found = interval(c, choices(c, matrix))
    has_header = 64 <= lead < 112 or 128 <= lead < 176
    return read_frame(c, matrix, found, fixed=False) if has_header else read_spared(c, matrix, found)


def read_page(c, matrix):
    """A `Spared`, or a header's fields and a payload. Nothing marks the mode, so both are tried."""
    try:
        rows = choices(c, matrix)
    except ValueError as error:
        raise ValueError(f"as weighted and as fixed: {error}") from None
    try:  # Fixed mode goes first, since a page may pass the short check of a frame with spares by chance.
        require(c.b >= 1, "the collection has no fixed mode")
        return read_frame(c, matrix, interval(c, rows, fixed=True), fixed=True)
    except ValueError as fixed:
        try:
            return read_weighted(c, matrix, rows)
        except ValueError as weighted:
            raise ValueError(f"as weighted: {weighted}; as fixed: {fixed}") from None


def decode(collection, pages):
    found, errors = [], []
    for page in pages:
        try:
            found.append(read_page(collection, page))
        except ValueError as error:
            errors.append(error)
    framed = [page for page in found if not isinstance(page, Spared)]
    if found and not framed:  # Spares make up for pages that cannot be read.
        return join_spared(found)
    if errors:
        raise errors[0]
    require(found, "no matrix")
    require(framed == found, "pages with spares among others")
    return join_frames(found)
