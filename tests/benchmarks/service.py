"""The service's overheads, each a ratio to a peer in the same run."""

import shutil
from statistics import median

from harness import integers
from measure import GASP_2X2, finish_job, google_benchmark, product_seconds, table


def service_rows():
    phases = google_benchmark("service_benchmark", "^coding/4096/1/")[1]["coding/4096/1"]
    coding = sum(phases[name] for name in ["masks", "encode", "check", "decode"])
    ratio = coding / product_seconds("dgemm", 4096)
    yield (
        "Masks, encoding, checks and decoding to one `dgemm`",
        f"{ratio:.2f}x ({coding:.2f} s)",
    )

    _, runs = google_benchmark("service_benchmark", "^(wire|latency)", 5)
    shares, bare = (runs["wire"][f"{name}_rate"] for name in ["shares", "bare"])
    yield (
        "Bytes on the wire per residue",
        f"{runs['wire']['bytes_per_residue']:.2f}",
    )
    yield (
        "Shares' rate to a bare gRPC stream's",
        f"{shares / bare:.0%} of {bare / 2**30:.1f} GiB/s",
    )
    job, empty = runs["latency"]["job"], runs["latency"]["empty_call"]
    yield (
        "A 64x64 job to an empty call through both hops",
        f"{job / empty:.1f}x ({job * 1e3:.2f} ms)",
    )


def whole_job(lab):
    job = lab.job("--local", 8, *GASP_2X2, a=integers(4096, 4096), b=integers(4096, 4096, seed=1))
    usage = finish_job(job)
    report = job.report
    shutil.rmtree(job.folder)
    return usage.ru_utime + usage.ru_stime, report


def whole_job_rows(lab):
    seconds, reports = zip(*(whole_job(lab) for _ in range(3)), strict=True)
    cpu = median(seconds)
    ratio = cpu / product_seconds("dgemm", 4096)
    yield "The whole job's CPU time to one `dgemm`", f"{ratio:.1f}x ({cpu:.1f} s)"
    predicted = median(report["predicted"]["cpu_seconds"] for report in reports)
    yield "Predicted CPU time, against measured", f"{predicted / cpu - 1:+.0%}"
    keys = ["bytes_sent", "bytes_received"]
    error = sum(abs(int(r["predicted"][key]) - int(r[key])) for r in reports for key in keys)
    yield "Error in predicted payload bytes", error


def run(lab):
    rows = [*service_rows(), *whole_job_rows(lab)]
    table("The service", ["What", "Measured"], rows)
