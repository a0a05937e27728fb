"""What the benchmark sections share."""

import functools
import json
import os
import re
import statistics
import subprocess
from pathlib import Path

import numpy as np
from harness import BUILD, PROGRAMS, ROOT, integers

GASP_2X2 = ["--scheme", "gasp", "--split", "2x2"]


def table(heading, columns, rows):
    print(f"\n### {heading}\n")
    for row in [columns, ["---"] * len(columns), *rows]:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def google_benchmark(program, pattern, repetitions=1):
    """The run's context, and the median of each figure of each benchmark that matches."""
    flags = [f"--benchmark_filter={pattern}", f"--benchmark_repetitions={repetitions}"]
    flags += ["--benchmark_format=json", "--benchmark_enable_random_interleaving=true"]
    output = json.loads(subprocess.check_output([PROGRAMS / program, *flags]))
    runs = {}
    for run in output["benchmarks"]:
        assert not run.get("error_occurred"), run
        if run["run_type"] == "iteration":
            name = re.sub(r"/(iterations:\d+|threads:\d+|process_time|real_time)", "", run["name"])
            runs.setdefault(name, []).append(run)
    return output["context"], {
        name: {
            key: statistics.median(run[key] for run in same)
            for key, value in same[0].items()
            if isinstance(value, float)
        }
        for name, same in runs.items()
    }


@functools.cache
def active_kernel():
    return google_benchmark("kernel_benchmark", "^copy/")[0]["sdmm_kernel"]


@functools.cache
def product_seconds(who, n):
    """CPU seconds for one local n x n product by a kernel or a peer."""
    _, runs = google_benchmark("kernel_benchmark", f"^multiply/{who}/{n}x{n}x{n}$", 3)
    (run,) = runs.values()
    return n**3 / run["items_per_second"]


def run_owner(script, service, *arguments):
    """The figures that a script prints, when run with a current NumPy on one thread."""
    # An older core type would slow NumPy down, and so flatter the service.
    variables = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS_")}
    variables |= {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": str(ROOT / "client/python")}
    command = [BUILD / "benchmark-tools/bin/python", "-B", ROOT / "tests/benchmarks" / script]
    command += [service.address, service.process.pid, *arguments]
    return json.loads(subprocess.check_output(list(map(str, command)), env=variables))


def process_status(server, key):
    text = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(re.search(rf"{key}:\s*(\d+)", text)[1])


def assert_product(a, b, product):
    """Freivalds' check in NumPy, since its integer product would take longer than the job."""
    vector = integers(b.shape[1], 2, bits=30)
    np.testing.assert_array_equal(product @ vector, a @ (b @ vector))


def finish_job(job):
    """Waits for a job, checks it, and returns the resources that its process used."""
    _, status, usage = os.wait4(job.process.pid, 0)
    job.process.returncode = os.waitstatus_to_exitcode(status)
    assert_product(job.a, job.b, job.product())
    return usage
