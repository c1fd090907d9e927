"""A plain decoder written from docs/format.md alone. It shares no code with the product, so each checks the other."""

import binascii
import gzip
import hashlib
import io
import json
import math
import zlib
from collections import defaultdict
from pathlib import Path

SLOTS = 2**24


def require(condition, message):
    if not condition:
        raise ValueError(message)


def extent(pattern):
    """A pattern's width and height, without its border of don't-cares."""
    ys, xs = zip(*((y, x) for y, row in enumerate(pattern) for x, cell in enumerate(row) if cell != "."), strict=True)
    return max(xs) - min(xs) + 1, max(ys) - min(ys) + 1


class Collection:
    """A tile is a tuple of rows, and a row is a string of digits."""

    def __init__(self, file):
        require((file["format"], file["version"]) == ("tilesat-collection", 1), "not a version 1 collection")
        patterns = file["constraint"]["forbidden"]
        symbols = [int(cell) for pattern in patterns for cell in "".join(pattern) if cell != "."]
        alphabet = file["constraint"].get("alphabet", max([1, *symbols]) + 1)
        w, h = self.w, self.h = file["tile"]["width"], file["tile"]["height"]
        ow = self.ow = max((extent(pattern)[0] for pattern in patterns), default=1) - 1
        oh = self.oh = max((extent(pattern)[1] for pattern in patterns), default=1) - 1
        self.sw, self.sh = w - ow, h - oh
        tiles = [tuple(tile.split("/")) for tile in file["tiles"]]
        self.weight = dict(sorted(zip(tiles, file.get("weights", [1] * len(tiles)), strict=True)))

        divisor = math.gcd(*self.weight.values())
        cells = bytes(int(cell) for tile in self.weight for cell in "".join(tile))
        weights = b"".join((weight // divisor).to_bytes(4) for weight in self.weight.values())
        self.fingerprint = hashlib.sha256(bytes([alphabet, w, h, ow, oh]) + cells + weights).hexdigest()[:16]

        # A context is (left overlap, top overlap), with None where there is no neighbour.
        self.candidates = defaultdict(list)
        for tile in self.weight:
            left, top = tuple(row[:ow] for row in tile), tile[:oh]
            for context in (None, None), (left, None), (None, top), (left, top):
                self.candidates[context].append(tile)
        rights, bottoms = set(map(self.right, tiles)), set(map(self.bottom, tiles))
        corners = {bottom: tuple(row[:ow] for row in bottom) for bottom in bottoms}
        contexts = [(None, None), *((right, None) for right in rights), *((None, bottom) for bottom in bottoms)]
        contexts += [(right, bottom) for right in rights for bottom in bottoms if right[:oh] == corners[bottom]]
        self.b = min(len(self.candidates[context]) for context in contexts).bit_length() - 1

    def right(self, tile):
        return tuple(row[self.sw :] for row in tile)

    def bottom(self, tile):
        return tile[self.sh :]


def load(path):
    data = Path(path).read_bytes()
    return Collection(json.loads(gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data))


def read_text(path):
    return [[[int(cell) for cell in row] for row in page.split()] for page in Path(path).read_text().split("---")]


def choices(c, matrix):
    """For each row of whole positions, a list of (candidates, k). The margins are checked on the way."""
    lines = ["".join(map(str, row)) for row in matrix]
    require(len(lines) >= c.h and len(lines[0]) >= c.w, "smaller than a tile")
    require(all(len(line) == len(lines[0]) for line in lines), "ragged rows")
    placed, rows = {}, defaultdict(list)
    for y in range(0, len(lines) - c.oh, c.sh):
        for x in range(0, len(lines[0]) - c.ow, c.sw):
            left = c.right(placed[y, x - c.sw]) if x else None
            top = c.bottom(placed[y - c.sh, x]) if y else None
            candidates = c.candidates[left, top]
            block = tuple(line[x : x + c.w] for line in lines[y : y + c.h])
            if (len(block[0]), len(block)) == (c.w, c.h):
                require(block in candidates, f"no candidate at row {y + 1}, column {x + 1}")
                rows[y].append((candidates, candidates.index(block)))
                placed[y, x] = block
            else:  # The next margin position is matched against this whole tile, not just the part that shows.
                placed[y, x] = candidates[0]
                require(block == tuple(row[: len(block[0])] for row in candidates[0][: len(block)]), "wrong margin")
    return list(rows.values())


def slots(c, candidates, k, fixed):
    """start(k) and start(k + 1)."""
    if fixed:
        require(k < 2**c.b, "a candidate that fixed mode never uses")
        return [i * SLOTS // 2**c.b for i in (k, k + 1)]
    weights = [c.weight[tile] for tile in candidates]
    return [i + sum(weights[:i]) * (SLOTS - len(weights)) // sum(weights) for i in (k, k + 1)]


def interval(c, rows, fixed):
    """Follow the encoder. Gives low, span, read, and the bits carried before the first row and after each."""
    low, span, read, carried = 0, 2**48, 48, [0]
    for row in rows:
        for candidates, k in row:
            unit = span // SLOTS
            first, end = slots(c, candidates, k, fixed)
            low += unit * first
            span = (span if end == SLOTS else unit * end) - unit * first
            if span < 2**38:
                low, span, read = low * SLOTS, span * SLOTS, read + 24
        carried.append(read - (span - 1).bit_length())
    return low, span, read, carried


def scramble(data, seed):
    keystream = hashlib.shake_128(b"tilesat" + bytes([seed])).digest(len(data))
    return bytes(a ^ b for a, b in zip(data, keystream, strict=True))


def take(source, n):
    require(n <= len(source.getbuffer()) - source.tell(), "the frame is longer than the matrix")
    return source.read(n)


def varint(source):
    groups = take(source, 1)
    while groups[-1] >= 128:
        groups += take(source, 1)
    require(len(groups) == 1 or groups[-1], "a varint with a needless byte")
    return sum(group % 128 << 7 * i for i, group in enumerate(groups))


def decode_page(c, matrix, fixed):
    """One matrix in one mode. Gives its header's fields and its payload."""
    require(not fixed or c.b >= 1, "the collection has no fixed mode")
    rows = choices(c, matrix)
    low, span, read, carried = interval(c, rows, fixed)
    scrambled = low.to_bytes(read // 8)  # `read` is always a whole number of bytes.
    # Only weighted mode has a choice of seed, and so only it leaves the lead byte in the clear.
    plain = scramble(scrambled, 0) if fixed else scrambled[:1] + scramble(scrambled, scrambled[0] % 16)[1:]
    source = io.BytesIO(plain)
    lead = take(source, 1)[0]
    version, kind, seed = lead // 64, lead // 16 % 4, lead % 16
    require(version == 1 and kind <= 2 and not (fixed and seed), "wrong lead byte")
    fields = {"kind": kind, "seed": seed}
    if kind:
        fields.update(index=varint(source), quota=varint(source), tag=take(source, 2), link=take(source, 4))
    length = fields["quota"] if kind == 1 else varint(source)
    header = plain[: source.tell()]
    salt = bytes.fromhex(c.fingerprint) + len(matrix[0]).to_bytes(4) + (len(matrix) if kind else 0).to_bytes(4)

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
        needed, room = 8 * (len(frame) + len(head)), len(rows) * len(rows[0]) * c.b // 8
        stream = scramble(frame.ljust(room - len(head), b"\0") + head[::-1], 0)
    else:
        payload = take(source, length)
        frame = header + payload + zlib.crc32(salt + header + payload).to_bytes(4)
        needed = 8 * len(frame) + 1
        stream = frame[:1] + scramble(frame, seed)[1:] + b"\x80"
    require(carried[-1] >= needed, "the frame is longer than the matrix")
    require(low <= int.from_bytes(stream.ljust(read // 8, b"\0")) < low + span, "wrong checksum or padding")
    require(kind or (carried[-2] < needed and (len(matrix) - c.oh) % c.sh == 0), "the matrix ends too late")
    return fields, payload


def decode_either(c, matrix):
    """Nothing marks the mode, so try both."""
    try:
        return decode_page(c, matrix, fixed=False)
    except ValueError as weighted:
        try:
            return decode_page(c, matrix, fixed=True)
        except ValueError as fixed:
            raise ValueError(f"as weighted: {weighted}; as fixed: {fixed}") from None


def decode(collection, pages):
    parts = [decode_either(collection, page) for page in pages]
    kinds = [fields["kind"] for fields, _ in parts]
    if kinds == [0]:
        return parts[0][1]
    in_order = [fields.get("index") for fields, _ in parts] == list(range(len(parts)))
    require(in_order and kinds == [1] * (len(parts) - 1) + [2], "a page is missing or out of place")
    # Equal tags would do, but working the tag out checks the encoder too.
    tag = (zlib.crc32(b"".join(part for _, part in parts)[: 2**22]) % 2**16).to_bytes(2)
    payload = b""
    for fields, part in parts:
        require((fields["tag"], fields["quota"]) == (tag, parts[0][0]["quota"]), "wrong tag or quota")
        require(fields["link"] == zlib.crc32(payload).to_bytes(4), "wrong link")
        payload += part
    return payload


def decode_raw(collection, matrix):
    low, span, read, carried = interval(collection, choices(collection, matrix), fixed=False)
    require(low > 0, "no closing 1 bit")
    # The number with the most trailing zeros: cut the highest one after the first bit where it differs from low - 1.
    high = low + span - 1
    zeros = ((low - 1) ^ high).bit_length() - 1
    bits = format(high >> zeros, f"0{read - zeros}b")[:-1]
    require(carried[-2] < len(bits) + 1 <= carried[-1], "the matrix ends too early or too late")
    require((len(matrix) - collection.oh) % collection.sh == 0, "a raw matrix has no margin row")
    key = "".join(f"{byte:08b}" for byte in scramble(bytes(len(bits) // 8 + 1), 0))
    return "".join(str(int(a != b)) for a, b in zip(bits, key, strict=False))
