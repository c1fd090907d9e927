"""What `encode` refuses, it refuses before any work."""

import io
import re
from pathlib import Path

import pytest

import codec
from codec.framing import EncodeOptions, encode_stream
from codec.tiling import tiler_for


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        *((f"--repair {share}", 2, "a percentage from 1 to 50") for share in ("0", "0.1", "51", "-5", "nan", "ten")),
        *((f"--spare {count}", 2, "a number of pages from 1") for count in ("0", "0%", "1.5", "101%", "1025", "%")),
        ("--repair 10 --raw", 2, "which --raw drops"),
        ("--spare 1 --bits", 2, "which --bits drops"),
        ("--fixed --bits", 2, "which --bits drops; for pages of a fixed rate with no frame, use --bare --page WxH"),
        ("--repair 10 --fixed", 2, "can't go with"),
        ("--spare 1 --fixed", 2, "can't go with"),
        ("--spare 1 --width 50", 2, "--spare needs pages"),
        ("--repair 10 --page 30x30", 1, "too small for --repair 10: parity takes whole rows"),
        ("--repair 5 --page 900x12", 1, "needs a height of 33"),
        ("--repair 10 --page 9000x9000", 1, "use a smaller --page"),
        ("--spare 1 --page 15x15", 1, "its frame takes 8"),
    ],
)
def test_bad_options(tilesat, options, status, message):
    ran = tilesat("encode", "--text", "abc", "-o", "m.txt", *options.split())
    assert (ran.status, message in ran.err, Path("m.txt").exists()) == (status, True, False)


@pytest.mark.parametrize("options", [{"repair": True}, {"repair": [10]}, {"spare": b"5"}])
def test_an_amount_is_a_number_or_a_string(options):
    with pytest.raises(TypeError, match="must be a number"):
        codec.encode(b"", **options)


def test_the_ways_to_spell_a_share():
    assert {EncodeOptions.checked(repair=way).share for way in (12.5, "12.5", " 12,5 %", 12.4)} == {25}


class Endless(io.RawIOBase):
    """A file of this size, which counts what is read of it."""

    def __init__(self, size):
        self.size, self.at = size, 0

    def seekable(self):
        return True

    def seek(self, at, whence=0):
        self.at = at + (0, self.at, self.size)[whence]
        return self.at

    def read(self, count):
        self.at += count
        return bytes(count)


@pytest.mark.parametrize(
    ("megabytes", "options"),
    [(100, {}), (40, {"fixed": True}), (5, {"repair": 10}), (10, {"width": 9, "transpose": True})],
)
def test_what_plainly_cannot_fit_one_matrix_is_not_even_read(megabytes, options):
    file = Endless(megabytes * 10**6)
    with pytest.raises(codec.TilesatError, match="use --page"):
        encode_stream(file, tiler_for(codec.load_collection()), EncodeOptions.checked(**{"width": 1000} | options))
    assert file.at < 5 * 10**6


@pytest.mark.parametrize(
    ("name", "width", "repair"), [("rll:1,3", 30, 10), ("hard-square", 21, 5), ("rll:0,2", 400, 1)]
)
def test_the_height_that_is_advised_is_the_least_that_works(name, width, repair):
    def refusal(height):
        with pytest.raises(codec.TilesatError, match="too small for --repair") as caught:
            codec.encode(b"hi", name, page=(width, height), repair=repair)
        return int(re.search(r"a height of (\d+)", str(caught.value))[1])

    height = refusal(9)
    assert codec.decode(codec.encode(b"hi", name, page=(width, height), repair=repair), name) == b"hi"
    assert refusal(height - 1) == height


@pytest.mark.parametrize("options", [{"repair": "10,25"}, {"spare": "1,000"}])
def test_a_comma_that_may_not_be_decimal_is_refused(options):
    with pytest.raises(codec.TilesatError, match="takes a"):
        codec.encode(b"hi", **options)
