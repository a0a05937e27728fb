"""sdmm.dask. test_pip.py runs this file in an environment that has Dask."""

import os
import signal

import dask
import dask.array as da
import distributed
import numpy as np
import pytest
import scipy.sparse
from harness import PATIENCE, Lab, integers, wait_until

import sdmm
from sdmm.dask import matmul


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("pool")) as lab, dask.config.set(scheduler="threads"):
        yield lab


@pytest.fixture(scope="module")
def client(lab):
    return lab.enter_context(sdmm.Client(lab.coordinator(lab.workers(3)).address))


def blocks(entries, dtype=None, chunks=1):
    return da.from_array(np.array(entries, dtype), chunks=chunks)


@pytest.mark.parametrize(
    "left, right",
    [
        ((5, 7), (7, 4)),
        ((7,), (7, 4)),
        ((5, 7), (7,)),
        ((7,), (7,)),
        ((2, 0), (0, 3)),
        ((0, 2), (2,)),
    ],
)
def test_shapes_with_blocks_that_do_not_line_up(client, left, right):
    a, b = (np.random.default_rng(0).integers(-128, 128, size, np.int8) for size in (left, right))
    product = matmul(blocks(a, chunks=3), blocks(b, chunks=2), client)
    expected = a.astype(np.int64) @ b
    assert (product.shape, product.dtype) == (expected.shape, np.int64)
    np.testing.assert_array_equal(product.compute(), expected, strict=True)


@pytest.mark.parametrize(
    "row, keywords, total, dtype",
    [
        ([2**62] * 9 + [-(2**62)] * 9 + [1], {}, 2, np.int64),
        ([2**62, -1], {}, 2**63 - 2, np.int64),
        ([-(2**61)] * 2, {}, -(2**63), np.int64),
        ([2**61] * 2, {"dtype": np.uint64}, 2**63, np.uint64),
        ([2**62 + 1] * 4, {"dtype": object}, 2**65 + 8, object),
        ([2**90, -(2**90), 3], {}, 6, np.int64),
        ([3, 3, -1], {"modulus": 7}, 3, np.int64),
        ([-1] * 3, {"modulus": 2**63}, 2**63 - 6, np.int64),
        ([-1] * 3, {"modulus": 2**64}, 2**64 - 6, np.uint64),
        ([-1] * 3, {"modulus": 2**255 - 19}, 2**255 - 25, object),
        ([2.0**30, 1, -(2.0**30)], {"dtype": np.float32}, 2, np.float32),
    ],
)
def test_sums_of_blocks_are_exact(client, row, keywords, total, dtype):
    product = matmul(blocks([row]), blocks([2] * len(row)), client, **keywords).compute()
    assert (product.tolist(), product.dtype) == ([total], dtype)


@pytest.mark.parametrize(
    "a, keywords, phrase",
    [
        (blocks([2**61] * 2), {}, "does not fit int64"),
        (blocks([-1, 0]), {"dtype": np.uint8}, "does not fit uint8"),
        (blocks([1, 0.5], object), {}, "holds floats"),
        (blocks([3e4, 3e4], np.float16), {}, "overflows float16"),
        (da.ma.masked_equal(blocks([1, 2]), 2), {}, "masked"),
        (blocks([1, 2]), {"dtype": float}, "does not suit"),
        (blocks([1, 2]), {"colusion": 2}, "not an option"),
        (blocks([1, 2, 3]), {}, "cannot multiply"),
        (blocks([1, 2])[blocks([True, True])], {}, "unknown size"),
        (np.array([1, 2]), {}, "must be a dask.array"),
    ],
)
def test_refusals(client, a, keywords, phrase):
    with pytest.raises(sdmm.InputError, match=phrase):
        matmul(a, blocks([2, 2], np.int8), client, **keywords).compute()


@pytest.mark.parametrize("entry, given, wanted", [(4097, "f4", "f8"), (2047, "f2", "f4")])
def test_a_wider_real_type_has_its_own_precision(client, entry, given, wanted):
    a = blocks([entry, 1], given)
    product = matmul(a, a, client, dtype=wanted).compute()
    assert (product.tolist(), product.dtype) == (entry**2 + 1, wanted)


def test_a_client_does_not_drop_the_mask_of_a_dask_array(client):
    assert client.matmul(blocks([1, 2]), [3, 4]) == 11
    with pytest.raises(sdmm.InputError, match="masked"):
        client.matmul(da.ma.masked_equal(blocks([1, 2]), 2), [3, 4])


def test_reals_in_sparse_blocks_keep_the_classical_bound(client):
    a, b = (np.random.default_rng(1).normal(size=size).astype("f4") for size in ((4, 30), (30, 3)))
    sparse = blocks(a, chunks=(2, 10)).map_blocks(scipy.sparse.csr_matrix)
    product = matmul(sparse, blocks(b, chunks=10), client).compute()
    assert product.dtype == np.float32
    assert np.all(abs(product - a.astype(float) @ b) <= 30 * 2.0**-24 * abs(a) @ abs(b))


def test_a_cluster_loses_a_process_and_a_coordinator_mid_job(lab):
    workers = lab.workers(3)
    # No job can end at the first coordinator, so the product is sure to be under way.
    stuck = lab.coordinator([*workers[1:], lab.rogue("--stall")], "--worker-timeout", 600)
    coordinators = [stuck, lab.coordinator(workers)]
    clients = [lab.enter_context(sdmm.Client(server.address)) for server in coordinators]
    a, b = integers(8, 12, bits=40), integers(12, 8, bits=40)
    where = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": lab.folder}
    where["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=7, **where) as processes,
        distributed.Client(processes) as cluster,
    ):
        product = matmul(blocks(a, chunks=4), blocks(b, chunks=4), clients, dtype=object)
        future = cluster.compute(product)
        wait_until(lambda: clients[0].status().running_jobs == 6)  # Half of the twelve.
        tasks = cluster.processing()
        busiest = max(tasks, key=lambda address: len(tasks[address]))
        os.kill(cluster.run(os.getpid)[busiest], signal.SIGKILL)
        assert not future.done()
        stuck.kill()
        np.testing.assert_array_equal(future.result(PATIENCE), a.astype(object) @ b)

        rough = matmul(
            blocks([0.1, 0.7], chunks=2), blocks([0.3, 0.9], chunks=2), clients, precision=4
        )
        with pytest.warns(RuntimeWarning, match="precision=4") as caught:
            cluster.compute(rough).result(PATIENCE)
            wait_until(lambda: len(caught))
        with pytest.raises(sdmm.PoolError):
            cluster.compute(matmul(blocks([1]), blocks([1]), clients, collusion=2)).result(PATIENCE)
        coordinators[1].kill()
        with pytest.raises(sdmm.UnavailableError):
            cluster.compute(matmul(blocks([1]), blocks([1]), clients)).result(PATIENCE)
