"""What a product with a held matrix costs its owner, and whether a long hold grows."""

import math

import numpy as np
from harness import Lab, integers
from harness import sdmm as run_sdmm
from measure import process_status, run_owner, table

import sdmm

WORKERS = 5
SOAK_PRODUCTS = 10_000


def owner_figures(folder, side, tls):
    """Runs hold_owner.py against a fresh pool."""
    names = ["client", "coordinator", *(f"worker-{i}" for i in range(WORKERS))]
    folder.mkdir()
    run_sdmm("certs", folder, *names)
    flags = {name: ["--tls-dir", folder / name] if tls else [] for name in names}
    with Lab(folder) as lab:
        workers = [lab.worker(*flags[name]) for name in names[2:]]
        service = lab.coordinator(workers, *flags["coordinator"])
        return run_owner("hold_owner.py", service, side, *flags["client"][1:])


def cost_rows(figures, side, tls):
    for product in figures["products"]:
        owner = product["client"] + product["coordinator"]
        saved = product["numpy"] - owner
        factor = "a vector" if product["cols"] == 1 else f"{product['cols']} columns"
        yield [
            f"{side}² by {factor}" + ", from the left" * product["from_left"] + ", TLS" * tls,
            f"{1e3 * owner:.1f} ms ({1e3 * product['client']:.1f} in Python)",
            f"{1e3 * product['numpy']:.1f} ms",
            f"{owner / product['numpy']:.3f}",
            f"{product['bytes'] / 2**20:.2f} MiB",
            math.ceil(figures["sharing"] / saved) if saved > 0 else "never",
            f"{1e3 * product['elapsed']:.0f} ms",
            f"{figures['plan']}, {product['limbs']} limb",
        ]


def soak_rows(lab):
    workers = lab.workers(WORKERS)
    service = lab.coordinator(workers)
    a = integers(256, 256)
    with sdmm.Client(service.address) as client, client.hold(a) as held:
        for done in range(1, SOAK_PRODUCTS + 1):
            b = integers(256, 1 + done % 4, seed=done)
            np.testing.assert_array_equal(
                held @ b if done % 2 else held.T @ b, a @ b if done % 2 else a.T @ b
            )
            if done % (SOAK_PRODUCTS // 5) == 0:
                sizes = [process_status(server, "VmRSS") / 1024 for server in [service, *workers]]
                yield [
                    done,
                    f"{sizes[0]:.1f} MiB",
                    f"{max(sizes[1:]):.1f} MiB",
                    process_status(service, "Threads"),
                ]


def run(lab):
    rows = []
    for side, tls in (8192, False), (8192, True), (16384, False), (16384, True):
        figures = owner_figures(lab.path("pool"), side, tls)
        rows += cost_rows(figures, side, tls)
    columns = ["float32", "Owner's CPU", f"NumPy {figures['numpy']}", "Ratio", "Bytes"]
    table("Held products", [*columns, "Pays after", "Elapsed", "Plan"], rows)
    columns = ["Products", "Coordinator", "Largest worker", "Coordinator's threads"]
    table("One long hold", columns, soak_rows(lab))
