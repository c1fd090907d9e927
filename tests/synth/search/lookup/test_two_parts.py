"""Codes whose codewords are a head and a tail."""

import pytest

import codec
import synth


@pytest.mark.usefixtures("in_process")
def test_the_head_tells_the_high_bits_and_the_tail_the_low_ones():
    constraint = codec.Constraint(["00000", "11111"], sums=["rows:1=1,0=-1:-6..6"])
    table = synth.synthesize(constraint, objective="fixed", step=8, controls=2).collection.table
    assert (len(table.cells) // len(table.upper), len(table.controls)) == (64, 2)

    def tells(cells, bits):
        parts = list(map(bytes, cells))
        return len(set(zip(parts, bits.tolist(), strict=True))) == len(set(parts))

    assert any(
        tells(table.cells[:, :cut], table.numbers // lows) and tells(table.cells[:, cut:], table.numbers % lows)
        for cut in range(1, 8)
        for lows in (4, 8, 16)
    )
