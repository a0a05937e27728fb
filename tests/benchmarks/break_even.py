"""The coordinator's CPU time beside a local product's as n grows, and a projection beyond."""

import json

import matplotlib.pyplot as plt
import numpy as np
from harness import BUILD, addresses, integers, sdmm
from measure import GASP_2X2, active_kernel, finish_job, product_seconds, table

SIZES = [256, 1024, 2048, 4096]
PLOT = BUILD / "break-even.svg"


def coordinator_seconds(lab, workers, flags, n):
    a = integers(n, n)
    seconds = []
    for _ in range(5 if n < 2048 else 1):
        usage = finish_job(lab.job("--workers", addresses(workers), *GASP_2X2, *flags, a=a, b=a))
        seconds.append(usage.ru_utime + usage.ru_stime)
    return np.median(seconds)


def crossing(cost, local):
    """Where the local product becomes the dearer, interpolated between sizes on log scales."""
    advantage = np.log(np.divide(local, cost))
    if advantage[-1] < 0:
        return f"above {SIZES[-1]}"
    return f"{np.exp(np.interp(0, advantage, np.log(SIZES))).round(-2):.0f}"


def draw(outsourced, local):
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "sdmm"})
    _, axes = plt.subplots(figsize=(6.4, 4), layout="constrained")
    for series, style in [(outsourced, "o-"), (local, "s--")]:
        for label, seconds in series.items():
            axes.loglog(SIZES, seconds, style, label=label)
    axes.set(xlabel="n, for an n x n product", ylabel="CPU seconds")
    axes.set_xticks(SIZES, map(str, SIZES))
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.legend()
    plt.savefig(PLOT, metadata={"Date": None, "Creator": None})


def projection():
    rows = []
    for pool, n in [(100, 32768), (100, 131072), (1000, 131072)]:
        flags = ["--pool", pool, "--shape", f"{n}x{n}x{n}", "-t", 2, "--bandwidth", "25Gbit"]
        plan = json.loads(sdmm("plan", "--json", "--memory-budget", "64GiB", "--inner", 1, *flags))
        keys = ["seconds", "coordinator_cpu_seconds", "local_seconds"]
        scheme = f"{plan['label']} {plan['k']}x{plan['l']} on {plan['workers']}"
        rows.append([pool, n, scheme, *(f"{plan['predicted'][key]:,.0f} s" for key in keys)])
    columns = ["Pool", "n", "Plan", "Time", "Coordinator's CPU", "A local product's CPU"]
    table("A projection, by the cost model", columns, rows)


def run(lab):
    certs = lab.path("certs")
    names = [f"worker-{i}" for i in range(8)]
    sdmm("certs", certs, "coordinator", *names)
    pools = {
        "Coordinator": (lab.workers(8), []),
        "Coordinator with TLS": (
            [lab.worker("--tls-dir", certs / name) for name in names],
            ["--tls-dir", certs / "coordinator"],
        ),
    }
    outsourced = {
        name: [coordinator_seconds(lab, *pool, n) for n in SIZES] for name, pool in pools.items()
    }
    peers = {"Local exact product": active_kernel(), "Local dgemm": "dgemm"}
    local = {name: [product_seconds(who, n) for n in SIZES] for name, who in peers.items()}

    rows = [
        [name, *(f"{s:.3g}" for s in seconds)] for name, seconds in (outsourced | local).items()
    ]
    table("CPU seconds", ["n", *SIZES], rows)
    rows = [
        [name, *(crossing(cost, peer) for peer in local.values())]
        for name, cost in outsourced.items()
    ]
    table("Break-even n", ["", *local], rows)
    draw(outsourced, local)
    print(f"\nThe plot is {PLOT}.")
    projection()
