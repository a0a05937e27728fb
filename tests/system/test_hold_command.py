"""`sdmm multiply` with several B files, and with a public factor."""

import json

import numpy as np
import pytest
from harness import addresses, assert_fails, integers, run

A = integers(6, 5)


@pytest.fixture
def folder(tmp_path):
    np.save(tmp_path / "a.npy", A)
    np.save(tmp_path / "vector.npy", integers(5, 1)[:, 0])
    np.savetxt(tmp_path / "b,1.csv", integers(5, 3), fmt="%d", delimiter=",")
    np.savetxt(tmp_path / "c.txt", integers(5, 2), fmt="%d")
    return tmp_path


def multiply(folder, *arguments):
    return run("sdmm", "multiply", "a.npy", *arguments, cwd=folder)


@pytest.mark.parametrize("where", ["local", "workers", "coordinator"])
def test_each_b_gets_its_product(lab, folder, where):
    flags = []
    if where != "local":
        workers = lab.workers(3)
        flags = [
            f"--{where}",
            addresses(workers if where == "workers" else [lab.coordinator(workers)]),
        ]
    files = ["vector.npy", "b,1.csv", "c.txt"]
    done = multiply(folder, *files, "--output-dir", "out", "--report", "report.json", *flags)
    assert done.returncode == 0, done.stderr
    out = folder / "out"
    np.testing.assert_array_equal(
        np.load(out / "vector.npy"), A @ integers(5, 1)[:, 0], strict=True
    )
    np.testing.assert_array_equal(np.loadtxt(out / "b,1.csv", delimiter=","), A @ integers(5, 3))
    np.testing.assert_array_equal(np.loadtxt(out / "c.txt.csv", delimiter=","), A @ integers(5, 2))
    report = json.loads((folder / "report.json").read_text())
    assert report["hold"]["privacy"] == "proved"
    assert [product["limbs"] for product in report["products"]] == [1, 1, 1]


def test_a_b_that_fails_does_not_stop_the_others(folder):
    np.save(folder / "nan.npy", np.full(5, np.nan))
    done = multiply(folder, "nan.npy", "missing.npy", "vector.npy", "--output-dir", "out")
    assert_fails(done, 2, "nan.npy: ", "NaN", "missing.npy", "2 of 3 products")
    assert [path.name for path in (folder / "out").iterdir()] == ["vector.npy"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["vector.npy", "c.txt"], "--output-dir"),
        (["vector.npy", "--output-dir", "."], "would overwrite the input vector.npy"),
        (["vector.npy", "./vector.npy", "--output-dir", "out"], "would overwrite the product"),
        (["vector.npy", "--output-dir", "out", "--report", "./a.npy"], "overwrite the input"),
        (["vector.npy", "--report", "vector.npy"], "overwrite the input"),
        (["vector.npy", "--output-dir", "out", "-o", "c.npy"], "not both"),
        (["vector.npy", "--output-dir", "out", "--public", "b"], "--public a"),
        (["vector.npy", "--public", "a", "--scheme", "gasp"], "without --scheme"),
    ],
)
def test_mistakes_are_refused(folder, arguments, cause):
    assert_fails(multiply(folder, *arguments), 2, cause)


@pytest.mark.parametrize("public", ["a", "b"])
@pytest.mark.parametrize(
    ("flags", "workers"),
    [([], 3), (["--split", "3x3"], 13), (["--inner", 3], 7)],
)
def test_a_public_factor_is_said_plainly_and_takes_fewer_workers(lab, public, flags, workers):
    job = lab.job("--public", public, "-t", 2, *flags).assert_exact()
    assert f"{public.upper()} is PUBLIC" in job.done.stderr
    assert (job.report["public_factor"], job.report["threshold"]) == (public, workers)
