"""The owner of one product, beside NumPy: job_owner.py ADDRESS PID TYPE SIDE.

It prints its figures as JSON. An integer product's peer is float64's, since NumPy has no BLAS for
integers.
"""

import json
import statistics
import sys

import numpy as np
from owner_clock import OwnerClock, local_seconds

import sdmm

address, kind, side = sys.argv[1], np.dtype(sys.argv[3]), int(sys.argv[4])
clock = OwnerClock(int(sys.argv[2]))
random = np.random.default_rng(0)
if kind.kind == "f":
    a, b = random.standard_normal((2, side, side), kind)
    local_a, local_b = a, b
else:
    a, b = random.integers(np.iinfo(kind).min, np.iinfo(kind).max, (2, side, side), kind, True)
    local_a, local_b = a.astype(float), b.astype(float)

owner, numpy = [], []
with sdmm.Client(address) as client:
    for _ in range(3 if side <= 4096 else 1):
        before = clock.seconds()
        product, report = client.multiply(a, b)
        owner.append(clock.seconds() - before)
        numpy.append(local_seconds(lambda: local_a @ local_b))
vector = random.standard_normal(side)
expected = local_a @ (local_b @ vector)
np.testing.assert_allclose(product @ vector, expected, atol=1e-4 * np.abs(expected).max())
client_seconds, coordinator_seconds = np.median(owner, axis=0)
figures = {
    "client": client_seconds,
    "coordinator": coordinator_seconds,
    "numpy": statistics.median(numpy),
    "version": np.__version__,
    "bytes": report.bytes_sent + report.bytes_received,
    "plan": f"{report.label} on {report.threshold} + {report.stragglers}, {report.rounds} rounds",
    "phases": {phase.name: phase.seconds for phase in report.phases},
}
print(json.dumps(figures))
