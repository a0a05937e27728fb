"""The owner of a held matrix, beside NumPy: hold_owner.py ADDRESS PID SIDE [TLS_DIR].

It prints its figures as JSON.
"""

import json
import statistics
import sys
import time

import numpy as np
from owner_clock import OwnerClock, local_seconds

import sdmm

address, side = sys.argv[1], int(sys.argv[3])
clock = OwnerClock(int(sys.argv[2]))


def measure(held, a, cols, count, from_left):
    """Means over all the products, so that work between two of them counts too."""
    shape = (side,) if cols == 1 else (cols, side) if from_left else (side, cols)
    factors = [random.standard_normal(shape, np.float32) for _ in range(count)]
    before, start = clock.seconds(), time.perf_counter()
    products = [b @ held if from_left else held @ b for b in factors]
    elapsed = (time.perf_counter() - start) / count
    client, service = (clock.seconds() - before) / count
    report = (held.T if from_left else held).multiply(factors[0].T if from_left else factors[0])[1]

    # The workers have gone quiet, so NumPy has the caches and the memory to itself.
    time.sleep(2 * elapsed)
    local = (lambda b: b @ a) if from_left else (lambda b: a @ b)
    np.testing.assert_allclose(products[-1], local(factors[-1]), atol=1e-2)
    numpy = statistics.median(local_seconds(lambda b=b: local(b)) for b in factors[:9])
    # The report leaves out a spare's reply that came too late, which crosses the link all the same.
    received = report.bytes_received * (report.threshold + report.stragglers) / report.threshold
    return {
        "cols": cols,
        "from_left": from_left,
        "client": client,
        "coordinator": service,
        "numpy": numpy,
        "elapsed": elapsed,
        "bytes": report.bytes_sent + received,
        "limbs": report.limbs,
    }


random = np.random.default_rng(0)
matrix = np.empty((side, side), np.float32)
for row in matrix:
    row[:] = random.standard_normal(side)
with sdmm.Client(address, tls_dir=sys.argv[4] if sys.argv[4:] else None) as connected:
    before_sharing = clock.seconds()
    with connected.hold(matrix) as shared:
        sharing = float(sum(clock.seconds() - before_sharing))
        cases = [(1, 40, False), (1, 20, True)] + ([(64, 20, False)] if side <= 8192 else [])
        figures = [measure(shared, matrix, *case) for case in cases]
        report = shared.report
        plan = f"{len(report.primes)} primes, {report.threshold} + {report.stragglers} workers"
print(json.dumps({"sharing": sharing, "plan": plan, "products": figures, "numpy": np.__version__}))
