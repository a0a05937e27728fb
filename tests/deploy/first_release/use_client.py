"""A program written against the first release: use_client.py ADDRESS TLS_DIR TABLE."""

import sys
from pathlib import Path

import numpy as np

import sdmm

assert not hasattr(sdmm.Client, "hold"), "this is not the first release's client"
address, tls_dir, table = sys.argv[1:]
random = np.random.default_rng(0)
a, b = random.integers(-999, 999, (40, 30)), random.integers(-999, 999, (30, 20))
with sdmm.Client(address, tls_dir=tls_dir) as client:
    assert {worker.health for worker in client.status().workers} == {"healthy"}
    product, report = client.multiply(a, b, table=Path(table).read_text())
    np.testing.assert_array_equal(product, a @ b)
    assert (report.scheme, report.k, report.l, report.privacy) == ("custom", 2, 2, "proved")
    np.testing.assert_allclose(client.matmul(a / 7, b / 3, collusion=2), a @ b / 21, rtol=1e-10)
    np.testing.assert_array_equal(client.matmul(a, b, modulus=65537), a @ b % 65537)
    assert client.matmul([[2**70]], [[3]])[0, 0] == 3 * 2**70
    try:
        client.matmul(a, b, collusion=9)
    except sdmm.PoolError:
        print("as released")
