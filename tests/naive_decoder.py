"""A plain decoder written from docs/format.md alone. It shares no code with the product, so each checks the other."""

import binascii
import gzip
import hashlib
import io
import json
import math
import re
import zlib
from collections import defaultdict, deque
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

SLOTS = 2**24
DIGITS = "0123456789abcdefghijklmnopqrstuv"
CELL = re.compile(r"\[.*?\]|.")


def require(condition, message):
    if not condition:
        raise ValueError(message)


def extent(pattern, symbols):
    """A pattern's width and height, without its border of don't-cares. A class stays, even that of all symbols."""
    cells = [(x, y, cell) for y, row in enumerate(pattern) for x, cell in enumerate(CELL.findall(row))]
    xs, ys = zip(*((x, y) for x, y, cell in cells if cell != "." or "." in symbols), strict=True)
    return max(xs) - min(xs) + 1, max(ys) - min(ys) + 1


def symbols_of(document):
    constraint = document["constraint"]
    if document["version"] == 2:
        return constraint.get("symbols", DIGITS[: constraint["alphabet"]])
    named = [int(cell) for pattern in constraint["forbidden"] for cell in "".join(pattern) if cell != "."]
    return DIGITS[: constraint.get("alphabet", max([1, *named]) + 1)]


def overlap_of(document):
    constraint, symbols = document["constraint"], symbols_of(document)
    sizes = [(1, 1), *(extent(pattern, symbols) for pattern in constraint.get("forbidden", []))]
    if document["version"] == 2:
        sizes += [tuple(map(int, window.split(":")[0].split("x"))) for window in constraint.get("windows", [])]
        sizes += [(len(CELL.findall(block[0])), len(block)) for block in constraint.get("allowed", [])]
    return max(w for w, _ in sizes) - 1, max(h for _, h in sizes) - 1


def weights_of(document, tiles):
    """Each tile's weight, in the tiles' sorted order."""
    return dict(sorted(zip(tiles, document.get("weights", [1] * len(tiles)), strict=True)))


def four_bytes_each(numbers):
    return b"".join(number.to_bytes(4) for number in numbers)


def weight_bytes(weight):
    divisor = math.gcd(*weight.values())
    return four_bytes_each(number // divisor for number in weight.values())


def cell_bytes(rows):
    return bytes(map(DIGITS.index, "".join(rows)))


class PaperTiles:
    """A tile is a tuple of rows, and a row is a string of digits."""

    def __init__(self, document):
        self.symbols = symbols_of(document)
        w, h = self.w, self.h = document["tile"]["width"], document["tile"]["height"]
        ow, oh = self.ow, self.oh = overlap_of(document)
        self.sw, self.sh = w - ow, h - oh
        tiles = [tuple(tile.split("/")) for tile in document["tiles"]]
        self.weight = weights_of(document, tiles)

        cells = cell_bytes(row for tile in self.weight for row in tile)
        hashed = bytes([len(self.symbols), w, h, ow, oh]) + cells + weight_bytes(self.weight)
        self.fingerprint = hashlib.sha256(hashed).hexdigest()[:16]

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

    def choices(self, lines):
        """For each row of whole positions, a list of (candidates, k). The margins are checked on the way."""
        placed, rows = {}, defaultdict(list)
        for y in range(0, len(lines) - self.oh, self.sh):
            for x in range(0, len(lines[0]) - self.ow, self.sw):
                left = self.right(placed[y, x - self.sw]) if x else None
                top = self.bottom(placed[y - self.sh, x]) if y else None
                candidates = self.candidates[left, top]
                block = tuple(line[x : x + self.w] for line in lines[y : y + self.h])
                if (len(block[0]), len(block)) == (self.w, self.h):
                    require(block in candidates, f"no candidate at row {y + 1}, column {x + 1}")
                    rows[y].append((candidates, candidates.index(block)))
                    placed[y, x] = block
                else:  # The next margin position is matched against this whole tile, not just the part that shows.
                    placed[y, x] = candidates[0]
                    require(block == tuple(row[: len(block[0])] for row in candidates[0][: len(block)]), "wrong margin")
        return list(rows.values())


class StateTile(NamedTuple):
    state: int
    word: int
    cells: str
    next_state: int
    next_word: int


class StateTiles:
    h, sh, oh = 1, 1, 0  # Every row of cells is a row of positions.

    def __init__(self, document):
        self.symbols = symbols_of(document)
        self.w, self.width = document["tile"]["width"], document.get("width")
        self.lead, self.start = document["lead"], document["start"]
        upper, lower = document["states"]["upper"], document["states"]["lower"]
        first, last, frequency = (document["words"][key] for key in ("first", "last", "frequency"))
        self.first, self.last, self.frequency = first, last, frequency
        self.upper, self.lower = upper[self.start], lower[self.start]
        fields = map(str.split, document["tiles"])
        tiles = [StateTile(int(a), int(b), cells, int(c), int(d)) for a, b, cells, c, d in fields]
        self.weight = weights_of(document, tiles)

        states, words, cells, next_states, next_words = zip(*self.weight, strict=True)
        shape = [len(self.symbols), self.w, self.lead, self.start, int("width" in document)]
        counts = [len(upper), len(first), len(tiles)]
        lists = shape, counts, upper, lower, first, last, frequency, states, words, next_states, next_words
        hashed = b"states" + b"".join(map(four_bytes_each, lists)) + weight_bytes(self.weight) + cell_bytes(cells)
        self.fingerprint = hashlib.sha256(hashed).hexdigest()[:16]

        self.candidates = defaultdict(list)
        for tile in self.weight:
            self.candidates[tile.state, tile.word].append(tile)
        self.b = min(map(len, self.candidates.values())).bit_length() - 1

    def first_queue(self, width):
        """The D words that stand in for the row above the first."""
        fewest = max(1, -(-width // self.w) - self.lead)
        reach = [{self.lower}]  # reach[n] holds the corners from which a path of n words leads to `lower`.
        while len(reach) <= fewest or self.upper not in reach[-1]:
            require(len(reach) <= fewest + 4096, "no path is long enough")
            reach.append({first for first, last in zip(self.first, self.last, strict=True) if last in reach[-1]})
        length = len(reach) - 1
        draws = hashlib.shake_128(b"tilesat row").digest(4 * length)
        queue, x = deque(), self.upper
        for i in range(length):
            words = [w for w, first in enumerate(self.first) if first == x and self.last[w] in reach[length - 1 - i]]
            sums = list(accumulate(self.frequency[word] for word in words))
            r = int.from_bytes(draws[4 * i : 4 * i + 4]) % sums[-1]
            queue.append(next(word for word, total in zip(words, sums, strict=True) if total > r))
            x = self.last[queue[-1]]
        return queue

    def choices(self, lines):
        """As for the paper's tiles, but along the helix."""
        require(self.width in (None, len(lines[0])), "the collection is for another width")
        state, queue = self.start, self.first_queue(len(lines[0]))
        positions, rows = len(queue) + self.lead, defaultdict(list)
        for y, line in enumerate(lines):
            for x in range(0, positions * self.w, self.w):
                candidates = self.candidates[state, queue.popleft()]
                cells, k = line[x : x + self.w], 0
                if len(cells) == self.w:
                    k = next((k for k, tile in enumerate(candidates) if tile.cells == cells), None)
                    require(k is not None, f"no candidate at row {y + 1}, column {x + 1}")
                    rows[y].append((candidates, k))
                else:
                    require(candidates[0].cells.startswith(cells), "wrong margin")
                state = candidates[k].next_state
                queue.append(candidates[k].next_word)
        return list(rows.values())


def collection_of(document):
    """The collection that a file's parsed JSON describes. It is taken on trust, not verified."""
    require(document["format"] == "tilesat-collection" and document["version"] in (1, 2), "not a known format")
    has_states = document["version"] == 2 and document.get("kind") == "states"
    return StateTiles(document) if has_states else PaperTiles(document)


def load(path):
    data = Path(path).read_bytes()
    return collection_of(json.loads(gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data))


def read_text(path, symbols=DIGITS):
    pages = Path(path).read_text().split("///" if "-" in symbols else "---")
    return [[[symbols.index(cell) for cell in row] for row in page.split()] for page in pages]


def choices(c, matrix):
    lines = ["".join(DIGITS[cell] for cell in row) for row in matrix]
    require(len(lines) >= c.h and len(lines[0]) >= c.w, "smaller than a tile")
    require(all(len(line) == len(lines[0]) for line in lines), "ragged rows")
    return c.choices(lines)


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
    fields = {"kind": kind}
    if kind:
        fields.update(index=varint(source), quota=varint(source), tag=take(source, 2), link=take(source, 4))
    length = fields["quota"] if kind == 1 else varint(source)
    require(kind != 2 or length <= fields["quota"], "more than the quota")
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
    found = [decode_either(collection, page) for page in pages]
    require(found, "no matrix")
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
