"""Peak resident memory for one job: of fresh servers, and of `sdmm` with files on disk."""

import resource
import shutil
import time

import numpy as np
from harness import Lab, addresses, finish, integers, peak_memory, spawn
from measure import GASP_2X2, finish_job, process_status, table

CASES = [
    ((1024, 1024, 1024), "1GiB"),
    ((4096, 4096, 4096), "1GiB"),
    ((4096, 4096, 4096), "128MiB"),
    ((8192, 8192, 8192), "1GiB"),
    ((20000, 15000, 8), "1GiB"),
]

# The shape of A's file, the flag that it takes, and the product's columns.
ON_DISK = [
    ((24576, 32768), [], 8),
    ((32768, 24576), ["--transpose-a"], 8),
    ((24576, 8), [], 32768),
]
CAP = 2**30


def peak(server):
    return process_status(server, "VmHWM") // 1024


def measure(lab, shape, budget):
    rows, inner, cols = shape
    a, b = integers(rows, inner), integers(inner, cols, seed=1)
    workers = lab.workers(8)
    service = lab.coordinator(workers, "--memory-budget", budget)
    job = lab.job("--coordinator", service.address, *GASP_2X2, a=a, b=b)
    finish_job(job)
    data = (a.nbytes + b.nbytes + 8 * rows * cols) >> 20
    rounds = job.report["rounds"]
    shutil.rmtree(job.folder)
    return ["x".join(map(str, shape)), budget, rounds, data, peak(service), max(map(peak, workers))]


def save_gaussian(path, shape):
    """A few rows at a time, since it may not fit this machine's memory."""
    random = np.random.default_rng(shape)
    with open(path, "wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)
        for top in range(0, shape[0], 256):
            random.standard_normal((min(256, shape[0] - top), shape[1])).tofile(file)


def measure_on_disk(lab, stored, flags, cols):
    rows, inner = stored[::-1] if flags else stored
    paths = [lab.folder / f"{name}.npy" for name in "abc"]
    save_gaussian(paths[0], stored)
    save_gaussian(paths[1], (inner, cols))
    pool = ["--workers", addresses(lab.workers(8)), "--memory-budget", "512MiB"]
    start = time.monotonic()
    job = spawn("sdmm", "multiply", *paths[:2], "-o", paths[2], *flags, *pool)
    resource.prlimit(job.pid, resource.RLIMIT_AS, (CAP, CAP))
    resident = peak_memory(job) >> 20
    seconds = time.monotonic() - start
    done = finish(job)
    assert done.returncode == 0, done.stderr
    a, b, product = (np.load(path, mmap_mode="r") for path in paths)
    vector = np.random.default_rng(0).standard_normal(cols)
    np.testing.assert_allclose(product @ vector, (a.T if flags else a) @ (b @ vector), atol=1e-9)
    for path in paths:
        path.unlink()
    shape = " ".join([f"{rows}x{inner}x{cols}", *flags])
    return [shape, (a.nbytes + b.nbytes) >> 20, product.nbytes >> 20, resident, round(seconds)]


def run(lab):
    rows = []
    for case in CASES:
        with Lab(lab.folder) as fresh:
            rows.append(measure(fresh, *case))
    columns = ["Shape", "Budget", "Rounds", "Inputs and output", "Coordinator", "One worker"]
    table("Peak memory in MiB", columns, rows)

    rows = []
    for case in ON_DISK:
        with Lab(lab.folder) as fresh:
            rows.append(measure_on_disk(fresh, *case))
    columns = ["Shape", "Inputs", "Output", "Peak", "Seconds"]
    table("Files on disk, in MiB, with 512 MiB of budget and 1 GiB of address space", columns, rows)
