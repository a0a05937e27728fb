"""The same private product by SPU and by MPyC: three parties, any one of which learns nothing."""

import resource
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
from harness import BUILD, integers
from measure import assert_product, table

HERE = Path(__file__).parent
MPYC_PYTHON = BUILD / "benchmark-tools/bin/python"
SPU_PYTHON = BUILD / "benchmark-spu/bin/python"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def timed(action):
    """Elapsed seconds, and the CPU seconds of the processes that it waits for."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
    action()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.monotonic() - start, sum(after[:2]) - sum(before[:2])


def with_spu(job):
    command = [SPU_PYTHON, HERE / "spu_parties.py", "a.npy", "b.npy", "spu.npy"]
    output = subprocess.check_output(command, cwd=job.folder, text=True, timeout=900)
    assert_product(job.a, job.b, np.load(job.folder / "spu.npy"))
    return tuple(map(float, output.splitlines()[-1].split()))


def with_mpyc(lab, job):
    command = [MPYC_PYTHON, HERE / "mpyc_party.py", "a.npy", "b.npy"]
    command += ["--no-prss", "--no-log", *(f"-P127.0.0.1:{free_port()}" for _ in range(3))]
    parties = [subprocess.Popen([*command, f"-I{i}"], cwd=job.folder) for i in range(3)]
    for party in parties:
        lab.callback(party.kill)
    assert [party.wait(timeout=900) for party in parties] == [0, 0, 0]


def rows_for(lab, n):
    a, b = integers(n, n), integers(n, n, seed=1)
    jobs = []

    def with_sdmm():
        jobs.append(lab.job("--local", 3, a=a, b=b))
        jobs[0].wait()

    ours = timed(with_sdmm)
    assert_product(a, b, jobs[0].product())
    tools = {"sdmm, 3 local workers": ours, "SPU, 3 parties": with_spu(jobs[0])}
    if n <= 512:  # A larger one would take it many minutes.
        tools["MPyC, 3 parties"] = timed(lambda: with_mpyc(lab, jobs[0]))
    for name, times in tools.items():
        pairs = zip(times, ours, strict=True)
        yield [n, name, *(f"{x:.2f} s ({x / base:.1f}x)" for x, base in pairs)]


def run(lab):
    rows = [*rows_for(lab, 512), *rows_for(lab, 2048)]
    table("Beside SPU and MPyC", ["n", "Tool", "Time", "CPU time"], rows)
