"""Inputs and products that stay on disk. At the least budget, that is any input above 128 KiB."""

import gzip
import os
import resource

import numpy as np
import pytest
from harness import (
    PROGRAMS,
    Lab,
    addresses,
    assert_fails,
    finish,
    integers,
    peak_memory,
    run,
    sdmm,
    spawn,
    wait_until,
)

LEAST_BUDGET = ["--memory-budget", "1MiB"]
THREE_WORKERS = ["--scheme", "gasp", "--split", "1x1", "--stragglers", 0]
FILES = ["multiply", "a.npy", "b.npy", "-o", "c.npy"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    files = tmp_path / "files"
    files.mkdir()
    monkeypatch.chdir(files)
    return files


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("pool")) as lab:
        yield ["--workers", addresses(lab.workers(8))]


def save(a, b):
    np.save("a.npy", a)
    np.save("b.npy", b)


def entries(shape, dtype):
    random = np.random.default_rng(shape)
    if "f" in dtype:
        return random.standard_normal(shape).astype(dtype)
    return random.integers(-100 if "i" in dtype else 0, 2 if dtype == "?" else 100, shape).astype(
        dtype
    )


def assert_only_the_old_output(folder):
    assert sorted(path.name for path in folder.iterdir()) == ["a.npy", "b.npy", "c.npy"]
    assert (folder / "c.npy").read_text() == "old"


# A layout is the file's order, with T if it holds the transpose.
@pytest.mark.parametrize(
    ("shape", "types", "layouts", "split"),
    [
        ((33, 4353, 35), ("i1", "?"), ("C", "F"), ["--split", "2x2"]),
        ((19, 4000, 21), (">i2", "u4"), ("F", "CT"), ["--inner", 3]),
        ((70, 513, 257), ("f8", ">f4"), ("CT", "C"), ["--split", "1x2"]),
        ((2100, 40, 3), ("f2", "f2"), ("FT", "FT"), ["--split", "2x2"]),
        ((3, 20, 2305), ("i8", "f8"), ("C", "F"), ["--split", "1x3"]),
        ((3, 34000, 1), ("f4", "f4"), ("C", "C"), []),
    ],
)
def test_the_file_is_the_same_as_from_memory(folder, pool, shape, types, layouts, split):
    factors = [entries(shape[:2], types[0]), entries(shape[1:], types[1])]
    flags = []
    for name, factor, layout in zip("ab", factors, layouts, strict=True):
        np.save(f"{name}.npy", np.asarray(factor.T if "T" in layout else factor, order=layout[0]))
        flags += [f"--transpose-{name}"] * ("T" in layout)
        packed = gzip.compress((folder / f"{name}.npy").read_bytes(), 0)
        (folder / f"{name}.npy.gz").write_bytes(packed)
    sdmm(*FILES, *flags, *pool, *LEAST_BUDGET, *split)
    sdmm("multiply", "a.npy.gz", "b.npy.gz", "-o", "c.npy.gz", *flags, *pool, *THREE_WORKERS)
    assert (folder / "c.npy").read_bytes() == gzip.decompress((folder / "c.npy.gz").read_bytes())
    product = np.load("c.npy")
    a, b = (factor.astype(float) for factor in factors)
    unit = np.finfo(product.dtype).eps if product.dtype.kind == "f" else 0
    assert (abs(product - a @ b) <= 8 * unit * (abs(a) @ abs(b))).all()


def test_the_output_may_be_an_input():
    a = integers(150, 150)
    np.save("a.npy", a)
    sdmm("multiply", "a.npy", "a.npy", "--transpose-a", "-o", "a.npy", *LEAST_BUDGET)
    np.testing.assert_array_equal(np.load("a.npy"), a.T @ a)


def test_one_large_entry_decides_the_type(folder, pool):
    a, b = np.ones((6, 1), np.uint64), np.ones((1, 6), np.uint64)
    a[1, 0], a[2, 0], b[0, 1], b[0, 4] = 2**31, 2**32, 2**31, 2**32
    save(a, b)
    (folder / "c.npy").write_text("old")
    job = [*FILES, *pool, "--split", "2x2"]
    assert_fails(run("sdmm", *job), 2, "c.npy: the entry at row 2, column 5 does not fit")
    assert_only_the_old_output(folder)
    sdmm(*job, "--modulus", 2**64 - 1)
    expected = a.astype(object) @ b.astype(object) % (2**64 - 1)
    np.testing.assert_array_equal(np.load("c.npy"), expected.astype(np.uint64), strict=True)


def test_the_first_entry_that_is_not_finite_is_named(pool):
    a = np.zeros((40, 9000), order="F")
    a[30, 5], a[7, 8999] = np.nan, np.inf
    save(a, np.ones(9000))
    assert_fails(run("sdmm", *FILES, *pool, *LEAST_BUDGET), 2, "row 8, column 9000 is infinite")


def start_a_job(lab, folder, count, delay, *flags):
    """Returns once three of the workers have their shares."""
    save(integers(100, 1500), integers(1500, 2))
    (folder / "c.npy").write_text("old")
    workers = [lab.recorder("--delay", delay) for _ in range(count)]
    flags = ["--workers", addresses(workers), *LEAST_BUDGET, *THREE_WORKERS, *flags]
    job = spawn("sdmm", *FILES, *flags)
    lab.callback(job.kill)
    wait_until(lambda: sum(worker.calls() > 0 for worker in workers) == 3)
    return job, workers


def truncate():
    os.truncate("a.npy", 1000)


def replace():
    np.save("new.npy", integers(100, 1500, seed=1))
    os.replace("new.npy", "a.npy")


def rewrite_without_a_trace():
    before = os.stat("a.npy")
    mapped = np.load("a.npy", mmap_mode="r+")
    mapped[50, 700] += 1
    os.utime("a.npy", ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize("change", [truncate, replace, rewrite_without_a_trace])
def test_a_backup_gets_no_share_of_a_changed_file(lab, folder, change):
    job, workers = start_a_job(lab, folder, 4, 600)
    backup, *_, busy = sorted(workers, key=lambda worker: worker.calls())
    change()
    busy.kill()
    assert_fails(finish(job), 1, "a.npy: the file changed during the job")
    assert backup.calls() == 0
    assert_only_the_old_output(folder)


def test_a_job_that_is_killed_leaves_nothing(lab, folder):
    try:
        os.close(os.open(folder, os.O_TMPFILE | os.O_WRONLY))
    except OSError:
        pytest.skip("this file system has no files without a name")
    job, _ = start_a_job(lab, folder, 3, 600)
    job.kill()
    finish(job)
    assert_only_the_old_output(folder)


def test_a_disk_that_fills_during_the_job(lab, folder):
    job, _ = start_a_job(lab, folder, 3, 0.5, "--fields", 3)
    resource.prlimit(job.pid, resource.RLIMIT_FSIZE, (1000, 1000))
    assert_fails(finish(job), 1, "c.npy: writing failed (File too large)")
    assert_only_the_old_output(folder)


def test_a_lack_of_room_shows_before_any_share_is_sent(lab, folder):
    np.save("b.npy", np.ones((1, 512)))
    os.mkfifo("a.npy")  # The job waits for it, while the limit is set.
    (folder / "c.npy").write_text("old")
    workers = [lab.recorder() for _ in range(3)]
    job = spawn("sdmm", *FILES, "--workers", addresses(workers))
    lab.callback(job.kill)
    resource.prlimit(job.pid, resource.RLIMIT_FSIZE, (1000, 1000))
    np.save(lab.folder / "a.npy", np.ones((512, 1)))
    (folder / "a.npy").write_bytes((lab.folder / "a.npy").read_bytes())
    assert_fails(finish(job), 1, "c.npy: writing failed", "It takes 2", "make room")
    assert not any(worker.calls() for worker in workers)
    assert_only_the_old_output(folder)


@pytest.mark.skipif(
    b"__asan_init" in (PROGRAMS / "sdmm").read_bytes(), reason="the sanitizer keeps freed memory"
)
def test_neither_an_input_nor_the_product_is_ever_in_memory(folder, pool):
    a, b = integers(1_000_000, 12), integers(12, 12)
    save(a, b)
    job = spawn("sdmm", *FILES, *pool, *THREE_WORKERS, "--memory-budget", "8MiB")
    assert 0 < peak_memory(job) < a.nbytes
    assert finish(job).returncode == 0
    np.testing.assert_array_equal(np.load("c.npy"), a @ b)
    for path in folder.iterdir():
        path.unlink()
