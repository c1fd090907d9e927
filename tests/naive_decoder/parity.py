"""Pages with parity: the share, the body, and the checks. Nothing is mended."""

import functools
import hashlib
import math

from tests.naive_decoder.coder import bits_of, choices, interval, lay, unscramble
from tests.naive_decoder.collection import require

STRIDES, POINTS = (2654435761, 2246822519, 3266489917, 668265263), (1, 2, 4, 8)
P, Q, S = (1, 2, 3, 4), (5, 7, 9, 6, 8), (10, 13, 16, 12, 15, 11, 14)


def first_bytes(found):
    """The lead byte and the next, from the interval of weighted mode."""
    return unscramble(found.low.to_bytes(found.read // 8)[:2])


def has_parity(matrix, lead):
    return 128 <= lead < 192 or (32 <= lead < 48 and len(matrix) > 1)


def share_of(c, matrix):
    lead, share = first_bytes(interval(c, choices(c, matrix)))
    require(has_parity(matrix, lead), "the matrix has no parity")
    return share


def tail_rows(c, matrix, share):
    rows = (len(matrix) - c.oh) // c.sh
    t = max(1, (rows * share + 100) // 200)
    require(2 <= share <= 100 and rows * share >= 100 and t < rows, "a share that the matrix cannot have")
    return t


def body_of(c, matrix, share):
    rows = (len(matrix) - c.oh) // c.sh
    return matrix[: c.oh + (rows - tail_rows(c, matrix, share)) * c.sh]


@functools.cache
def sample(c, width):
    """The specification's Q and c."""
    columns = max(1, (width - c.ow - c.skew) // c.sw)
    n = max(4, -(-4096 // columns))
    stream = hashlib.shake_128(b"tilesat sample").digest(6 + 3 * 2 * n * (columns + 2))  # 3 bytes a position at most
    carried = lay(c, width, 2 * n, stream)
    in_n, in_2n = (len(c.added_cells(width, c.oh + rows * c.sh, c.oh)) for rows in (n, 2 * n))
    return in_2n - in_n, carried[2 * n] - carried[n]


def sample_pages(c, body_rows, p):
    """Q and c with a template."""
    n = min(64, -(-65536 // (c.page_width * c.height)))
    return n * p, sum(carried[-1] - carried[body_rows] for carried in carried_by_pages(c, n))


@functools.cache
def carried_by_pages(c, n):
    length = 6 + 3 * len(c.layer)
    streams = (hashlib.shake_128(b"tilesat sample" + bytes([i])).digest(length) for i in range(n))
    return [lay(c, c.page_width, c.height, stream) for stream in streams]


def largest_prime(most):
    require(most >= 11, "too few checks")
    return next(z for z in range(most, 1, -1) if all(z % divisor for divisor in range(2, math.isqrt(z) + 1)))


def places_of(z, lines):
    """The number of the check that has each (layer, place)."""
    in_line = [[] for _ in range(lines)]
    for j in range(4 * z):
        in_line[j * lines // (4 * z)].append(j)
    ranked = sorted((turn, j) for line in in_line for turn, j in enumerate(line))
    return {(r // z, r % z * STRIDES[r // z] % z): j for r, (_, j) in enumerate(ranked)}


def failing_checks(c, matrix, share):
    """For each check, whether it fails. The matrix need not be a tiling."""
    width, body, t = len(matrix[0]), body_of(c, matrix, share), tail_rows(c, matrix, share)
    d = (len(c.symbols) - 1).bit_length()
    bits = [[int(bit) for bit in f"{s ^ s // 2:0{d}b}"] for s in range(len(c.symbols))]
    body_bits = [bits[cell][b] for b in range(d) for row in body for cell in row]
    positions = c.added_cells(width, len(matrix), len(body))
    tail_bits = [bit for cells in positions for y, x in cells for bit in bits[matrix[y][x]]]
    p = len(positions)
    q, carried = sample_pages(c, len(body), p) if hasattr(c, "pins") else sample(c.opened(), width)
    z = largest_prime(min(len(tail_bits), 11 * carried * p // (12 * q), 4 * carried**2 * p // q**2) // 4)
    lines = len({cells[0][0] for cells in positions}) if t * c.sh <= width else 1
    count, check_at = 4 * z, places_of(z, lines)

    fails = [bit == "1" for bit in bits_of(hashlib.shake_128(b"tilesat checks").digest(count))[:count]]
    inverse = [pow(digit, z - 2, z) for digit in range(z)]
    for i, bit in enumerate(body_bits):
        if bit:
            u, v, w = inverse[i // z % z], inverse[i // z**2 % z], inverse[i // z**3 % z]
            for g, p in enumerate(POINTS):
                fails[check_at[g, (i + u * p + v * p**2 + w * p**3) % z]] ^= True
    for i, bit in enumerate(tail_bits):
        if bit:
            f = i * count // len(tail_bits)
            for j in f, f + P[i % 4], f + Q[i % 5], f + S[i % 7]:
                if j < count:
                    fails[j] ^= True
    return fails
