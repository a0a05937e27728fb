"""Integers and reals through `sdmm multiply`, against Python's exact arithmetic."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest
from harness import addresses, assert_fails, run, sdmm
from sklearn.datasets import load_breast_cancer

from sdmm import Client, InputError


def exact(array):
    return np.frompyfunc(Fraction, 1, 1)(array.astype(object))


def scattered(rows, cols, dtype, decades):
    rng = np.random.default_rng([rows, cols])
    scales = 10 ** rng.uniform(-decades, decades, (rows, cols))
    return (rng.normal(size=(rows, cols)) * scales).astype(dtype)


def assert_within_reported_bound(job):
    a, b, bound = exact(job.a), exact(job.b), Fraction(job.report["error_bound"])
    assert (abs(exact(job.product()) - a @ b) <= bound * (abs(a) @ abs(b))).all()


def assert_classical_bound(job):
    assert job.product().dtype == np.result_type(job.a, job.b)
    assert_within_reported_bound(job)
    unit = float(np.finfo(job.product().dtype).eps) / 2
    assert 0 < job.report["error_bound"] <= job.a.shape[1] * unit
    assert "warning" not in job.done.stderr


def text_product(folder, a, b, *flags):
    for name, matrix in [("a.csv", a), ("b.csv", b)]:
        (folder / name).write_text("".join(",".join(map(str, row)) + "\n" for row in matrix))
    lines = sdmm("multiply", "a.csv", "b.csv", *flags, cwd=folder).split()
    return [[int(cell) for cell in line.split(",")] for line in lines]


LARGE = np.array([[-(2**63), 2**64 - 1, 7], [3**200, -(10**40), 0], [1, -1, 2**49]], dtype=object)
CURVE_ORDER = 2**252 + 27742317777372353535851937790883648493


def test_text_holds_integers_of_any_size(tmp_path):
    assert text_product(tmp_path, LARGE, LARGE.T) == (LARGE @ LARGE.T).tolist()


@pytest.mark.parametrize("modulus", [2, 6, 65537, 2**61 - 1, 2**64, 2**64 + 1, CURVE_ORDER])
def test_any_modulus(tmp_path, modulus):
    product = text_product(tmp_path, LARGE, LARGE, "--modulus", modulus, "-t", 2, "--report", "r")
    assert product == (LARGE @ LARGE % modulus).tolist()
    report = json.loads((tmp_path / "r").read_text())
    assert report["privacy"] in ("proved", "checked")
    assert (report["primes"] == [str(modulus)]) == (modulus == 65537)


def test_each_format_holds_a_wide_remainder_or_refuses_it(lab, tmp_path):
    modulus = 3**1000
    assert text_product(tmp_path, [[-2]], [[3]], "--modulus", modulus) == [[modulus - 6]]
    files = ["multiply", "a.csv", "b.csv", "--modulus", modulus]
    for flags in (["-o", "c.tsv"], ["-o", "c.mtx"], ["--output-dir", "held"]):
        sdmm(*files, *flags, cwd=tmp_path)
    for name in ("c.tsv", "c.mtx", "held/b.csv"):
        assert int((tmp_path / name).read_text().split()[-1]) == modulus - 6
    two, three = np.array([[2]]), np.array([[3]])
    lab.job("--modulus", modulus, a=-two, b=three).assert_fails(2, "does not fit", ".csv")
    assert lab.job("--modulus", modulus, a=two, b=three).product().tolist() == [[6]]


def test_python_takes_a_modulus_up_to_the_limit(lab):
    with Client(lab.coordinator(lab.workers(3)).address) as client:
        for modulus in (CURVE_ORDER, 2**6144):
            product = client.matmul(LARGE, -LARGE, modulus=modulus)
            assert product.tolist() == (LARGE @ -LARGE % modulus).tolist()
        for modulus in (2**6144 + 1, 10**5000, -CURVE_ORDER):
            with pytest.raises(InputError, match=r"from 2 to 2\^6144"):
                client.matmul(LARGE, LARGE, modulus=modulus)


def test_npy_never_wraps(lab):
    small = np.full((1, 3), -128, np.int8)
    assert lab.job(a=small, b=small.T).product().tolist() == [[3 * 128**2]]
    lowest = np.array([[-(2**63)]])
    assert lab.job(a=lowest, b=np.array([[1]])).product().tolist() == [[-(2**63)]]
    lab.job(a=lowest, b=np.array([[-1]])).assert_fails(2, "does not fit", ".csv")


@pytest.mark.parametrize(
    ("left", "right", "decades"),
    [("f2", "f2", 1), ("f4", "f4", 12), ("f8", "f8", 0), ("f8", "f8", 40), ("i8", "f4", 15)],
)
def test_reals_meet_the_classical_bound(lab, left, right, decades):
    a, b = scattered(5, 9, left, decades), scattered(9, 6, right, decades)
    assert_classical_bound(lab.job(a=a, b=b))


def exact_product(a, b):
    """Rounded once. Halves of 26 bits have exact products, and fsum adds those exactly."""

    def halves(x):
        scaled = x.astype(float) * (2**27 + 1)
        high = scaled - (scaled - x)
        return np.array([high, x - high])

    def dot(row, column):
        terms = (halves(row)[:, None] * halves(column)).ravel()
        return math.fsum(terms[terms != 0].tolist())

    return np.array([[dot(row, column) for column in b.T] for row in a])


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize(("side", "inner"), [(6, 100), (6, 6000), (2, 200_000)])
def test_the_default_error_is_near_numpys(lab, dtype, side, inner):
    a, b = scattered(side, inner, dtype, 0), scattered(inner, side, dtype, 0)
    job, truth = lab.job(a=a, b=b), exact_product(a, b)
    dots = np.array([[row @ column for column in b.T.copy()] for row in a])
    numpys = min(np.linalg.norm(product - truth) for product in (a @ b, dots))
    assert np.linalg.norm(job.product() - truth) <= 2 * numpys
    assert job.report["error_bound"] <= inner * np.finfo(dtype).eps / 2
    assert sum(int(prime).bit_length() for prime in job.report["primes"]) <= 16 * a.itemsize + 4


def test_copies_of_a_tenth_give_the_nearest_real(lab):
    tenths = np.full(4096, 0.1)
    assert lab.job(a=tenths, b=tenths).product() == 40.96000000000001


def test_bytes_take_a_narrow_prime_whatever_their_values(lab):
    reports = []
    for value in (0, -128):
        a = np.full((3, 4096), value, np.int8)
        job = lab.job("--scheme", "gasp", "--split", "1x1", "--stragglers", 0, a=a, b=a.T)
        assert (job.product() == 4096 * value**2).all()
        reports.append((job.report["primes"], int(job.report["bytes_sent"])))
    # Each piece of a share is padded to a whole byte.
    sent = pytest.approx(3 * 2 * a.size * 27 / 8, abs=16)
    assert reports[0] == reports[1] == ([str(2**27 - 39)], sent)


def test_the_gram_matrix_of_measurements_in_different_units(lab):
    x = load_breast_cancer().data[:, ::4]
    assert_classical_bound(lab.job(a=x.T, b=x))


def test_the_bits_do_not_depend_on_scheme_pool_or_who_replied(lab):
    a, b = scattered(11, 600, "f4", 0), scattered(600, 13, "f4", 0)
    pool = addresses([lab.rogue("--corrupt"), *lab.workers(5)])
    ways = [
        [],
        ["--scheme", "gasp", "--split", "3x2", "-t", 2],
        ["--scheme", "cat", "--split", "2x2", "-t", 2],
        ["--scheme", "matdot"],
        ["--workers", pool, "--stragglers", 2],
        ["--coordinator", lab.coordinator(pool).address],
    ]
    jobs = [lab.job(*flags, a=a, b=b) for flags in ways]
    assert len({job.product().tobytes() for job in jobs}) == 1
    # The factors were rounded, so this is more than each being the exact product.
    assert jobs[0].report["error_bound"] > 2**-24


def test_beyond_the_cap_a_warning_gives_the_bound(lab):
    job = lab.job("-q", a=np.array([[1e-300, 1]]), b=np.array([[1], [1e-300]]))
    assert_within_reported_bound(job)
    assert "warning: " in job.done.stderr and "the error bound is" in job.done.stderr


@pytest.mark.parametrize("flags", [["--precision", 30], ["--fields", 3]])
def test_fixed_options_take_the_primes_that_plan_says(lab, flags):
    plan = json.loads(sdmm("plan", "--pool", 4, "--shape", "3x8x2", "--json", *flags))
    for a in (np.zeros((3, 8)), scattered(3, 8, "f8", 60)):
        job = lab.job(*flags, a=a, b=scattered(8, 2, "f8", 0))
        assert_within_reported_bound(job)
        assert len(job.report["primes"]) == len(plan["primes"])


def test_what_is_not_finite_is_refused_with_its_position(lab):
    b = np.array([[1, 2], [np.nan, 4]], np.float16)
    lab.job(a=np.eye(2), b=b).assert_fails(2, "B: ", "row 2, column 1 is NaN")
    large = np.array([[300]], np.float16)
    lab.job(a=large, b=large).assert_fails(2, "overflows float16")


def test_a_modulus_needs_integers(tmp_path):
    (tmp_path / "x.csv").write_text("2.5\n")
    done = run("sdmm", "multiply", "x.csv", "x.csv", "--modulus", 7, cwd=tmp_path)
    assert_fails(done, 2, "--modulus needs integers")
