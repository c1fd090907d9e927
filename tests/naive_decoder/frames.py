"""Frames with a header, in both modes, and raw matrices."""

import binascii
import hashlib
import io
import zlib
from itertools import pairwise

from tests.naive_decoder.coder import before_closing_bit, bits_of, choices, interval, salt_of, scramble, unscramble
from tests.naive_decoder.collection import require
from tests.naive_decoder.links import closes


def take(source, n):
    require(n <= len(source.getbuffer()) - source.tell(), "the frame is longer than the matrix")
    return source.read(n)


def varint(source):
    groups = take(source, 1)
    while groups[-1] >= 128:
        groups += take(source, 1)
    require(len(groups) == 1 or groups[-1], "a varint with a needless byte")
    return sum(group % 128 << 7 * i for i, group in enumerate(groups))


def goes_blank(c):
    contexts = [c.context(*pair) for pair in c.all_contexts()]
    return all((end - start).bit_count() == 1 for each in contexts for start, end in pairwise(each.starts))


def carried_before(c, matrix, carried):
    """By the tallest matrix that is shorter than this one, and closes."""
    shorter = range(len(carried) - 2, 0, -1)
    return carried[next((rows for rows in shorter if closes(c, rows * len(matrix[0]))), 0)]


def read_frame(c, matrix, found, fixed):
    """One matrix, or the body of one with parity, in one mode. Gives its header's fields and its payload."""
    try:
        return read_edition(c, matrix, found, fixed, 2)
    except ValueError:
        return read_edition(c, matrix, found, fixed, 1)


def read_edition(c, matrix, found, fixed, edition):
    low, span, read, carried = found
    scrambled = low.to_bytes(read // 8)  # `read` is always a whole number of bytes.
    # Only weighted mode has a choice of seed, and so only it leaves the lead byte in the clear.
    plain = scramble(scrambled, 0) if fixed else unscramble(scrambled)
    source = io.BytesIO(plain)
    lead = take(source, 1)[0]
    parity, kind, seed = lead >= 128, lead // 16 % 4, lead % 16
    require(64 <= lead < 176 and kind <= 2 and not (fixed and (parity or seed)), "wrong lead byte")
    take(source, int(parity))  # the share
    fields = {"kind": kind, "edition": edition}
    if kind:
        fields.update(index=varint(source), quota=varint(source), tag=take(source, 2), link=take(source, 4))
    length = fields["quota"] if kind == 1 else varint(source)
    require(kind != 2 or length <= fields["quota"], "more than the quota")
    header = plain[: source.tell()]
    salt = salt_of(c, len(matrix[0]), len(matrix) if kind else 0) + (b"\2" if kind and edition == 2 else b"")

    # No checksum is read: building the stream again and comparing it checks them all, and the padding too.
    if fixed:
        check = binascii.crc_hqx(salt + header, 0)
        frame = head = header + check.to_bytes(2)
        take(source, 2)
        payload = b""
        for number, offset in enumerate(range(0, length, 128)):
            block = take(source, min(128, length - offset) + 2)[:-2]
            payload += block
            frame += block + binascii.crc_hqx(block, (check + number) % 2**16).to_bytes(2)
        frame += zlib.crc32(salt + head + payload).to_bytes(4)
        needed, room = 8 * (len(frame) + len(head)), carried[-1] // 8  # each position has carried b bits
        stream = scramble(frame.ljust(room - len(head), b"\0") + head[::-1], 0)
    else:
        payload = take(source, length)
        frame = header + payload + zlib.crc32(salt + header + payload).to_bytes(4)
        needed = 8 * len(frame) + 1
        stream = frame[:1] + scramble(frame, seed)[1:] + b"\x80"
    require(carried[-1] >= needed, "the frame is longer than the matrix")
    closed = low <= int.from_bytes(stream.ljust(read // 8, b"\0")) < low + span
    require(closed or (parity and scrambled.startswith(stream[:-1]) and goes_blank(c)), "wrong checksum or padding")
    if kind == 0 and not parity:
        require(
            carried_before(c, matrix, carried) < needed and (len(matrix) - c.oh) % c.sh == 0, "the matrix ends too late"
        )
    return fields, payload


def join_frames(found):
    """The payload of a single matrix or of pages, from what `read_frame` gave."""
    if found[0][0]["kind"] == 0 and all(other == found[0] for other in found):
        return found[0][1]
    by_index = {}
    for fields, part in found:
        require(fields["kind"], "a single matrix among others")
        require(by_index.setdefault(fields["index"], (fields, part)) == (fields, part), "two pages with one index")
    require(max(by_index) == len(by_index) - 1, "a page is missing")
    parts = [by_index[index] for index in sorted(by_index)]
    require(
        [fields["kind"] for fields, _ in parts] == [1] * (len(parts) - 1) + [2], "the last page is missing or early"
    )
    # Equal tags would do, but working the tag out checks the encoder too.
    start, old = b"".join(part for _, part in parts)[: 2**22], parts[0][0]["edition"] == 1
    tag = (zlib.crc32(start) % 2**16).to_bytes(2) if old else hashlib.sha256(start).digest()[:2]
    payload, link = b"", 0
    for fields, part in parts:
        require((fields["tag"], fields["quota"]) == (tag, parts[0][0]["quota"]), "wrong tag or quota")
        require(fields["link"] == link.to_bytes(4), "wrong link")
        payload += part
        digest = hashlib.sha256(fields["index"].to_bytes(4) + part).digest()[:4]
        link = zlib.crc32(payload) if old else link ^ int.from_bytes(digest)
    return payload


def decode_raw(collection, matrix):
    low, span, read, carried = interval(collection, choices(collection, matrix))
    bits = before_closing_bit(low, span, read)
    needed = len(bits) + 1
    require(carried_before(collection, matrix, carried) < needed <= carried[-1], "the matrix ends too early or late")
    require((len(matrix) - collection.oh) % collection.sh == 0, "a raw matrix has no margin row")
    key = bits_of(scramble(bytes(len(bits) // 8 + 1), 0))
    return "".join(str(int(a != b)) for a, b in zip(bits, key, strict=False))
