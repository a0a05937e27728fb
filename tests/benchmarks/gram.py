"""The bytes and the CPU time of a Gram product, beside those of the general one."""

import os
import shutil
from typing import Any

import numpy as np
from harness import Job, Lab, addresses
from measure import table

ROWS, COLS, WORKERS = 200_000, 256, 12


def cost_of(job: Job, workers: list[Any], expected: Any) -> tuple[str, int, float, float]:
    """The plan, the bytes to and from workers, and the CPU seconds of the owner and the workers."""
    before = sum(worker.cpu_seconds() for worker in workers)
    _, status, usage = os.wait4(job.process.pid, 0)
    job.process.returncode = os.waitstatus_to_exitcode(status)
    np.testing.assert_allclose(job.product(), expected, rtol=0, atol=1e-8)
    report = job.report
    shutil.rmtree(job.folder)
    return (
        f"{report['label']}, P = {report['inner']}",
        int(report["bytes_sent"]) + int(report["bytes_received"]),
        usage.ru_utime + usage.ru_stime,
        sum(worker.cpu_seconds() for worker in workers) - before,
    )


def run(lab: Lab) -> None:
    x = np.random.default_rng(0).normal(size=(ROWS, COLS))
    expected = x.T @ x
    workers = lab.workers(WORKERS)
    rows = []
    for spares in (1, 0):
        flags = ["--workers", addresses(workers), "--stragglers", spares]
        general = cost_of(lab.job(*flags, a=np.ascontiguousarray(x.T), b=x), workers, expected)
        gram = cost_of(lab.gram(*flags, x=x), workers, expected)
        for plan, moved, owner, theirs in (general, gram):
            sizes = [f"{moved / 2**20:,.0f} MiB", f"{moved / general[1]:.2f}"]
            rows.append([spares, plan, *sizes, f"{owner:.1f} s", f"{theirs:.1f} s"])
    columns = ["Spares", "Scheme", "Bytes", "Ratio", "Owner's CPU", "Workers' CPU"]
    table(f"X'X of {ROWS:,} x {COLS} float64, T = 1", columns, rows)
