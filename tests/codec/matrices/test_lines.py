"""The cells of an endless stream, written and read a piece at a time."""

import io

import numpy as np
import pytest

from codec.matrices import Page, line_of_file, write_line_file

CELLS = np.random.default_rng(0).integers(2, size=600).tolist()
TEXT = "".join(map(str, CELLS))


class Trickle(io.BytesIO):
    """Like a slow pipe."""

    def read1(self, size):
        return super().read1(7)


@pytest.mark.parametrize("suffix", ["txt", "csv", "npy"])
@pytest.mark.parametrize("width", [0, 1, 3])
@pytest.mark.parametrize("symbols", ["01", "10", "ACGT", "-.0", "0.1", "%x", "0123456789abcdef"])
def test_any_symbols_come_back(tmp_path, suffix, width, symbols):
    cells = np.append([0, 1, 0], np.random.default_rng(0).integers(len(symbols), size=90)).astype(np.uint8)
    file = tmp_path / f"line.{suffix}"
    write_line_file(file, np.split(cells, [30]), Page(np.zeros((0, 0), np.uint8), width), None, 1, False, symbols)
    line = line_of_file(io.BytesIO(file.read_bytes()), symbols, None)
    assert np.array_equal(np.concatenate(list(line.pieces)), cells)
    assert line.has_rows == bool(width)


@pytest.mark.parametrize(
    ("data", "has_rows"),
    [
        (f"# 1 capture\n{TEXT}\n".encode(), False),
        (f"{TEXT[:300]} # 0 1 0 1 0 1 0 1 0 1\n% 0\n{TEXT[300:]}".encode(), True),
        (TEXT.encode("utf-16"), False),
        (", ".join(f"{cell}.0" for cell in CELLS).encode(), False),
    ],
    ids=["a comment", "comments among cells", "UTF-16", "floats"],
)
def test_a_piece_may_end_anywhere(data, has_rows):
    line = line_of_file(Trickle(data), "01", None)
    assert (np.concatenate(list(line.pieces)).tolist(), line.has_rows) == (CELLS, has_rows)


@pytest.mark.parametrize("blot", "#%")
def test_a_blot_at_the_start_of_a_piece_is_no_comment(blot):
    for at in range(300, 307):
        line = line_of_file(Trickle(f"{TEXT[:at]}{blot}{TEXT[at + 1 :]}".encode()), "01", None)
        assert np.concatenate(list(line.pieces)).tolist() == [*CELLS[:at], 255, *CELLS[at + 1 :]]


def test_a_percent_sign_that_is_a_symbol_starts_no_comment():
    line = line_of_file(io.BytesIO("x%x\n%%x\n".encode("utf-16")), "%x", None)
    assert np.concatenate(list(line.pieces)).tolist() == [1, 0, 1, 0, 0, 1]
