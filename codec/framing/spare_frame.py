"""The frame of a page that has spares: a lead byte, the data, and a short trailer that says where it belongs.

What all the pages of a payload share, their *family*, is XORed with a hash of the page. So it also serves as the page's
checksum: a damaged page comes out in a family of its own.
"""

import hashlib
from typing import NamedTuple

import numpy as np

from codec.base import Cells, Ints, Mask
from codec.framing import frame
from codec.repair import Grouping

LENGTH_BYTES, HASH_BYTES = 6, 10  # the payload's length and hash end the last page of data
ENDING = LENGTH_BYTES + HASH_BYTES
MOST_DOUBLINGS = 15  # there are 2^n groups


class Form(NamedTuple):
    """The widths of a trailer's fields, in bits; the tag and some zeros take what is left."""

    lead: int  # the lead byte of seed 0
    old_lead: int  # the same in edition 1, whose pages have no pad
    seeds: int
    size: int  # of the trailer, in bytes
    doublings: int
    row: int
    data_rows: int
    spare_rows: int  # only the low bits, which are enough to name the last pages when they are missing

    @property
    def head(self) -> int:
        return 2 if self is WITH_PARITY else 1

    def quota(self, room: int) -> int:
        """The bytes of data in a frame of this size. Spares are made of pairs of them."""
        return (room - self.head - self.size) // 2 * 2

    def tag_and_zeros(self, doublings: int) -> tuple[int, int]:
        left = 8 * self.size - self.doublings - self.row - doublings - self.data_rows - self.spare_rows
        tag = left if self is SHORT else left // 2 - 1
        return tag, left - tag


PLAIN = Form(48, 112, 16, 7, 4, 13, 12, 5)
WITH_PARITY = Form(32, 176, 16, 6, 4, 11, 10, 5)  # the share follows the lead byte
SHORT = Form(0, 192, 64, 4, 0, 10, 10, 3)  # for strands of DNA. It has no zeros, and its size is odd.
FORMS = PLAIN, WITH_PARITY, SHORT
FAMILY_BITS = 22  # that a damaged page must hit by chance to join a family, in the shortest form


class Family(NamedTuple):
    form: Form
    grouping: Grouping
    spare_rows: int  # modulo what the form has room for
    tag: int

    @staticmethod
    def unpacked(number: int) -> "Family":
        """`parse_spares` packs each into one number, so that millions can be sorted."""
        grouping = Grouping(1 << ((number >> 27) & 15), ((number >> 15) & 4095) + 1, 2 * (number >> 33))
        return Family(FORMS[(number >> 31) & 3], grouping, ((number >> 10) & 31) + 1, number & 1023)

    def streams(self, indices: Ints, payloads: Cells, share: int, salt: bytes, seed: int) -> Cells:
        """Of these pages, which are `padded` already."""
        form, (count, data_rows, _), spare_rows, tag = self
        doublings = count.bit_length() - 1
        tag_bits, zeros = form.tag_and_zeros(doublings)
        rows = ((data_rows - 1) << form.spare_rows) | (spare_rows - 1)
        sealed = ((rows << tag_bits) | tag) << zeros
        sealed_bits = form.data_rows + form.spare_rows + tag_bits + zeros
        head = np.array([form.lead | seed, share][: form.head], np.uint8)
        fronts = np.hstack([np.tile(head, (len(indices), 1)), payloads])
        index_bits = form.row + doublings
        trailers = ((doublings << index_bits) | indices) << sealed_bits
        trailers |= sealed ^ _masks(salt, fronts, indices, sealed_bits)
        ends = frame.octets(trailers << 8, 8)[:, 7 - form.size :]
        streams = frame.scramble(np.hstack([fronts, ends]), False)
        streams[:, -1] = frame.CLOSING
        return streams


def data_pages(families: Ints) -> Ints:
    """Of packed families."""
    data_rows, doublings = ((families >> 15) & 4095) + 1, (families >> 27) & 15
    return np.asarray(data_rows << doublings)


class Spares(NamedTuple):
    """Frames of one form and size."""

    families: Ints  # packed
    indices: Ints
    payloads: Cells  # [frame, byte]

    def part(self, numbers: Ints | Mask) -> "Spares":
        return Spares(self.families[numbers], self.indices[numbers], self.payloads[numbers])

    def are_whole(self, some: Mask) -> Mask:
        """Which of some frames hold all of a payload, and its hash."""
        whole: Mask = some & (data_pages(self.families) == 1)
        for number in np.flatnonzero(whole):
            data = self.payloads[number].tobytes()
            length = int.from_bytes(data[-ENDING:-HASH_BYTES])
            whole[number] = hashlib.sha256(data[:length]).digest()[:HASH_BYTES] == data[-HASH_BYTES:]
        return whole


def padded(payloads: Cells, indices: Ints) -> Cells:
    """XORed with each page's own pad, so that pages of the same data look unrelated. Twice gives them back."""
    distinct, which = np.unique(indices, return_inverse=True)
    pads = frame.hashes(frame.octets(distinct, 4))[which]
    return np.asarray(payloads ^ np.tile(pads, -(-payloads.shape[1] // 32))[:, : payloads.shape[1]])


def _masks(salt: bytes, fronts: Cells, indices: Ints, bits: Ints | int) -> Ints:
    """The first bits of the SHA-256 of the salt, all before the trailer, and the index."""
    salts = np.broadcast_to(np.frombuffer(salt, np.uint8), (len(fronts), len(salt)))
    return frame.numbers_in(frame.hashes(salts, fronts, frame.octets(indices, 4))[:, :7]) >> (56 - bits)


def may_have_form(form: Form, leads: Cells, sizes: Ints) -> Mask:
    """For frames with these lead bytes and sizes."""
    first, quotas = leads & (0x100 - form.seeds), sizes - form.head - form.size
    return np.asarray(((first == form.lead) | (first == form.old_lead)) & (quotas > 0) & (quotas % 2 == 0))


def parse_spares(form: Form, clear: Cells, salt: bytes) -> tuple[Spares, Mask]:
    """These unscrambled frames of one size, and which of them have their zeros."""
    fronts = clear[:, : -form.size]
    trailers = frame.numbers_in(clear[:, -form.size :])
    rest_bits = 8 * form.size - form.doublings
    doublings, rest = _parted(trailers, rest_bits)
    sealed_bits = rest_bits - form.row - doublings
    indices, sealed = _parted(rest, sealed_bits)
    fields = sealed ^ _masks(salt, fronts, indices, sealed_bits)
    tag_bits, zero_bits = np.array([form.tag_and_zeros(n) for n in range(MOST_DOUBLINGS + 1)])[doublings].T
    fields, zeros = _parted(fields, zero_bits)
    fields, tags = _parted(fields, tag_bits)
    data_rows, spare_rows = _parted(fields, form.spare_rows)  # each less one
    pairs = form.quota(clear.shape[1]) // 2
    families = (pairs << 33) | (FORMS.index(form) << 31) | (doublings << 27)
    families |= (data_rows << 15) | (spare_rows << 10) | tags
    payloads = fronts[:, form.head :]
    payloads = np.where(clear[:, :1] < form.old_lead, padded(payloads, indices), payloads)
    return Spares(families, indices, payloads), zeros == 0


def _parted(numbers: Ints, low_bits: Ints | int) -> tuple[Ints, Ints]:
    """All but their lowest bits, and those."""
    return np.divmod(numbers, 1 << low_bits)
