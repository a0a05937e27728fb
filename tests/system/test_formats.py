"""Files that NumPy and SciPy write and read, through `sdmm multiply`."""

import gzip
import io
import itertools
import json
import pickle
import struct
import tarfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from harness import assert_fails, integers, run, sdmm

X = integers(4, 4, bits=3)


@pytest.fixture(autouse=True)
def in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("identity.npy", np.eye(4, dtype=bool))


def product(*arguments, **options):
    sdmm("multiply", *arguments, "-o", "c.npy", **options)
    return np.load("c.npy")


NPY_TYPES = ["?", "i1", ">i2", "<i4", ">i8", "u1", "<u2", ">u4", "<u8", ">f2", ">f4", ">f8"]


@pytest.mark.parametrize(
    ("dtype", "order", "version"),
    list(zip(NPY_TYPES, itertools.cycle("CFFCF"), itertools.cycle([1, 2, 3]), strict=False)),
)
def test_npy_types_orders_and_versions(dtype, order, version):
    a = (abs(X) if "u" in dtype else X)[:3].astype(dtype, order=order)
    with open("a.npy", "wb") as file:
        np.lib.format.write_array(file, a, (version, 0))
    np.testing.assert_array_equal(product("a.npy", "identity.npy"), a)


@pytest.mark.parametrize(("a", "b"), [(X[0], X[:, :3]), (X[:3], X[0]), (X[0], X[1])])
def test_vectors_behave_as_in_numpy(a, b):
    np.save("a.npy", a)
    np.save("b.npy", b)
    np.testing.assert_array_equal(product("a.npy", "b.npy"), a @ b, strict=True)


@pytest.mark.parametrize(
    ("array", "name"),
    [
        (X.astype(complex), "complex"),
        (np.zeros(4, "i4,f4"), "structured"),
        (X.astype(object), "object"),
        (X.astype(str), "string"),
        (X.reshape(2, 2, 4), "three-dimensional"),
    ],
)
def test_other_arrays_are_refused_by_name(array, name):
    np.save("a.npy", array)
    assert_fails(run("sdmm", "multiply", "a.npy", "identity.npy"), 2, "a.npy: ", name)


@pytest.mark.parametrize("layout", [np.array, scipy.sparse.coo_matrix])
@pytest.mark.parametrize(
    ("a", "symmetry"), [(X[:3] / 7, "general"), (X + X.T, "symmetric"), (X - X.T, "skew-symmetric")]
)
def test_matrix_market_from_scipy(a, symmetry, layout):
    scipy.io.mmwrite("a.mtx", layout(a), symmetry=symmetry, precision=17)
    np.testing.assert_array_equal(product("a.mtx", "identity.npy"), a, strict=True)


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("c.CSV", lambda name: np.loadtxt(name, delimiter=",")),
        ("c.tsv.gz", lambda name: np.loadtxt(name, delimiter="\t")),
        ("c.mtx", scipy.io.mmread),
        ("c.npy.gz", lambda name: np.load(io.BytesIO(gzip.decompress(Path(name).read_bytes())))),
    ],
)
def test_numpy_reads_the_output_to_the_same_bits(name, read):
    a = X[:3] / 7 * [[1e-310], [1], [1e300]]
    np.save("a.npy", a)
    sdmm("multiply", "a.npy", "identity.npy", "-o", name)
    assert read(name).tobytes() == a.tobytes()


@pytest.mark.parametrize("write", [np.save, np.savetxt, scipy.io.mmwrite])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_standard_input_is_recognised_by_its_contents(write, pack):
    tall = integers(5000, 4)  # More than a pipe holds.
    write(contents := io.BytesIO(), tall)
    piped = product("-", "identity.npy", stdin=pack(contents.getvalue()), text=False)
    np.testing.assert_array_equal(piped, tall)


def test_a_spreadsheet_is_read_and_what_was_skipped_is_said(tmp_path):
    text = "Größen;;\r\n;Höhe;Breite;\r\nTür;2,5;1.000,25;\r\n;;\r\nTor;-3;4;\r\n"
    (tmp_path / "A.TXT").write_text(text, "utf-16")
    (tmp_path / "b.csv").write_text('"","é"\n"1",2\n"2",4\n', "cp1252")
    done = run("sdmm", "multiply", "A.TXT", "b.csv", "-q")
    assert done.stdout == "4006.0\n10.0\n"
    for note in ["lines 1 to 2 as a header", "column 1 as row labels"]:
        assert f"note: A.TXT: skipped {note}" in done.stderr
    assert "note: b.csv: skipped line 1 as a header" in done.stderr


def test_a_flag_settles_both_files_or_one(tmp_path):
    (tmp_path / "x.csv").write_text("1,125\n")
    files = ["multiply", "x.csv", "x.csv"]
    assert_fails(run("sdmm", *files), 2, "note: x.csv: took commas", "--delimiter overrides")
    assert sdmm(*files, "--decimal", "comma") == "1.265625\n"
    assert sdmm(*files, "--delimiter", ",", "--transpose-b") == "15626\n"
    thousands = ["--decimal-b", "point", "--decimal", "comma", "--delimiter", "tab"]
    assert sdmm(*files, *thousands) == "1265.625\n"
    (tmp_path / "y.csv").write_text("9;9\n9;5\n")
    skips = ["--header-rows", 1, "--label-columns-a", 1, "--encoding", "latin1"]
    assert sdmm("multiply", "y.csv", "y.csv", *skips) == "45,25\n"
    assert_fails(run("sdmm", *files, "--delimiter", "7"), 2, "--delimiter", "expected comma")


def test_an_unwritable_path_is_noticed_before_the_inputs_are_read():
    done = run("sdmm", "multiply", "absent.npy", "absent.npy", "-o", "nowhere/c.npy")
    assert_fails(done, 2, "nowhere/c.npy: cannot write")


def test_the_output_reads_back_through_a_pipe():
    np.save("a.npy", [[1, 234], [5, 678]])
    np.save("b.npy", np.eye(2, dtype=int))
    text = sdmm("multiply", "a.npy", "b.npy")
    assert sdmm("multiply", "-", "b.npy", stdin=text) == text == "1,234\n5,678\n"


ROW = b"1,2,3,4\n"
MEMBER = gzip.compress(ROW)


@pytest.mark.parametrize("padding", [b"", b"\0" * 512, b"\n"])
def test_every_gzip_member_is_read(padding):
    Path("a.csv.gz").write_bytes(MEMBER + padding + gzip.compress(b"") + MEMBER + padding)
    assert sdmm("multiply", "a.csv.gz", "identity.npy") == 2 * ROW.decode()


@pytest.mark.parametrize("rest", [ROW, b"7", b"\0" + MEMBER[1:], MEMBER[:1], MEMBER[:-3]])
def test_what_follows_a_gzip_member_is_not_dropped(rest):
    Path("a.csv.gz").write_bytes(MEMBER + rest)
    assert_fails(run("sdmm", "multiply", "a.csv.gz", "identity.npy"), 2, "the gzip data is")


def test_other_formats_are_named_with_a_way_to_convert_them():
    header = json.dumps({"x": {"dtype": "I64", "shape": [4, 4], "data_offsets": [0, 128]}}).encode()
    with tarfile.open(fileobj=(archive := io.BytesIO()), mode="w:gz") as tar:
        tar.add("identity.npy")
    for contents, phrases in [
        (struct.pack("<Q", len(header)) + header + X.tobytes(), ["safetensors", "numpy.save"]),
        (b"ARROW1\0\0" + X.tobytes(), ["Feather", "numpy.save"]),
        (pickle.dumps(X), ["pickle", "numpy.save"]),
        (archive.getvalue(), ["tar archive", "tar -xf"]),
    ]:
        Path("a").write_bytes(contents)
        assert_fails(run("sdmm", "multiply", "a", "identity.npy"), 2, *phrases)


@pytest.mark.parametrize(
    ("b", "flags", "warning"),
    [
        (",p\nx,3\ny,4\n", [], None),
        ("3\n4\n", [], None),
        (",p\ny,3\nx,4\n", [], 'are in another order: column 1 is "x" and row 1 is "y"'),
        (",p\nx,3\nz,4\n", [], 'differ: column 2 is "y" and row 2 is "z"'),
        ("x,y\n3,4\n", ["--transpose-b"], None),
        ("y,x\n3,4\n", ["--transpose-b"], "are in another order"),
    ],
)
def test_labels_along_the_shared_dimension_are_compared(b, flags, warning):
    Path("a.csv").write_text("x,y\n1,2\n")
    Path("b.csv").write_text(b)
    done = run("sdmm", "multiply", "a.csv", "b.csv", "-q", *flags)
    assert done.stdout == "11\n"
    assert f"B's rows {warning}" in done.stderr if warning else "B's rows" not in done.stderr
