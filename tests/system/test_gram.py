"""Gram products through the command line and Python, and beside servers of an earlier release."""

from fractions import Fraction

import grpc
import numpy as np
import pytest
import scipy.sparse
from earlier_release import EarlierRelease
from harness import PATIENCE, Lab, addresses, assert_fails, integers, run
from messages import PRIME, gram_share_call, job_call, pack

import sdmm
from sdmm.v1 import coordinator_pb2_grpc, worker_pb2_grpc

X = integers(50, 7)


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("pool")) as lab:
        workers = lab.workers(8)
        yield workers, lab.coordinator(workers)


@pytest.fixture
def workers(servers):
    return servers[0]


@pytest.fixture
def coordinator(servers):
    return servers[1]


@pytest.fixture
def client(coordinator):
    with sdmm.Client(coordinator.address) as opened:
        yield opened


def connect(lab, server):
    channel = grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)])
    return lab.enter_context(channel)


def exact_gram(x):
    return x.astype(object).T @ x.astype(object)


def bytes_moved(report):
    return int(report["bytes_sent"]), int(report["bytes_received"])


def assert_within_bound(x, product, bound):
    fractions = np.vectorize(lambda entry: Fraction(float(entry)), otypes=[object])
    error = abs(fractions(product) - exact_gram(fractions(x)))
    assert np.all(error <= Fraction(bound) * exact_gram(abs(fractions(x))))
    assert product.tobytes() == product.T.tobytes()


class Downgraded(EarlierRelease):
    """A worker that was replaced by an earlier release just after it described itself."""

    def _unaware(self, data):
        return data


@pytest.mark.parametrize(
    "x",
    [
        np.full((300, 3), -128, np.int8),
        np.full((9, 2), 2**64 - 1, np.uint64),
        integers(31, 5, bits=62).astype(object) ** 3,
        integers(40, 6) > 0,
        np.asfortranarray(integers(1, 9)),
        integers(0, 3),
        integers(4, 0),
        integers(20, 1)[:, 0],
    ],
    ids=["int8", "uint64", "wide", "bool", "row", "no rows", "no columns", "vector"],
)
def test_integers_are_exact(client, x):
    product = client.gram(x, inner=3)
    assert product.shape == x.shape[1:] * 2
    np.testing.assert_array_equal(product, exact_gram(x))


def test_a_sparse_matrix_and_its_progress(client):
    steps = []
    product = client.gram(scipy.sparse.csr_matrix(X), collusion=2, on_progress=steps.append)
    np.testing.assert_array_equal(product, X.T @ X)
    assert steps


@pytest.mark.parametrize(
    ("dtype", "flags"),
    [
        (np.float64, ["--inner", 2]),
        (np.float32, ["--inner", 3]),
        (np.float16, []),
        (np.float64, ["--fields", 1]),
        (np.float64, ["--precision", 30]),
        (np.float64, ["--split", "2x2", "--stragglers", 0]),
    ],
)
def test_reals_are_symmetric_and_within_their_bound(lab, coordinator, dtype, flags):
    x = (np.random.default_rng(1).normal(size=(130, 4)) * [1, 0.25, 4, 0.5]).astype(dtype)
    job = lab.gram("--coordinator", coordinator.address, *flags, x=x)
    assert job.product().dtype == dtype
    assert_within_bound(x, job.product(), job.report["error_bound"])
    if not {"--fields", "--precision"} & set(flags):
        assert job.report["error_bound"] <= len(x) * float(np.finfo(dtype).eps) / 2
    assert (job.report["scheme"] == "gram") == ("--split" not in flags)


# A prime is used directly, and only one that is 1 modulo 4 has the square root of -1.
@pytest.mark.parametrize(
    ("modulus", "scheme", "direct"),
    [
        (65537, "gram", True),
        (2**31 - 1, "matdot", True),
        (2**64, "gram", False),
        (2, "gram", False),
    ],
)
def test_a_modulus(lab, coordinator, modulus, scheme, direct):
    job = lab.gram("--coordinator", coordinator.address, "--inner", 3, "--modulus", modulus, x=X)
    np.testing.assert_array_equal(job.product().astype(object), exact_gram(X) % modulus)
    assert (job.report["scheme"], job.report["primes"] == [str(modulus)]) == (scheme, direct)


@pytest.mark.parametrize("stragglers", [0, 1])
def test_half_the_bytes_of_the_general_product(lab, workers, stragglers):
    x = integers(600, 300)
    flags = ["--workers", addresses(workers), "--inner", 3, "--stragglers", stragglers]
    gram, general = lab.gram(*flags, x=x).assert_exact(), lab.job(*flags, a=x.T, b=x)
    assert sum(bytes_moved(gram.report)) <= 0.55 * sum(bytes_moved(general.report["predicted"]))
    if stragglers == 0:
        assert bytes_moved(gram.report) == bytes_moved(gram.report["predicted"])


def test_a_wide_matrix_takes_only_the_tiles_of_the_upper_triangle(lab):
    recorders = [lab.recorder() for _ in range(4)]
    flags = ["--inner", 2, "--stragglers", 0, "--memory-budget", "1MiB"]
    job = lab.gram("--workers", addresses(recorders), *flags, x=integers(6, 301)).assert_exact()
    assert bytes_moved(job.report) == bytes_moved(job.report["predicted"])
    of_a, of_b = recorders[0].shares_of("a"), recorders[0].shares_of("b")
    side = len(of_b) - len(of_a)  # The tiles on the diagonal take one share.
    assert side > 2
    assert len(of_b) == int(job.report["rounds"]) == side * (side + 1) // 2
    # Each block of X is sent many times, so masks that served twice would repeat residues.
    residues = np.concatenate([share.ravel() for share in of_a + of_b])
    assert len(np.unique(residues)) == len(residues)


def test_trust_domains_raise_the_masks(lab, workers):
    listed = ",".join(f"d{i // 2}={worker.address}" for i, worker in enumerate(workers))
    job = lab.gram("--workers", listed, "--inner", 2, "--stragglers", 1, x=X).assert_exact()
    assert [job.report[key] for key in ["scheme", "masks", "privacy"]] == ["gram", 2, "proved"]


@pytest.mark.parametrize("fault", ["--truncate", "--crash"])
def test_a_faulty_worker_is_replaced(lab, workers, fault):
    rogue = lab.rogue(fault)
    flags = ["--workers", addresses([rogue, *workers[:4]]), "--inner", 2, "--stragglers", 0]
    job = lab.gram(*flags, x=X).assert_exact()
    assert job.outcome(rogue) == {"--truncate": "wrong", "--crash": "failed"}[fault]


def test_text_a_vector_and_the_transpose(tmp_path):
    assert run("sdmm", "gram", "-", stdin="1,2\n3,4\n5,6\n").stdout == "35,44\n44,56\n"
    assert run("sdmm", "gram", "-", "--transpose", stdin="1,2,3\n").stdout == "14\n"
    np.save(tmp_path / "v.npy", [1, 2, 3])
    assert run("sdmm", "gram", tmp_path / "v.npy").stdout == "14\n"


def test_refusals(client):
    assert_fails(run("sdmm", "gram", "-", "--public", "a"), 2, "neither can be public")
    for x, keywords, phrase in [
        (X, {"public": "b"}, "neither can be public"),
        (np.ones((2, 2, 2)), {}, "stack"),
        ([[1.0, np.nan]], {}, "X: the entry at row 1, column 2 is NaN"),
        ([[0.5]], {"modulus": 7}, "X holds float64"),
    ]:
        with pytest.raises(sdmm.InputError, match=phrase):
            client.gram(x, **keywords)
    with pytest.raises(sdmm.PoolError, match="at least 9 workers"):
        client.gram(X, collusion=4)


def test_the_coordinator_refuses_a_second_or_a_public_factor(lab, coordinator):
    call = coordinator_pb2_grpc.CoordinatorStub(connect(lab, coordinator)).Gram
    with_b, chunks_of_b = job_call(X, X), job_call(X, X)
    public = job_call(X, X, public_factor="a")[:3]
    for messages in (chunks_of_b, public):
        messages[0].header.ClearField("b")
    for messages, phrase in [(with_b, "no B"), (chunks_of_b, "surplus"), (public, "public")]:
        with pytest.raises(grpc.RpcError, match=phrase) as caught:
            list(call(iter(messages), timeout=PATIENCE))
        assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT


def test_a_worker_replies_with_the_upper_triangle(lab, workers):
    call = worker_pb2_grpc.WorkerStub(connect(lab, workers[0])).MultiplyShares
    g = integers(5, 3).astype(object) % PRIME
    messages = gram_share_call(g, 2)
    reply = b"".join(part.chunk.packed for part in call(iter(messages), timeout=PATIENCE))
    assert reply == pack((g.T @ g % PRIME)[np.triu_indices(3)], PRIME)
    messages[0].header.rows = 3
    with pytest.raises(grpc.RpcError, match="must have 0 rows"):
        list(call(iter(messages), timeout=PATIENCE))


@pytest.mark.parametrize(("others", "scheme"), [(3, "dft"), (4, "gram")])
def test_a_worker_of_an_earlier_release_gets_no_gram_share(lab, workers, others, scheme):
    old = EarlierRelease(lab, workers[-1])
    flags = ["--workers", addresses([old, *workers[:others]]), "--inner", 2, "--stragglers", 0]
    job = lab.gram(*flags, "--bandwidth", "1MB", x=X).assert_exact()
    assert (job.report["scheme"], old.gram_headers) == (scheme, 0)
    assert job.outcome(old) == ("unused" if scheme == "gram" else "used")


def test_a_worker_that_ignores_the_gram_field_refuses_the_call(lab, workers):
    old = Downgraded(lab, workers[-1])
    flags = ["--workers", addresses([old, *workers[:4]]), "--inner", 2, "--stragglers", 0]
    job = lab.gram(*flags, x=X).assert_exact()
    assert (job.outcome(old), old.gram_headers) == ("failed", 1)


def test_clients_send_both_factors_to_a_coordinator_of_an_earlier_release(lab, coordinator):
    old = EarlierRelease(lab, coordinator)
    x = np.random.default_rng(2).normal(size=(130, 4)).astype(np.float32)
    job = lab.gram("--coordinator", old.address, x=x)
    assert_within_bound(x, job.product(), job.report["error_bound"])
    assert job.report["scheme"] != "gram"
    with sdmm.Client(old.address) as client:
        np.testing.assert_array_equal(client.gram(x), job.product())
        with pytest.raises(sdmm.InputError, match="public"):
            client.gram(x, public="a")
