"""A pool of DNA reads: any order, either way round, with copies, gaps and bad reads."""

import gzip
from pathlib import Path

import numpy as np
import pytest

import codec
from codec.framing.writing import spared

DNA = Path(__file__).parents[3] / "golden/version-2/dna.json"
PAYLOAD = np.random.default_rng(0).bytes(600)


def ordered(tilesat, *options, payload=PAYLOAD):
    assert tilesat("encode", "-c", DNA, "--page", "120x1", *options, "-o", "o.fa", "--force", stdin=payload).status == 0
    return Path("o.fa").read_text().split()[1::2]


def sequenced(strands, seed):
    """Three sound reads of each strand, and one of each kind of bad one."""
    random, reads = np.random.default_rng(seed), []
    for strand in strands:
        at = random.integers(10, len(strand) - 10)
        other = "ACGT"[("ACGT".index(strand[at]) + 1) % 4]
        reads += [strand[:at] + base + strand[at + 1 :] for base in [strand[at]] * 3 + ["N", "", other, other * 2]]
    turned = [read[::-1].translate(str.maketrans("ACGT", "TGCA")) if random.random() < 0.5 else read for read in reads]
    return random.permutation(turned).tolist()


FORMS = {
    "fastq.gz": lambda reads: gzip.compress("".join(f"@r\n{read}\n+\n{'I' * len(read)}\n" for read in reads).encode()),
    "wrapped fasta": lambda reads: "".join(f">r\n{read[:60]}\n{read[60:]}\n" for read in reads).lower().encode(),
    "lines": lambda reads: "\r\n".join(reads).encode(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("frame", ["short", "plain", "no spares"])
def test_a_pool_decodes(tilesat, monkeypatch, form, frame):
    if frame == "plain":  # as in a pool of over 1,024 strands
        monkeypatch.setattr(spared.PageWriter, "lucky_room", lambda _: 0)
    strands = ordered(tilesat) if frame == "no spares" else ordered(tilesat, "--spare", 3)[2:-1]
    ran = tilesat("decode", "-", "-c", DNA, stdin=FORMS[form](sequenced(strands, len(form))))
    assert (ran.status, ran.data) == (0, PAYLOAD)
    assert f"set aside {4 * len(strands)} of {7 * len(strands)} reads" in ran.err
    assert ("rebuilt 2 pages" in ran.err) == (frame != "no spares")


def test_too_many_lost_strands_are_named(tilesat):
    ran = tilesat("decode", "-", "-c", DNA, stdin=FORMS["lines"](sequenced(ordered(tilesat, "--spare", 3)[4:], 0)))
    assert (ran.status, ran.data) == (1, b"")
    assert "pages 1 to 4 are missing" in ran.err


def test_a_few_strands_of_another_order_are_set_aside(tilesat):
    ours, theirs = (ordered(tilesat, "--spare", 3, payload=payload) for payload in (PAYLOAD, PAYLOAD[::-1]))
    assert tilesat("decode", "-", "-c", DNA, stdin=FORMS["lines"](sequenced(ours + theirs[:5], 1))).data == PAYLOAD
    ran = tilesat("decode", "-", "-c", DNA, stdin=FORMS["lines"](ours + theirs))
    assert (ran.status, "more than one whole payload" in ran.err) == (1, True)


def test_sound_reads_of_another_order_are_not_called_bad(tilesat):
    plain, foreign = ordered(tilesat), ordered(tilesat, "--spare", 3)
    ran = tilesat("decode", "-", "-c", DNA, stdin=FORMS["fastq.gz"](foreign + plain[:1] + plain[2:]))
    assert ran.status == 1
    assert ran.err.endswith(f": page 2 is missing; {len(foreign)} reads: foreign, from a payload with spare pages\n")


def test_a_stray_read_does_not_excuse_a_damaged_page(tilesat):
    pages = codec.encode(PAYLOAD, DNA, page=(60, 45), fixed=True)
    pages[0, 20, 30] ^= 1  # past the first block, so that the header still holds
    codec.write_matrix(pages, "pages", symbols="ACGT")
    Path("pages/stray.png").write_text(">r\nACGTACGTACGT\n")
    ran = tilesat("decode", "pages", "-c", DNA)
    assert (ran.status, ran.data) == (1, b"")


def test_primers_are_suspected_when_no_read_is_sound(tilesat):
    reads = [f"ACGTAC{strand}GTCA" for strand in ordered(tilesat, "--spare", 3)]
    ran = tilesat("decode", "-", "-c", DNA, stdin=FORMS["fastq.gz"](reads))
    assert (ran.status, "trim off primers" in ran.err) == (1, True)


@pytest.mark.parametrize(
    ("options", "status", "advice"),
    [("120x1", 0, "--spare have a shorter"), ("56x1", 1, "or give --spare"), ("120x1 --repair 10", 1, "take --spare")],
)
def test_strands_are_steered_to_spares(tilesat, options, status, advice):
    command = "encode", "-c", DNA, "-o", "o.fa", "--force", "--page"
    ran = tilesat(*command, *options.split(), stdin=PAYLOAD)
    assert (ran.status, advice in ran.err) == (status, True)
    assert tilesat(*command, options.split()[0], "--spare", 1, stdin=PAYLOAD).status == 0


def test_the_rows_of_one_matrix_are_not_taken_for_a_pool(tilesat):
    matrix = tilesat("encode", "-c", DNA, "--width", 120, stdin=PAYLOAD).data
    assert tilesat("decode", "-", "-c", DNA, stdin=matrix).data == PAYLOAD
    assert codec.decode(codec.encode(PAYLOAD, DNA, page=(120, 1), spare=2)[2:], DNA) == PAYLOAD


def test_a_letter_that_spoils_every_read_is_named(tilesat):
    reads = [strand[:50] + "X" + strand[50:] for strand in ordered(tilesat)]
    ran = tilesat("decode", "-", "-c", DNA, stdin=FORMS["fastq.gz"](reads))
    assert "no read is sound: record 1 (r) holds 'X' at position 51" in ran.err


def test_a_cut_file_is_named_as_the_cause(tilesat):
    ran = tilesat("decode", "-", "-c", DNA, stdin=FORMS["fastq.gz"](ordered(tilesat, "--spare", 3))[:700])
    assert (ran.status, "are missing" in ran.err, "cut short" in ran.err) == (1, True, True)


def with_a_slip(strand, random):
    at = random.integers(len(strand))
    return strand[:at] + random.choice(["", "A" + strand[at], "G" + strand[at]]) + strand[at + 1 :]


@pytest.mark.parametrize("length", [72, 100, 120])
def test_bad_reads_are_counted_as_bad_and_never_as_foreign(tilesat, length):
    random = np.random.default_rng(length)
    strands = ordered(tilesat, "--page", f"{length}x1", payload=PAYLOAD[:120])
    # One strand of another order stands for the bad read that comes out with a short check's zeros by chance.
    lone = ordered(tilesat, "--page", f"{length}x1", "--spare", 1, payload=PAYLOAD * 30 if length == 72 else PAYLOAD)[3]
    bad = [with_a_slip(strand, random) for strand in strands * 3] + [lone] * 2
    ran = tilesat("decode", "-", "-c", DNA, stdin=FORMS["fastq.gz"](random.permutation(strands * 2 + bad)))
    assert (ran.status, ran.data) == (0, PAYLOAD[:120])
    assert f"({len(bad)} bad)" in ran.err


def test_reads_that_are_wrong_in_their_last_base_are_not_foreign(tilesat):
    strands = ordered(tilesat, "--spare", 3)
    bad = [strand[:-1] + base for strand in strands for base in "ACGT" if base != strand[-1]]
    ran = tilesat("decode", "-", "-c", DNA, stdin=FORMS["fastq.gz"](strands + bad))
    assert (ran.data, "foreign" in ran.err) == (PAYLOAD, False)


def test_a_stray_strand_among_bad_reads_of_another_order_is_refused(tilesat):
    random = np.random.default_rng(0)
    bad = [with_a_slip(strand, random) for strand in ordered(tilesat)]
    stray = ordered(tilesat, payload=b"stray")
    ran = tilesat("decode", "-", "-c", DNA, stdin=FORMS["fastq.gz"](bad + stray))
    assert (ran.status, "only 1 of" in ran.err) == (1, True)
    own = [with_a_slip(stray[0], random) for _ in range(9)]
    assert tilesat("decode", "-", "-c", DNA, stdin=FORMS["fastq.gz"](own + stray)).data == b"stray"


def test_reads_with_several_slips_still_speak_for_their_strand(tilesat):
    random, strands = np.random.default_rng(0), ordered(tilesat, payload=PAYLOAD[:60])
    bad = [with_a_slip(with_a_slip(with_a_slip(strand, random), random), random) for strand in strands * 20]
    assert tilesat("decode", "-", "-c", DNA, stdin=FORMS["fastq.gz"](bad + strands)).data == PAYLOAD[:60]


@pytest.mark.parametrize(
    "payload", [bytes(900), b"\xff" * 900, bytes(range(24)) * 40], ids=["zeros", "ones", "repeats"]
)
@pytest.mark.parametrize("options", [{"page": (120, 1)}, {"page": (40, 3)}, {"page": (24, 24), "repair": 20}])
@pytest.mark.parametrize("free", [False, True])
def test_pages_with_spares_look_unrelated_whatever_the_payload(payload, options, free):
    collection = codec.Collection(codec.Constraint([], symbols="ACGT"), [[[n]] for n in range(4)]) if free else DNA
    pages = codec.encode(payload, collection, spare="20%", **options)
    runs = [{page.tobytes()[at : at + 24] for at in range(page.size - 24)} for page in pages[:, :3]]
    assert len(set().union(*runs)) > 0.7 * sum(map(len, runs))
    assert np.mean(pages[1:] == pages[:-1]) < 0.4


def test_several_inputs_of_any_kind_are_one(tilesat):
    strands = ordered(tilesat, "--spare", 1)
    Path("run").mkdir()
    Path("run/R1.fastq.gz").write_bytes(FORMS["fastq.gz"](strands[:9]))
    Path("run/R2.fastq.gz").write_bytes(FORMS["fastq.gz"](strands[9:15]))
    Path("more.fa").write_bytes(FORMS["wrapped fasta"](strands[15:20]))
    rest = FORMS["lines"](strands[20:])
    for inputs in ["run/R1.fastq.gz", "run/R2.fastq.gz", "more.fa", "-"], ["-", "more.fa", "run"]:
        assert tilesat("decode", *inputs, "-c", DNA, stdin=rest).data == PAYLOAD
    for constraint in [DNA], ["--symbols", "ACGT", "--forbid", "A" * 30]:
        for inputs in ["run/R1.fastq.gz", "run/R2.fastq.gz", "more.fa"], ["run", "more.fa"]:
            assert "no violation in 20 strands" in tilesat("check", *constraint, *inputs).out
    ran = tilesat("decode", "run/R1.fastq.gz", "more.fa", "-c", DNA)
    assert (ran.status, "run/R1.fastq.gz and more.fa: pages 10 to 15" in ran.err) == (1, True)
