"""FASTA, FASTQ and one strand to a line, as sequencers and tools save them."""

import gzip
import random
import textwrap
import zlib

import numpy as np
import pytest

from codec import TilesatError, read_matrix, write_matrix
from codec.matrices import Stack, read_stacks, restacked, reverse_complement, stacks_of
from codec.matrices.strands.records import read_records

CHANCE = random.Random(0)
READS = ["".join(CHANCE.choices("ACGT", k=CHANCE.choice([29, 30, 30, 31]))) for _ in range(40)]
READS[7], READS[9] = "N" + READS[7][1:30].ljust(29, "A"), READS[9][:29].ljust(29, "A") + "N"


def fasta(wrap=99):
    return "".join(f">r{n} a read\n{textwrap.fill(read, wrap)}\n" for n, read in enumerate(READS))


def fastq(wrap=99, marks="@>+I", spare=0, end="\n"):
    def qualities(read):
        return textwrap.fill("".join(CHANCE.choices(marks, k=len(read) + spare)), wrap)

    return "".join(f"@r{n} a read\n{textwrap.fill(r, wrap)}\n+\n{qualities(r)}{end}" for n, r in enumerate(READS))


FORMS = {
    "FASTA": fasta(),
    "wrapped, lower case, CRLF": fasta(7).lower().replace("\n", "\r\n"),
    "RNA, with a mark": "\ufeff" + fasta().replace("T", "U"),
    "comments, spaces and gaps": "; by a tool\n" + fasta(10).replace("\n", " \n\n;note\n  "),
    "UTF-16": fasta().encode("utf-16"),
    "FASTQ": fastq(),
    "FASTQ with no last newline": fastq().strip(),
    "wrapped FASTQ": fastq(8),
    "FASTQ with gaps and old line ends": fastq(end="\n\n").replace("\n", "\r"),
    "a quality too few": fastq(spare=-1),
    "a quality too many": fastq(12, spare=1, marks="I"),
    "gzip": gzip.compress(fastq().encode()),
    "several gzip members": gzip.compress(fasta()[:333].encode()) + gzip.compress(fasta()[333:].encode()),
    "FASTQ, and then FASTA": fastq().partition("@r20 ")[0] + ">r20 " + fasta(9).partition(">r20 ")[2],
    "FASTA, and then FASTQ": fasta(9).partition(">r20 ")[0] + "@r20 " + fastq(8).partition("@r20 ")[2],
    "FASTQ, and then lines": fastq().partition("@r20 ")[0] + "\n".join(READS[20:]),
    "an alignment's gaps": "".join(f">r\n--{read[:9]}-{read[9:20]}..\n{read[20:]}---\n" for read in READS),
    "position numbers": "".join(f">r\n   1 {read[:10]} {read[10:20]}\n  21 {read[20:]} 30\n" for read in READS),
    "a number before each only line": "".join(f">r\n1 {read}\n" for read in READS),
    "a final star": "".join(f">r\n{read}*\n" for read in READS),
    "lines": "\n".join(READS),
}


@pytest.fixture
def stacks(tmp_path):
    def read(data, is_pool=lambda _: True):
        (tmp_path / "pool").write_bytes(data.encode() if isinstance(data, str) else data)
        return list(read_stacks(tmp_path / "pool", 4, "ACGT", None, is_pool))

    return read


def letters(stacks):
    found = {}
    for stack in stacks:
        cells = stack.rows if stack.soft is None else np.nan_to_num(stack.soft, nan=4).astype(int)
        assert stack.like.strand and stack.like.height == 1 and bool(stack.like.flaw) == (cells.max() == 4)
        found |= {n: "".join("ACGTN"[c] for c in row[0]) for n, row in zip(stack.records["number"], cells, strict=True)}
    return [found[number] for number in range(1, len(found) + 1)]


def in_chunks(text, count):
    """The letters of each record, where the text comes so many lines at a time."""
    lines = [line + "\n" for line in text.splitlines()]
    runs = read_records("".join(lines[start : start + count]) for start in range(0, len(lines), count))
    return [read for run in runs for read in run.letters]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_reads(stacks, form):
    assert letters(stacks(FORMS[form])) == READS


@pytest.mark.parametrize("count", [1, 3, 7])
@pytest.mark.parametrize("form", [name for name, text in FORMS.items() if text[:1] in tuple(">@;")])
def test_a_chunk_may_end_anywhere(form, count):
    assert [read.upper() for read in in_chunks(FORMS[form], count)] == READS


@pytest.mark.parametrize("width", [1, 4, 6, 15])
def test_qualities_are_counted_however_they_are_wrapped(stacks, width):
    chance = random.Random(width)

    def qualities(read):
        """Its lines look like records."""
        lines = textwrap.wrap("A" * len(read), width)
        return "\n".join(chance.choice(["A@A+", "@A+A", "A>A@"])[n % 4] + line[1:] for n, line in enumerate(lines))

    text = "".join(f"@r\n{read}\n+\n{qualities(read)}\n" for read in READS)
    assert letters(stacks(text)) == in_chunks(text, 5) == READS


def test_qualities_that_fall_into_fours_are_no_record(stacks):
    text = "@one\n" + "ACGT" * 5 + "\n+\nIIII\n@III\nAAAA\n+III\nIIII\n@two\nACGT\n+\nIIII\n"
    assert letters(stacks(text)) == ["ACGT" * 5, "ACGT"]


def test_any_other_character_in_fasta_is_named(stacks):
    assert "holds '*' at position 3" in stacks(">one\n1 AC*GT\n>two\nACGT\n")[0].like.flaw


def test_reads_come_in_bulk_and_the_flawed_ones_stay_together(stacks):
    read = [part for stack in restacked(stacks(fastq()), lambda _: 99) for part in stack.in_alphabet(4)]
    assert sorted((stack.like.width, bool(stack.like.flaw)) for stack in read) == [(29, 0), (30, 0), (30, 1), (31, 0)]
    (flawed,) = (stack for stack in read if stack.like.flaw)
    assert (len(flawed), flawed.like.flaw) == (2, "record 8 (r7) holds 'N' at position 1, which is none of ACGT")


def test_what_is_cut_short_keeps_its_earlier_reads(stacks):
    text = fastq()
    *read, error = stacks(text[: text.index("@r30") + 20])
    assert (letters(read), str(error)) == (READS[:30], "the file is cut short, in the record '@r30 a read'")
    zipper = zlib.compressobj(wbits=31)
    *read, error = stacks(zipper.compress(text[: text.index("@r30") + 20].encode()) + zipper.flush(zlib.Z_SYNC_FLUSH))
    assert (letters(read), str(error)) == (READS[:30], "the gzip data is cut short")


def test_the_caller_tells_lines_of_strands_from_a_matrix(stacks):
    shown = []
    (matrix,) = stacks("ACG\nTTA\n", lambda first: shown.extend(first))
    assert (letters(shown), matrix.like.strand, matrix.rows.shape) == (["ACG", "TTA"], False, (1, 2, 3))
    assert not stacks("A C G\nT T A\n")[0].like.strand
    assert letters(stacks(">one\nACG\nTTA\n")) == ["ACGTTA"]


@pytest.mark.parametrize("name", ["m.fasta", "m.FA", "m.fna"])
def test_fasta_is_written_for_pages_of_one_row_only(tmp_path, name):
    write_matrix([[[0, 1, 2]], [[3, 3, 0]]], tmp_path / name, symbols="ACGT")
    assert (tmp_path / name).read_text() == ">strand-1\nACG\n>strand-2\nTTA\n"
    assert read_matrix(tmp_path / name, symbols="ACGU").tolist() == [[[0, 1, 2]], [[3, 3, 0]]]
    with pytest.raises(TilesatError, match="made of ACGT; give its symbols"):
        read_matrix(tmp_path / name)
    for matrix, symbols, message in ([[0], [1]], "ACGT", "a page of one row"), ([[0, 1]], None, "holds letters"):
        with pytest.raises(TilesatError, match=message):
            write_matrix(matrix, tmp_path / name, symbols=symbols, force=True)


@pytest.mark.parametrize("symbols", ["ACGT", "UGAC", "tacg"])
def test_the_other_strand(symbols):
    def stack(read):
        return stacks_of([[symbols.upper().replace("U", "T").index(base) for base in read]])[0]

    other = reverse_complement(stack("AACGTG"), symbols)
    assert isinstance(other, Stack) and np.array_equal(other.rows, stack("CACGTT").rows)


@pytest.mark.parametrize("name", ["m.txt", "m.csv", "m.npy", "m.pbm", "m.png"])
def test_any_matrix_may_be_gzipped(tmp_path, name):
    write_matrix(matrix := np.eye(9, dtype=int), tmp_path / name)
    (tmp_path / "m.gz").write_bytes(gzip.compress((tmp_path / name).read_bytes()))
    assert np.array_equal(read_matrix(tmp_path / "m.gz"), matrix)
