"""A folder as input: files of any kinds are one input, and strays do no harm."""

import gzip

import numpy as np
import pytest
from PIL import Image

import codec
from codec import TilesatError, read_matrix, write_matrix
from codec.matrices import SHADES, read_stacks

PAYLOAD = bytes(range(120))
PAGES = codec.encode(PAYLOAD, page=(40, 40))


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    for name in ".DS_Store", "._page-1.png", "Thumbs.db":
        (tmp_path / "in" / name).write_bytes(bytes(range(256)))
    (tmp_path / "in" / "notes.txt").write_text("Scanned on Monday.\nThe second sheet was creased.\n")
    (tmp_path / "in" / "older").mkdir()
    return tmp_path / "in"


def save(page, file):
    if file.suffix == ".gz":
        save(page, file.with_suffix(""))
        file.write_bytes(gzip.compress(file.with_suffix("").read_bytes()))
        file.with_suffix("").unlink()
    elif file.suffix == ".tif":
        Image.fromarray(SHADES[page]).save(file)
    else:
        write_matrix(page, file)


@pytest.mark.parametrize("kinds", ["txt", "csv.gz", "npy", "pbm", "png.gz", "png txt npy.gz tif", "csv pgm"])
def test_pages_of_any_kinds(tilesat, folder, kinds):
    kinds = kinds.split()
    for number, page in enumerate(PAGES):
        save(page, folder / f"page-{8 + number}.{kinds[number % len(kinds)]}")
    assert np.array_equal(read_matrix(folder, symbols="01"), PAGES)
    ran = tilesat("decode", folder)
    assert (ran.data, ran.err, tilesat("check", "rll:1,3", folder).status) == (PAYLOAD, "", 0)
    page = next(folder.glob("page-9.*"))
    assert "among the pages" in tilesat("decode", folder, "-o", page, "--force").err


def test_a_page_under_any_name_joins_those_of_its_size(tilesat, folder):
    write_matrix(PAGES[0], folder / "first.png")
    write_matrix(PAGES[1], folder / "next.txt")
    write_matrix(PAGES[2:], folder / "rest.npy")
    assert tilesat("decode", folder).data == PAYLOAD


def test_other_files_beside_png_pages_are_passed_over(tilesat, folder):
    for number, page in enumerate(PAGES):
        write_matrix(page, folder / f"page-{number}.png")
    (folder / "page-1.txt").write_text("11\n11\n")
    (folder / "genome.fasta").write_text(">one\nACGT\n")
    np.save(folder / "data.npy", np.ones((3, 3)))
    Image.new("RGB", (30, 20), "red").save(folder / "photo.jpg")
    assert np.array_equal(read_matrix(folder, symbols="01"), PAGES)
    assert tilesat("decode", folder, "-o", folder / "out.txt").status == 0


def test_strands_are_numbered_on_from_file_to_file(tilesat, folder):
    (folder / "R1.fastq.gz").write_bytes(gzip.compress(b"@a\nACGT\n+\nIIII\n@b\nACGA\n+\nIIII\n"))
    (folder / "R2.fa").write_text(">c\nCAAAA\n")
    stacks = read_stacks(folder, 4, "ACGT", None)
    assert [number for stack in stacks for number in stack.records["number"]] == [1, 2, 3]
    assert "record 3 (c)" in tilesat("check", "--symbols", "ACGT", "--forbid", "AAAA", folder).out


def test_a_folder_of_strays_alone(folder):
    with pytest.raises(TilesatError, match="no other matrix files"):
        read_matrix(folder, symbols="01")


def test_a_pdf_is_named_with_a_way_to_convert_it(tilesat, folder):
    Image.fromarray(SHADES[PAGES[0]]).save(folder / "scan.pdf")
    for source in folder, folder / "scan.pdf":
        ran = tilesat("decode", source)
        assert (ran.status, "is a PDF" in ran.err, "pdftoppm" in ran.err) == (1, True, True)
