"""Both servers over real gRPC, with calls that break the protocol."""

import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import pytest
from harness import PATIENCE, Lab, integers, pool_status, wait_until
from messages import PRIME, job_call, pack, share_call

from sdmm.v1 import coordinator_pb2_grpc, worker_pb2, worker_pb2_grpc

F = np.array([[1, PRIME - 1, 3], [PRIME - 2, 5, 6]], dtype=object)
G = np.array([[7, 8], [PRIME - 1, 10], [11, PRIME - 3]], dtype=object)
A, B = integers(2, 3), integers(3, 2)


def connect(server):
    return grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)])


@pytest.fixture(scope="module")
def stubs(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("servers")) as lab:
        workers = lab.workers(3)
        worker = worker_pb2_grpc.WorkerStub(connect(workers[0]))
        coordinator = coordinator_pb2_grpc.CoordinatorStub(connect(lab.coordinator(workers)))
        yield worker.MultiplyShares, coordinator.Multiply


def assert_worker_is_right(call):
    replies = call(iter(share_call(F, G, 2)), timeout=PATIENCE)
    assert b"".join(reply.chunk.packed for reply in replies) == pack((F @ G % PRIME).ravel(), PRIME)


def assert_coordinator_is_right(call):
    replies = call(iter(job_call(A, B)), timeout=PATIENCE)
    assert b"".join(reply.product.data for reply in replies) == (A @ B).tobytes()


def refusal(call, messages):
    with pytest.raises(grpc.RpcError) as caught:
        list(call(iter(messages), timeout=PATIENCE))
    return caught.value.code().name, caught.value.details()


def change(index, path, **fields):
    def spoil(messages):
        target = messages[index]
        for step in path.split("."):
            target = target[int(step)] if step.isdigit() else getattr(target, step)
        for name, value in fields.items():
            setattr(target, name, value)
        return messages

    return spoil


def order(*indices):
    return lambda messages: [messages[i] for i in indices]


OUT_OF_ORDER = [
    (order(), "header"),
    (order(1, 2, 3, 4), "header"),
    (order(0, 2, 1, 3, 4), "out of order"),
    (order(0, 1, 1, 2, 3, 4), "out of order"),
    (order(0, 1, 2, 3), "ended after"),
    (order(0, 1, 0, 2, 3, 4), "header"),
]


@pytest.mark.parametrize(
    ("spoil", "phrase"),
    [
        *OUT_OF_ORDER,
        (order(0, 1, 2, 3, 4, 4), "surplus"),
        *[(change(0, "header", modulus=m), "modulus") for m in (0, 1, 91, 2**61 - 1, 2**64 - 1)],
        (change(0, "header", rows=0), "dimension"),
        (change(0, "header", rows=2**32, cols=2**32), "dimension"),
        (change(0, "header", rows=2**31 - 1, cols=2**31 - 1), "limit"),
        (change(0, "header", panel=0), "panel"),
        (change(0, "header", panel=2**64 - 1), "panel"),
        (change(1, "chunks.0", count=0), "empty"),
        (change(1, "chunks.0", count=2**32 - 1), "surplus"),
        (change(1, "chunks.0", packed=b"\1"), "bytes"),
        (change(1, "chunks.0", packed=pack([1, 2, 3, PRIME], PRIME)), "out of range"),
    ],
)
def test_the_worker_refuses_a_bad_call_and_serves_the_next(stubs, spoil, phrase):
    code, details = refusal(stubs[0], spoil(share_call(F, G, 2)))
    assert (code, phrase in details) == ("INVALID_ARGUMENT", True), details
    assert_worker_is_right(stubs[0])


@pytest.mark.parametrize(
    ("spoil", "phrase"),
    [
        *OUT_OF_ORDER,
        (order(0, 3, 4, 1, 2), "out of order"),
        (change(4, "b", data=bytes(99)), "surplus"),
        (change(1, "a", data=b""), "empty"),
        (change(0, "header.a", type=0), "element type"),
        (change(0, "header.a", type=99), "element type"),
        (change(0, "header.a", type=12, wide_bytes=7), "multiple of 8"),
        (change(0, "header.a", cols=4), "cannot multiply"),
        (change(0, "header.a", rows=2**32, cols=2**32), "too large"),
        (change(0, "header.a", rows=2**31 - 1, cols=2**31 - 1), "too large"),
        *[(change(0, "header.options", modulus=m), "modulus") for m in ("1", "x", "9" * 1850)],
        (change(0, "header.options", collusion=0), "collusion"),
        (change(0, "header.options", collusion=2**32 - 1), "collusion"),
        (change(0, "header.options", stragglers=2**32 - 1), "stragglers"),
        (change(0, "header.options", k=257, l=1), "K must"),
        (change(0, "header.options", k=2), "L must"),
        (change(0, "header.options", fields=2**32 - 1), "fields"),
        (change(0, "header.options", bandwidth=float("nan")), "bandwidth"),
        (change(0, "header.options", scheme="\n"), "scheme"),
        (change(0, "header.options", table="{"), "table"),
    ],
)
def test_the_coordinator_refuses_a_bad_call_and_serves_the_next(stubs, spoil, phrase):
    code, details = refusal(stubs[1], spoil(job_call(A, B)))
    assert (code, phrase in details) == ("INVALID_ARGUMENT", True), details
    assert_coordinator_is_right(stubs[1])


def test_a_small_job_fits_one_message(stubs):
    whole = job_call(A, B)[0]
    whole.a.data, whole.b.data = A.tobytes(), B.tobytes()
    replies = stubs[1](iter([whole]), timeout=PATIENCE)
    assert b"".join(reply.product.data for reply in replies) == (A @ B).tobytes()
    whole.a.data = whole.a.data[:-1]
    assert refusal(stubs[1], [whole])[0] == "INVALID_ARGUMENT"


def test_a_failed_job_carries_its_id(stubs):
    call = stubs[1](iter(job_call(A, B, collusion=2)), timeout=PATIENCE)
    with pytest.raises(grpc.RpcError, match="at least 5 workers"):
        list(call)
    assert len(dict(call.trailing_metadata())["sdmm-job-id"]) == 32


def test_a_size_beyond_memory_is_refused_before_allocating(stubs):
    shares = change(0, "header", rows=300_000, cols=300_000)(share_call(F, G, 2))
    job = change(0, "header.b", cols=2**31 - 1)(job_call(integers(60, 3), B))
    assert refusal(stubs[0], shares)[0] == refusal(stubs[1], job)[0] == "RESOURCE_EXHAUSTED"


@pytest.mark.parametrize(
    ("compression", "health"), [("NoCompression", "healthy"), ("Gzip", "down")]
)
def test_a_compressed_reply_is_never_inflated(lab, compression, health):
    class Wordy(worker_pb2_grpc.WorkerServicer):
        def Describe(self, request, context):
            return worker_pb2.DescribeResponse(instance_id="x" * 100_000)

    server = grpc.server(ThreadPoolExecutor(1), compression=grpc.Compression[compression])
    worker_pb2_grpc.add_WorkerServicer_to_server(Wordy(), server)
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    lab.callback(server.stop, 0)
    service = lab.coordinator(f"127.0.0.1:{port}")
    wait_until(lambda: service.events("worker up") or service.events("worker down"))
    assert pool_status(service)["workers"][0]["health"] == health


@pytest.mark.parametrize("stops", ["sending", "reading"])
def test_a_client_that_stalls_loses_its_place(lab, stops):
    service = lab.coordinator(lab.workers(3), "--client-timeout", 0.5, "--max-jobs", 1)
    messages = job_call(integers(2000, 1), integers(1, 2000))
    released = threading.Event()

    def stalling():
        yield from messages[:2]
        released.wait()

    call = coordinator_pb2_grpc.CoordinatorStub(connect(service)).Multiply
    stalled = call(stalling() if stops == "sending" else iter(messages))
    try:
        assert wait_until(lambda: service.events("job ended"))[0]["status"] == "cancelled"
        assert pool_status(service)["running_jobs"] == 0
    finally:
        released.set()
        stalled.cancel()


def test_a_worker_answers_all_the_primes_of_a_held_product_in_one_chunk(lab):
    primes = [PRIME, 257, 5]
    request = worker_pb2.MultiplySharesRequest

    def chunks(matrix):
        return [{"count": matrix.size, "packed": pack(matrix.ravel() % p, p)} for p in primes]

    shape = {"rows": 2, "cols": 3, "panel": 3, "widest_factor": 2}
    messages = [
        request(hold={"moduli": primes, **shape}, chunks=chunks(F)),
        request(factor={"cols": 2}, chunks=chunks(G)[:2]),  # The next factor abandons it.
        request(factor={"cols": 1}, chunks=chunks(G[:, :1])),
        request(factor={"cols": 2, "transposed": True}, chunks=chunks(G[:2])),
    ]
    call = worker_pb2_grpc.WorkerStub(connect(lab.worker())).HoldShare
    replies = [reply.chunk for reply in call(iter(messages), PATIENCE) if reply.HasField("chunk")]
    assert [(reply.offset, reply.count, reply.packed) for reply in replies] == [
        (0, 3 * product.size, b"".join(chunk["packed"] for chunk in chunks(product)))
        for product in (F @ G[:, :1], F.T @ G[:2])
    ]
