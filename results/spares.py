"""Spare pages at scale, and the manual's pool of DNA: time, memory, density, and the coverage that errors need."""

import filecmp
import re
import shlex
import tempfile
from pathlib import Path

import numpy as np

import codec
from results.common import FOLDER, SEED, TILESAT, Run, load, record, table, timed

MB = 1_000_000
LOST = 0.03  # of the pages, in one run
READS, STRANDS_GONE, READS_SPOILT = 1_000_000, 0.045, 0.1
DNA_BYTES, BASES = 20_000, 152
ERROR_RATES, COVERAGES, POOLS = (0, 0.1, 0.5, 1, 2), (3, 4, 5, 6, 8, 10, 12, 15, 20, 30, 40, 60, 80, 100), 10


def came_back(folder: Path, matrix: Path, collection: object) -> Run:
    run = timed(TILESAT, "decode", matrix, "-c", collection, "-o", folder / "back", "--force", watch_memory=True)
    if not filecmp.cmp(folder / "payload", folder / "back", shallow=False):
        raise RuntimeError("the payload did not come back")
    return run


def large(folder: Path, size: int, collection: Path) -> dict:
    (folder / "payload").write_bytes(np.random.default_rng(SEED).bytes(size))
    matrix = folder / "matrix.pbm"
    options = "-c", collection, "--spare", "5%", "-o", matrix, "--force"
    encode = timed(TILESAT, "encode", folder / "payload", *options, watch_memory=True)
    pages = matrix.read_bytes()
    page = pages.index(b"P4\n# tilesat", 1)
    matrix.write_bytes(pages[int(LOST * len(pages) / page) * page :])
    runs = {"encode": encode, "decode": came_back(folder, matrix, collection)}
    return {way: {"seconds": run.seconds, "megabytes": run.megabytes} for way, run in runs.items()}


def write_reads(strands: list[str], count: int, path: Path) -> None:
    random = np.random.default_rng(SEED)
    kept = random.permutation(strands)[: round((1 - STRANDS_GONE) * len(strands))].tolist()
    kept += [strand[::-1].translate(str.maketrans("ACGT", "TGCA")) for strand in kept]
    with path.open("w") as output:
        for number, pick in enumerate(random.integers(len(kept), size=count).tolist()):
            read = kept[pick]
            if random.random() < READS_SPOILT:
                at = random.integers(len(read))
                read = read[:at] + ["N", "", "A" + read[at], "ACGT"[at % 4]][random.integers(4)] + read[at + 1 :]
            output.write(f"@read-{number}\n{read}\n+\n{'I' * len(read)}\n")


def ordered(folder: Path) -> tuple[Path, list[str]]:
    """The manual's collection, and its strands for a payload."""
    manual = (FOLDER.parent / "docs/dna.md").read_text("utf-8").replace("\\\n", "")
    collection, order = folder / "dna.json", folder / "order.fasta"
    timed(TILESAT, *shlex.split(re.search(r"^tilesat (synth .*) -o", manual, re.MULTILINE)[1]), "-o", collection)
    (folder / "payload").write_bytes(np.random.default_rng(SEED).bytes(DNA_BYTES))
    timed(TILESAT, "encode", folder / "payload", "-c", collection, "--page", f"{BASES}x1", "--spare", "7%", "-o", order)
    return collection, order.read_text().split()[1::2]


def misread(strand: str, rate: float, random: np.random.Generator) -> str:
    """Each base is wrong, dropped or followed by another with this chance, a third for each."""
    for at in np.flatnonzero(random.random(len(strand)) < rate)[::-1].tolist():
        base = strand[at]
        other = "ACGT".replace(base, "")[random.integers(3)]
        strand = strand[:at] + [other, "", base + other][random.integers(3)] + strand[at + 1 :]
    return strand


def coverage(folder: Path, path: Path, strands: list[str]) -> dict:
    """For each percentage of errors, the fewest reads a strand with which every pool decodes."""
    collection, random = codec.load_collection(path), np.random.default_rng(SEED)

    def decodes(percent: float, reads: int) -> bool:
        picks = random.integers(len(strands), size=reads * len(strands)).tolist()
        (folder / "pool.fa").write_text("".join(f">r\n{misread(strands[n], percent / 100, random)}\n" for n in picks))
        try:
            codec.decode_file(folder / "pool.fa", folder / "back", collection, force=True)
        except codec.DamageError:
            return False
        if not filecmp.cmp(folder / "payload", folder / "back", shallow=False):
            raise RuntimeError("a wrong payload came back")
        return True

    return {
        percent: next((reads for reads in COVERAGES if all(decodes(percent, reads) for _ in range(POOLS))), None)
        for percent in ERROR_RATES
    }


def dna(folder: Path, collection: Path, strands: list[str]) -> dict:
    pools = {}
    for count in READS // 10, READS:
        write_reads(strands, count, folder / "reads.fastq")
        run = came_back(folder, folder / "reads.fastq", collection)
        pools[count] = {"seconds": run.seconds, "megabytes": run.megabytes}
    return {"strands": len(strands), "bits_a_base": 8 * DNA_BYTES / BASES / len(strands), "pools": pools}


def section() -> str:
    facts = load("spares")
    sizes, pool = facts["sizes"], facts["dna"]
    runs = {f"{way} {int(size) / MB:g} MB": sizes[size][way] for way in ("encode", "decode") for size in sizes}
    runs |= {f"decode {int(count):,} reads": run for count, run in pool["pools"].items()}
    lines = [[what, f"{run['seconds']:.1f} s", f"{run['megabytes']:.0f} MB"] for what, run in runs.items()]
    needs = [
        [f"{percent}%", f"{(1 - float(percent) / 100) ** BASES:.0%}", reads or f"over {COVERAGES[-1]}"]
        for percent, reads in facts["coverage"].items()
    ]
    return f"""\
## Spare pages and DNA

From `spares.py`, as whole commands. The large payloads have `no-isolated-bits` and `--spare 5%`, and lose the
first {LOST:.0%} of their pages. The reads are of [the DNA example](dna.md), whose {pool["strands"]} strands hold
{pool["bits_a_base"]:.3f} bits of payload a base, frames and spares included. They are in FASTQ, with
{STRANDS_GONE:.1%} of the strands gone, half of the reads reverse-complemented, and {READS_SPOILT:.0%} spoilt.

{table("what|time|memory", lines)}

How many reads that example needs: the fewest, of those tried, with which all of {POOLS} pools decode. Reads fall on
the strands at random. Wrong, missing and extra bases are equally likely.

{table("errors a base|flawless reads|reads a strand", needs)}"""


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        timed(TILESAT, "synth", "no-isolated-bits", "-o", collection := folder / "collection.json")
        large(folder, 8 * MB, collection)  # fills the caches
        sizes = {size: large(folder, size, collection) for size in (256 * MB // 10, 256 * MB)}
        order = ordered(folder)
        record("spares", sizes=sizes, dna=dna(folder, *order), coverage=coverage(folder, *order))


if __name__ == "__main__":
    main()
