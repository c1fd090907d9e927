import io

import numpy as np
import pytest

from codec.repair import Grouping, fill_in, spares
from codec.repair.reed_solomon import coefficients, combined


def times(a, b):
    product = 0
    for bit in range(16):
        product ^= a * (b >> bit & 1)
        a = a << 1 ^ 0x1100B * (a >> 15)
    return product


def test_rows_are_the_values_of_one_polynomial():
    terms, values = np.random.default_rng(0).integers(1 << 16, size=6).tolist(), []
    for point in range(11):
        values.append(0)
        for term in terms:
            values[-1] = times(values[-1], point) ^ term
    known, wanted = np.array([0, 3, 4, 7, 9, 10]), np.array([1, 2, 8])
    made = combined(np.array(values, np.uint16)[known, None], coefficients(known, wanted, 11))
    assert made.ravel().tolist() == [values[point] for point in wanted]


@pytest.mark.parametrize("held", [40, 700, 1 << 20])
@pytest.mark.parametrize("grouping", [Grouping(1, 1, 2), Grouping(4, 7, 10), Grouping(2, 5, 600)])
def test_any_rows_give_the_others_however_little_is_held(monkeypatch, grouping, held):
    monkeypatch.setattr(spares, "_HELD_BYTES", held)
    random = np.random.default_rng(0)
    sheet = io.BytesIO(random.bytes(grouping.data_pages * grouping.quota))
    present = np.tile(np.arange(grouping.data_rows + 3)[:, None] < grouping.data_rows, grouping.groups)
    fill_in(sheet, grouping, present, ~present)
    whole, present = sheet.getvalue(), random.permuted(present, axis=0)
    sheet = io.BytesIO((np.frombuffer(whole, np.uint8).reshape(*present.shape, -1) * present[..., None]).tobytes())
    fill_in(sheet, grouping, present, ~present)
    assert sheet.getvalue() == whole
