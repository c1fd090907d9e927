import gzip
import io
import random
import tracemalloc

import numpy as np
import pytest
from PIL import Image

import codec
from codec import TilesatError, read_matrix, write_matrix
from codec.collections.file import collection_bytes

MATRIX = codec.encode(b"as people save it")
ROWS = MATRIX.tolist()
HEIGHT, WIDTH = MATRIX.shape


def text(separator, cell=str, end="\n"):
    return "".join(separator.join(map(cell, row)) + end for row in ROWS)


def saved(write, *arguments, **options):
    write(stream := io.BytesIO(), *arguments, **options)
    return stream.getvalue()


def png(mode, scale=1, matrix=MATRIX):
    image = Image.fromarray(255 - 255 * matrix).resize((WIDTH * scale, HEIGHT * scale), Image.NEAREST)
    if mode == "I;16":
        return saved(Image.fromarray(np.asarray(image).astype(np.uint16) * 257).save, "PNG")
    return saved(image.convert(mode).save, "PNG")


FORMS = {
    "bare": text("").encode(),
    "no last newline": text("").strip().encode(),
    "spaces": text("  ", end=" \n").encode(),
    "commas and CRLF": text(",", end="\r\n").encode("utf-8-sig"),
    "old Mac": text(", ", end="\r").encode(),
    "semicolons": ("sep=;\n" + text(";", "{},00".format, ";\n") + ";;;\n").encode(),
    **{f"one decimal after a comma, and {mark!r}": text(mark, "{},0".format).encode() for mark in ";\t "},
    "tabs in UTF-16": text("\t", end="\r\n").encode("utf-16"),
    "UTF-16 with no mark": text(" ").encode("utf-16-le"),
    "fenced": f"```\n{text('')}```\n".encode(),
    "numbered columns": (",".join(map(str, range(WIDTH))) + "\n" + text(",")).encode(),
    "numbered rows too": "\n".join(
        ",".join(map(str, [label, *row])) for label, row in [("", range(WIDTH)), *enumerate(ROWS)]
    ).encode(),
    "named columns under a title": b"data\n"
    + "\n".join(
        "\t".join(map(str, [label, *row])) for label, row in [("", map("V{}".format, range(WIDTH))), *enumerate(ROWS)]
    ).encode(),
    "aligned by tabs": b"\t" + text("\t\t", end="\n\t").encode(),
    "each row in quotes": "".join(f'"{line}"\n' for line in text(",").split()).encode(),
    "quoted": text(",", '"{}"'.format).encode(),
    "title and gaps": ("Matrix 3 of 2026-12, caf\xe9\n\n" + text(" ", end="\n\n")).encode("latin-1"),
    "floats": text(",", "{}.0".format).encode(),
    "booleans": text(",", lambda cell: str(bool(cell)).upper()).encode(),
    "MATLAB": ("% saved\n" + text("", "   {:.7e}".format)).encode(),
    "savetxt": saved(np.savetxt, MATRIX, header="made by numpy"),
    "printed": np.array2string(MATRIX, threshold=10**6, max_line_width=999).encode(),
    "plain PBM": f"P1 # one\n# two\n{WIDTH} # three\n{HEIGHT}\n{text(' ')}".encode(),
    "plain PBM from an editor": f"P1\n{WIDTH} {HEIGHT}\n{text('')}".replace("\n", "\r\n").encode("utf-16"),
    "plain PBM with text after it": f"P1 {WIDTH} {HEIGHT}\n{text('')[:-1]} the end\nPage 1 of 1\n0 1\n".encode(),
    "many comments": ("# note\r\n" * 40 + "# " * 40 + "\r\n" + text("", end="\r\n")).encode(),
    "binary PBM": b"P4\n#c\n%d %d\n" % (WIDTH, HEIGHT)
    + np.packbits(np.pad(MATRIX, ((0, 0), (0, -WIDTH % 8)), constant_values=1), axis=1).tobytes(),
    "Pillow's PBM": saved(Image.fromarray(MATRIX == 0).save, "PPM"),
    "plain PGM": f"P2 {WIDTH} {HEIGHT} 15\n{text(' ', lambda cell: str(15 - 15 * cell))}".encode(),
    "16-bit PGM": b"P5 %d %d 65535\n" % (WIDTH, HEIGHT) + ((MATRIX == 0) * 65535).astype(">u2").tobytes(),
    **{f"npy {t}": saved(np.save, MATRIX.astype(t)) for t in ("?", "i1", ">i4", "u8", "f2", "f8")},
    "npy by columns": saved(np.save, np.asfortranarray(MATRIX)),
    **{f"PNG {mode}": png(mode) for mode in ("1", "L", "LA", "P", "RGB", "RGBA", "I;16")},
    "PNG enlarged": png("RGB", 5),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_matrix(tmp_path, form):
    (tmp_path / "m").write_bytes(FORMS[form])
    assert np.array_equal(read_matrix(tmp_path / "m"), MATRIX)


@pytest.mark.parametrize("name", ["m.txt", "m.csv", "m.tsv", "m.npy", "m.PBM", "m.pgm", "folder"])
@pytest.mark.parametrize("alphabet", [2, 10])
def test_pages_survive_each_format(tmp_path, name, alphabet):
    pages = np.random.default_rng(0).integers(alphabet, size=(12, 7, 11))
    if name == "m.PBM" and alphabet > 2:
        with pytest.raises(TilesatError, match="two symbols only"):
            write_matrix(pages, tmp_path / name)
        assert not list(tmp_path.iterdir())
        return
    write_matrix(pages, tmp_path / name, scale=1 + 2 * (name in ("m.PBM", "m.pgm", "folder")))
    assert np.array_equal(read_matrix(tmp_path / name), pages)


def test_other_programs_read_what_is_written(tmp_path):
    for name in ("m.npy", "m.csv", "m.png", "m.pbm", "m.pgm"):
        write_matrix(MATRIX, tmp_path / name)
    assert np.load(tmp_path / "m.npy").dtype == np.uint8
    assert np.array_equal(np.load(tmp_path / "m.npy"), MATRIX)
    assert np.array_equal(np.loadtxt(tmp_path / "m.csv", delimiter=","), MATRIX)
    for name in ("m.png", "m.pbm", "m.pgm"):
        with Image.open(tmp_path / name) as image:
            assert np.array_equal(np.asarray(image.convert("L")), 255 - 255 * MATRIX)


@pytest.mark.parametrize("head", [",0,1", ",1,2", "\t0\t1", ", 0.0, 1.0", ",left,right", '"","V1","V2"'])
def test_two_columns_with_an_index(tmp_path, head):
    (tmp_path / "m").write_text(head + "".join(f"\n{label},{label % 2},0" for label in range(12)))
    assert read_matrix(tmp_path / "m").tolist() == [[0, 0], [1, 0]] * 6


def test_indented_rows_are_no_heading(tmp_path):
    (tmp_path / "m").write_text("\t0\t1\n\t1\t0\n")
    assert read_matrix(tmp_path / "m").tolist() == [[0, 1], [1, 0]]


def test_an_image_after_a_plain_ones_text_is_a_page(tmp_path):
    (tmp_path / "m").write_text("P1 2 1 0 1\nsome words\nP2\n2 1 9 0 9 and more\n")
    assert read_matrix(tmp_path / "m").tolist() == [[[0, 1]], [[1, 0]]]


def test_pages_in_fortran_order(tmp_path):
    pages = codec.encode(bytes(200), page=(40, 41))
    np.save(tmp_path / "m.npy", np.asfortranarray(pages, float))
    assert np.array_equal(read_matrix(tmp_path / "m.npy"), pages)


def test_a_small_picture_of_blocks_is_not_shrunk(tmp_path):
    blocks = np.kron([[1, 0], [0, 1]], np.ones((2, 2), int))
    Image.fromarray(blocks == 0).save(tmp_path / "m.png")
    assert np.array_equal(read_matrix(tmp_path / "m.png"), blocks)


def with_pixel(mode, value):
    image = Image.open(io.BytesIO(png(mode)))
    image.putpixel((4, 2), value)
    return saved(image.save, "PNG")


def npy_header(shape, descr="|u1"):
    return saved(np.lib.format.write_array_header_1_0, {"descr": descr, "fortran_order": False, "shape": shape})


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "no matrix here"),
        (b"0101\n010\n", "ragged rows: line 2 has 3 cells, but line 1 has 4"),
        (b"0 1\n1 0.5\n", "line 2: the cell in column 2 holds '0.5'"),
        (b"0,1,0\n1,,1\n", "line 2: the cell in column 2 is empty"),
        (b"#N/A,1,0\n1,0,0\n", "line 1: the cell in column 1 holds '#N/A'"),
        (b"0,1\n1,#DIV/0!\n", "line 2: the cell in column 2 holds '#DIV/0!'"),
        (b"0 255 255\n0 0 0\n", "line 1: the cell in column 2 holds '255'"),
        (b"01o1\n0101\n", "line 1: the cell in column 3 holds 'o'"),
        (b"01\n10\n---\n01\n1\n", "page 2: ragged"),
        (with_pixel("L", 100), "row 3, column 5 is grey"),
        (with_pixel("RGB", (255, 0, 0)), "row 3, column 5 is coloured"),
        (with_pixel("RGBA", (0, 0, 0, 0)), "row 3, column 5 is transparent"),
        (png("L")[:60], "broken PNG"),
        (saved(Image.new("L", (9, 9)).save, "JPEG"), "JPEG"),
        (saved(np.save, np.array([[None]])), "not object"),
        (saved(np.save, np.zeros(4)), r"shape \(4,\)"),
        (saved(np.save, np.array([[0, np.nan]])), "row 1, column 2 holds nan"),
        (saved(np.save, np.array([[0, 256]])), "row 1, column 2 holds 256"),
        (npy_header((40_000, 40_000)), "cut short"),
        (npy_header((10**12, 9, 9), "<f8"), "cut short"),
        (npy_header((10**6, 10**6)), "past the limit"),
        (b"P4 40000 40000\n", "cut short"),
        (b"P1 40000 40000\n0 1", "cut short"),
        (b"P4 999999 999999\n", "past the limit"),
        (b"P1 2 2\n0 1\n1 0\n\n0 0\n", "more pixels than the 2x2"),
        (b",0,1\n1,0,0\n0,1,0\n", "does not number the rows"),
        (b"P1 2 2\n0 1 2 0", "row 2, column 1 is '2'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_names_its_cause_and_allocates_little(tmp_path, data, message):
    (tmp_path / "m").write_bytes(data)
    tracemalloc.start()
    with pytest.raises(TilesatError, match=message):
        read_matrix(tmp_path / "m")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30_000_000


def mangled(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(min(len(data), chance.choice([40, 150, 10**6])) or 1)
        piece = chance.choice(
            [b"", chance.randbytes(1), chance.randbytes(4), b"9999999", b"\n", b"-", b"[", b'"', b"#"]
        )
        data[at : at + chance.choice([0, 1, 1, 4, 10**6])] = piece
    return bytes(data)


@pytest.mark.parametrize("form", FORMS)
def test_mangled_matrices_give_the_payload_or_an_error(tmp_path, form):
    chance, refused = random.Random(form), 0
    for _ in range(20):
        (tmp_path / "m").write_bytes(mangled(FORMS[form], chance))
        try:
            assert codec.decode(read_matrix(tmp_path / "m")) == b"as people save it"
        except TilesatError:
            refused += 1
    assert refused


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_mangled_collections_and_constraints_load_or_give_an_error(tmp_path, made):
    whole = collection_bytes(made("kings", (3, 3), min_candidates=2))
    chance, refused = random.Random(0), 0
    for load, data in [
        (codec.load_collection, whole),
        (codec.load_collection, gzip.compress(whole, mtime=0)),
        (codec.load_constraint, b'{"name": "n", "alphabet": 3, "forbidden": [["1.", ".2"], "00"]}'),
        (codec.load_constraint, b"alphabet: 3\n# c\n1 .\n. 2\n\n00\n"),
    ] * 250:
        (tmp_path / "f").write_bytes(mangled(data, chance))
        try:
            load(tmp_path / "f")
        except TilesatError:
            refused += 1
    assert 500 < refused < 1000


def test_a_folder_of_other_files_is_never_replaced(tmp_path):
    write_matrix([MATRIX] * 3, tmp_path / "pages")
    with pytest.raises(TilesatError, match="--force"):
        write_matrix([MATRIX], tmp_path / "pages")
    write_matrix([MATRIX] * 2, tmp_path / "pages", force=True)
    assert len(read_matrix(tmp_path / "pages")) == 2
    (tmp_path / "pages" / "notes.txt").write_text("mine")
    with pytest.raises(TilesatError, match="holds other files"):
        write_matrix([MATRIX], tmp_path / "pages", force=True)
    assert [path.name for path in tmp_path.iterdir()] == ["pages"]
