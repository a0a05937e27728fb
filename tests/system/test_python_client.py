"""The Python client against real servers, and against mocks where a real one cannot misbehave."""

import os
import socket
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import pytest
from google.protobuf.descriptor_pb2 import FileDescriptorProto, FileDescriptorSet
from harness import ROOT, Lab, integers, wait_until
from sklearn.datasets import load_diabetes
from sklearn.linear_model import Ridge

import sdmm
from sdmm._options import Options
from sdmm.v1 import coordinator_pb2, coordinator_pb2_grpc, job_pb2, matrix_pb2, worker_pb2


@pytest.fixture(scope="module")
def coordinator(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("pool")) as lab:
        yield lab.coordinator(lab.workers(6))


@pytest.fixture
def client(coordinator):
    with sdmm.Client(coordinator.address) as connected:
        yield connected


def client_of_mock(lab, servicer):
    server = grpc.server(ThreadPoolExecutor(1))
    coordinator_pb2_grpc.add_CoordinatorServicer_to_server(servicer, server)
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    lab.callback(server.stop, None)
    return sdmm.Client(f"127.0.0.1:{port}")


def exact(a, b):
    return np.array(a, dtype=object) @ np.array(b, dtype=object)


def test_generated_modules_match_the_protos(tmp_path):
    protos = sorted((ROOT / "proto/sdmm/v1").glob("*.proto"))
    subprocess.run(["protoc", "-I", ROOT / "proto", "-o", tmp_path / "set", *protos], check=True)
    current = FileDescriptorSet.FromString((tmp_path / "set").read_bytes()).file
    for message in (message for file in current for message in file.message_type):
        for field in message.field:
            field.ClearField("json_name")
    generated = [
        FileDescriptorProto.FromString(module.DESCRIPTOR.serialized_pb)
        for module in (coordinator_pb2, job_pb2, matrix_pb2, worker_pb2)
    ]
    assert sorted(current, key=lambda file: file.name) == generated, "run client/python/generate"


def test_every_job_option_has_a_keyword():
    fields = {field.name for field in job_pb2.JobOptions.DESCRIPTOR.fields}
    assert set(Options.__annotations__) == fields - {"k", "l", "public_factor"} | {
        "split",
        "public",
    }


def test_product_report_and_progress(client):
    a, b, seen = integers(40, 30), integers(30, 20), []
    product, report = client.multiply(a, b, collusion=2, on_progress=seen.append)
    np.testing.assert_array_equal(product, a @ b)
    assert product.dtype == np.int64 and product.flags.writeable
    assert (report.collusion, report.privacy, len(report.workers)) == (2, "proved", 6)
    assert {progress.job_id for progress in seen} == {report.job_id}
    assert [worker.health for worker in client.status().workers] == ["healthy"] * 6


def test_options_reach_the_planner(client):
    a, b, modulus = integers(8, 8), integers(8, 8, seed=1), 2**64
    options = {"split": (2, 1), "scheme": "gasp", "stragglers": 0, "fields": np.int8(3)}
    product, report = client.multiply(a, b, modulus=modulus, collusion=None, **options)
    assert product.tolist() == (exact(a, b) % modulus).tolist()
    assert (report.k, report.l, report.scheme, report.stragglers) == (2, 1, "gasp", 0)
    assert len(report.primes) == 3


@pytest.mark.parametrize("dtype", ["i1", "i2", ">i4", "i8", "u1", ">u2", "u4", "u8"])
def test_integers_at_their_limits_do_not_overflow(client, dtype):
    limits = np.iinfo(dtype)
    a = np.array([[limits.min, limits.max], [limits.max, 1]], dtype)
    assert client.matmul(a, a).tolist() == exact(a, a).tolist()


@pytest.mark.parametrize(
    "a",
    [
        [[2**63 + 1, -1]],  # NumPy would round these to floats.
        [[-(2**127), 2**127 - 1]],
        [[2**127, -(3**400)]],
        np.array([[np.int8(-3), 5]], dtype=object),
        np.array([[True, True]]),
    ],
)
def test_python_integers_and_booleans(client, a):
    b = [[1, -7], [1, 2**70]]
    assert client.matmul(a, b).tolist() == exact([[int(x) for x in a[0]]], b).tolist()


@pytest.mark.parametrize(
    "left, right",
    [
        ((5,), (5, 3)),
        ((3, 5), (5,)),
        ((5,), (5,)),
        ((0, 5), (5, 3)),
        ((3, 0), (0, 2)),
        ((0,), (0,)),
    ],
)
def test_shapes_are_numpys(client, left, right):
    a, b = (np.arange(np.prod(shape)).reshape(shape) for shape in (left, right))
    product = client.matmul(a, b)
    assert product.shape == (a @ b).shape
    np.testing.assert_array_equal(product, a @ b)


@pytest.mark.parametrize("dtype", ["f2", "f4", ">f8"])
def test_reals(client, dtype):
    # Quarters this small multiply and add exactly in every type.
    a, b = ((integers(5, 5, bits=3, seed=seed) / 4).astype(dtype) for seed in (0, 1))
    product = client.matmul(a, b)
    assert product.dtype == (a @ b).dtype
    np.testing.assert_array_equal(product, a @ b)


def test_the_reports_warnings_are_pythons(client):
    with pytest.warns(RuntimeWarning) as caught:
        product, report = client.multiply([[1e-300]], [[1e-300]])
    assert product.tolist() == [[0]]
    assert [str(warning.message) for warning in caught] == list(report.warnings)
    assert caught[0].filename == __file__


def test_the_ridge_example_matches_scikit_learn(coordinator):
    command = [
        sys.executable,
        ROOT / "docs/examples/ridge.py",
        "--coordinator",
        coordinator.address,
    ]
    variables = os.environ | {"PYTHONPATH": str(ROOT / "client/python")}
    lines = subprocess.check_output(command, env=variables, text=True).splitlines()
    ours = [float(line.split()[1]) for line in lines[1:11]]
    expected = Ridge(alpha=0.1).fit(*load_diabetes(return_X_y=True)).coef_
    np.testing.assert_allclose(ours, expected, rtol=1e-9)


def test_views_stream_without_a_whole_copy(client):
    a = integers(300_000, 8).T[::-1]  # Its rows are longer than a chunk.
    b = integers(300_000, 4)[:, ::2]
    tracemalloc.start()
    product = client.matmul(a, b)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(product, a @ b)
    assert peak < a.nbytes / 2


def test_a_product_of_many_chunks(client):
    a, b = integers(900, 2), integers(2, 700)
    np.testing.assert_array_equal(client.matmul(a, b), a @ b)


def test_threads_share_a_client(client):
    inputs = [integers(9, 9, seed=seed) for seed in range(8)]
    with ThreadPoolExecutor(4) as threads:
        products = list(threads.map(client.matmul, inputs, inputs))
    np.testing.assert_array_equal(products, [a @ a for a in inputs])


@pytest.mark.parametrize(
    "a, options, phrase",
    [
        ([[1, 2, 3]], {}, r"shapes \(1, 3\) and \(2, 1\)"),
        ([[1, 2], [3]], {}, "different lengths"),
        (7, {}, "0 dimensions"),
        (np.ones((2, 2, 3)), {}, "as many columns"),
        ([[1j, 2]], {}, "complex128"),
        ([["1", "2"]], {}, "Use integers"),
        ([[np.nan, 2]], {}, "NaN"),
        ([[None, 2]], {}, "not integers"),
        ([[2**16383, 2]], {}, "16384 bits"),
        (np.ma.array([[1, 2]], mask=[[0, 1]]), {}, "masked"),
        ([[1, 2]], {"colusion": 2}, "colusion is not an option"),
        ([[1, 2]], {"collusion": 0}, "collusion must be from 1"),
        ([[1, 2]], {"collusion": -1}, "collusion cannot be -1"),
        ([[1, 2]], {"collusion": 2.5}, "collusion cannot be 2.5"),
        ([[1, 2]], {"modulus": 0}, "modulus must be"),
        ([[1, 2]], {"split": "2x2"}, "split cannot be"),
        ([[1, 2]], {"timeout": 0}, "timeout must be above 0"),
    ],
)
def test_bad_input(client, a, options, phrase):
    with pytest.raises(sdmm.InputError, match=phrase):
        client.matmul(a, [[1], [2]], **options)


@pytest.mark.parametrize("address", ["localhost", "localhost:0", "unix:a:1", "::1:7000", "a:99999"])
def test_bad_address(address):
    with pytest.raises(sdmm.InputError, match="Write HOST:PORT"):
        sdmm.Client(address)


def test_a_pool_too_small(client):
    with pytest.raises(sdmm.PoolError, match="at least 7 workers"):
        client.matmul([[1]], [[1]], collusion=3)


def test_a_wrong_or_absent_server(lab):
    worker = lab.worker()
    with pytest.raises(sdmm.InputError, match="some other service"):
        sdmm.Client(worker.address).matmul([[1]], [[1]])
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(sdmm.UnavailableError, match="Connection refused"):
            sdmm.Client(f"127.0.0.1:{unused.getsockname()[1]}").status()


def test_plaintext_stays_on_loopback(monkeypatch):
    record = (socket.AF_INET, socket.SOCK_STREAM, 0, "", ("192.0.2.1", 0))
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: [record])
    monkeypatch.setattr(socket, "create_connection", lambda *_: pytest.fail("it connected"))
    with pytest.raises(sdmm.SecurityError, match="beyond loopback"):
        sdmm.Client("localhost:7000").matmul([[1]], [[1]])


def test_a_proxy_is_not_used(client, monkeypatch):
    with socket.socket() as proxy:
        proxy.bind(("127.0.0.1", 0))
        monkeypatch.setenv("grpc_proxy", f"http://127.0.0.1:{proxy.getsockname()[1]}")
        assert client.matmul([[2]], [[3]]).tolist() == [[6]]


def test_jobs_that_cannot_finish(lab):
    workers = [*lab.workers(2), lab.rogue("--delay", 600)]
    coordinator = lab.coordinator(workers, "--max-jobs", 1, "--max-queued", 0)
    client = sdmm.Client(coordinator.address)

    def multiply(**options):
        wait_until(lambda: client.status().running_jobs == 0)
        return client.matmul([[1]], [[1]], **options)

    with pytest.raises(sdmm.DeadlineError, match="within the timeout"):
        multiply(timeout=0.3)
    # The second job is refused, and its exception cancels the first.
    with pytest.raises(sdmm.BusyError):
        multiply(on_progress=lambda _: client.matmul([[1]], [[1]]))
    workers[2].kill()
    with pytest.raises(sdmm.UnavailableError, match=workers[2].address):
        multiply()
    with pytest.raises(sdmm.UnavailableError, match="went away"):
        multiply(on_progress=lambda _: coordinator.kill())


RESULT = {"result": {"product": {"type": "ELEMENT_TYPE_INT8", "rows": 1, "cols": 1}}}


@pytest.mark.parametrize(
    "replies, phrase",
    [
        ([], "ended before"),
        ([RESULT], "ended before"),
        ([{"product": {"data": b"1"}}], "no result"),
        ([RESULT, {"product": {"data": b"12"}}], "surplus"),
        ([RESULT, {"product": {"offset": 1, "data": b"1"}}], "misplaced"),
        ([{"result": {"product": {"type": 99}}}], "unknown type 99"),
    ],
)
def test_a_malformed_reply_is_never_a_product(lab, replies, phrase):
    class Mock(coordinator_pb2_grpc.CoordinatorServicer):
        def Multiply(self, requests, context):
            return (coordinator_pb2.MultiplyResponse(**reply) for reply in replies)

    with pytest.raises(sdmm.Error, match=phrase):
        client_of_mock(lab, Mock()).matmul([[1]], [[1]])


@pytest.mark.parametrize(
    "trailers, details, expected",
    [
        ([("sdmm-job-id", "1f")], "too few answered", "^too few answered$"),
        ([], "no worker thread is free", "went away during the job"),
    ],
)
def test_the_trailer_tells_the_coordinators_errors_from_grpcs(lab, trailers, details, expected):
    class Mock(coordinator_pb2_grpc.CoordinatorServicer):
        def Multiply(self, requests, context):
            yield coordinator_pb2.MultiplyResponse(progress={"queued": True})
            context.set_trailing_metadata(trailers)
            context.abort(grpc.StatusCode.UNAVAILABLE, details)

    with pytest.raises(sdmm.UnavailableError, match=expected):
        client_of_mock(lab, Mock()).matmul([[1]], [[1]])
