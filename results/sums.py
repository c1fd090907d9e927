"""Running sums and long windows: rates from really encoding, after `synth` with no other option."""

from codec.base import rounded_up
from results.common import PAYLOAD, fill_caches, load, measure_rows, synthesized, table

H3 = "--symbols ACGT --forbid AAAA --forbid CCCC --forbid GGGG --forbid TTTT"
ACROSS, DOWN = "--sum rows:1=1,0=-1:-6..6", "--sum columns:1=1,0=-1:-6..6"
ROWS = {
    "gc-20": f"{H3} --window 20x1:GC:9..11",
    "gc-50": f"{H3} --window 50x1:GC:20..30",
    "gc-64": f"{H3} --window 64x1:GC:29..35",
    "gc-152": f"{H3} --window 152x1:GC:69..83",
    "quarter": "--window 100x1:1:..25",
    "across": ACROSS,
    "isolated-rows": f"no-isolated-bits {ACROSS}",
    "isolated-columns": f"no-isolated-bits {DOWN}",
    "both-ways": f"{ACROSS} {DOWN}",
}
MEGABYTE = PAYLOAD[:1_000_000]


def measured(name: str) -> dict:
    return {"arguments": ROWS[name]} | synthesized(ROWS[name], "capacity", payload=MEGABYTE)


def _line(row: dict) -> list[object]:
    arguments, bound = row["arguments"].replace(H3, "H3"), row["capacity"] and row["capacity"]["upper_bound"]
    figures = f"{row['achieved']:.5f}", rounded_up(bound, 5) if bound else ""
    return [f"`{arguments}`", *figures, f"{row['tiles']:,}"]


def section() -> str:
    return f"""\
## Running sums and long windows

From `sums.py`, measured as the rates above, on 1 MB. H3 stands for
`{H3}`.
The upper bound on the capacity is proved, but ignores a long window.

{table("constraint|achieved|upper bound|tiles", list(map(_line, load("sums")["rows"].values())))}"""


if __name__ == "__main__":
    fill_caches()
    measure_rows("sums", rows=(ROWS, measured))
