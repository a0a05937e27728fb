"""What one product costs its owner, and what a second thread gives the coordinator."""

from harness import Lab
from measure import google_benchmark, run_owner, table

WORKERS = 12
CASES = [
    ("int8", 4096, "1GiB"),
    ("float64", 4096, "1GiB"),
    ("float64", 8192, "1GiB"),
    ("float64", 8192, "8GiB"),
]
OWN_WORK = ["residues", "masks", "encode", "check", "decode"]


def owner_row(lab, kind, side, budget):
    service = lab.coordinator(lab.workers(WORKERS), "--memory-budget", budget)
    figures = run_owner("job_owner.py", service, kind, side)
    owner = figures["client"] + figures["coordinator"]
    return [
        f"{kind} at {side}³, {budget}",
        figures["plan"],
        f"{figures['bytes'] / 2**20:,.0f} MiB",
        f"{owner:.2f} s ({figures['client']:.2f} in Python)",
        f"{figures['numpy']:.2f} s, with {figures['version']}",
        f"{owner / figures['numpy']:.2f}",
        ", ".join(f"{name} {figures['phases'][name]:.2f}" for name in OWN_WORK),
    ]


def thread_rows():
    _, runs = google_benchmark("service_benchmark", "^coding/4096", 3)
    seconds = [[runs[f"coding/4096/{threads}"][name] for name in OWN_WORK] for threads in (1, 2)]
    for name, one, two in zip([*OWN_WORK, "all"], *([*s, sum(s)] for s in seconds), strict=True):
        yield [name, f"{one:.3f} s", f"{two:.3f} s", f"{one / two:.2f}"]


def run(lab):
    table("The coordinator's own work", ["Phase", "One thread", "Two", "Ratio"], thread_rows())
    rows = []
    for case in CASES:
        with Lab(lab.folder) as fresh:
            rows.append(owner_row(fresh, *case))
    columns = ["Product", "Plan", "Bytes", "Owner's CPU", "NumPy's", "Ratio", "Elapsed, by phase"]
    table("Single products", columns, rows)
