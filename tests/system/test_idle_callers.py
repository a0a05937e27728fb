"""Callers that bring no work can neither keep jobs out nor keep a server from stopping."""

import contextlib
import socket
import struct
import threading
import time
from pathlib import Path

import grpc
import pytest
from harness import PATIENCE, sdmm, wait_until

REFLECTION = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"
CHECK, WATCH = "/grpc.health.v1.Health/Check", "/grpc.health.v1.Health/Watch"
SERVING, NOT_SERVING = b"\x08\x01", b"\x08\x02"
STREAM = {
    "coordinator": "/sdmm.v1.Coordinator/Multiply",
    "worker": "/sdmm.v1.Worker/MultiplyShares",
}
UNARY = {"coordinator": "/sdmm.v1.Coordinator/MultiplySmall", "worker": "/sdmm.v1.Worker/Describe"}
# More than the jobs that the server lets run and wait, with every spare place.
TOO_MANY = {"coordinator": 200, "worker": 650}

each_server = pytest.mark.parametrize("who", ["coordinator", "worker"])


def connect(lab, server, tls_dir=None):
    options = [("grpc.enable_http_proxy", 0), ("grpc.use_local_subchannel_pool", 1)]
    if not tls_dir:
        return lab.enter_context(grpc.insecure_channel(server.address, options))
    files = [(tls_dir / name).read_bytes() for name in ("ca.pem", "key.pem", "cert.pem")]
    credentials = grpc.ssl_channel_credentials(*files)
    return lab.enter_context(grpc.secure_channel(server.address, credentials, options))


def read_on(call):
    """Reads the call's replies in the background, since its status comes only after them."""

    def read():
        with contextlib.suppress(grpc.RpcError):
            list(call)

    threading.Thread(target=read, daemon=True).start()
    return call


def silent_calls(lab, channel, method, count=1):
    """Calls that never send a message."""
    released = threading.Event()
    lab.callback(released.set)
    start = channel.stream_stream(method)
    return [read_on(start(iter(released.wait, True))) for _ in range(count)]


def await_refusals(calls):
    """Waits until the server has more of these calls than it will hold."""
    wait_until(lambda: any(call.done() for call in calls))


def start_pool(lab, *flags):
    workers = lab.workers(3, *flags)
    return {"coordinator": lab.coordinator(workers, *flags), "worker": workers[0]}


@each_server
def test_idle_reflection_with_a_workers_certificate_keeps_no_job_out(lab, who):
    certs = lab.folder / "certs"
    sdmm("certs", certs, "client", "coordinator", "worker-1", "worker-2", "worker-3")
    workers = [lab.worker("--tls-dir", certs / f"worker-{i}") for i in (1, 2, 3)]
    service = lab.coordinator(workers, "--tls-dir", certs / "coordinator")
    channel = connect(lab, service if who == "coordinator" else workers[0], certs / "worker-2")
    calls = silent_calls(lab, channel, REFLECTION, TOO_MANY[who])
    await_refusals(calls)

    lab.job("--coordinator", service.address, "--tls-dir", certs / "client").assert_exact()
    wait_until(lambda: sum(not call.done() for call in calls) <= 32)
    assert channel.unary_unary(CHECK)(b"") == SERVING
    for method in (STREAM[who], UNARY[who]):
        (refused,) = silent_calls(lab, channel, method)
        assert refused.code() == grpc.StatusCode.PERMISSION_DENIED


@each_server
def test_streams_that_never_send_give_way_to_jobs(lab, who):
    pool = start_pool(lab)
    calls = silent_calls(lab, connect(lab, pool[who]), STREAM[who], TOO_MANY[who])
    await_refusals(calls)
    lab.job("--coordinator", pool["coordinator"].address).assert_exact()
    assert {call.code() for call in calls if call.done()} == {grpc.StatusCode.RESOURCE_EXHAUSTED}


def test_every_idle_call_has_a_time_limit(lab):
    channel = connect(lab, lab.coordinator([lab.worker()], "--client-timeout", 0.5))
    methods = [REFLECTION, CHECK, WATCH, STREAM["coordinator"], UNARY["coordinator"]]
    calls = [call for method in methods for call in silent_calls(lab, channel, method)]
    calls.append(read_on(channel.unary_stream(WATCH)(b"")))
    (unknown,) = silent_calls(lab, channel, "/no.Such/Method")
    wait_until(lambda: all(call.done() for call in calls))
    assert {call.code() for call in calls} == {grpc.StatusCode.CANCELLED}
    assert unknown.code() == grpc.StatusCode.UNIMPLEMENTED


@each_server
def test_idle_callers_do_not_hold_sigterm(lab, who):
    server = start_pool(lab, "--drain-timeout", 10 * PATIENCE)[who]
    channel = connect(lab, server)
    methods = [REFLECTION, CHECK, STREAM[who], UNARY[who]]
    calls = [call for method in methods for call in silent_calls(lab, channel, method)]
    lab.enter_context(socket.create_connection((server.host, server.port)))
    watch = channel.unary_stream(WATCH)(b"")
    assert next(watch) == SERVING

    server.process.terminate()
    assert next(watch) == NOT_SERVING
    assert server.process.wait(PATIENCE) == 0
    assert {call.code() for call in [watch, *calls]} == {grpc.StatusCode.UNAVAILABLE}


class DeafCaller:
    """Speaks just enough HTTP/2 to make calls, and never reads from its socket."""

    DATA, HEADERS, SETTINGS, WINDOW_UPDATE = 0, 1, 4, 8

    def __init__(self, connection):
        self.connection = connection
        self.stream = -1
        connection.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n")
        window = 1 << 30
        self.frame(self.SETTINGS, 0, struct.pack(">HI", 4, window))
        self.frame(self.WINDOW_UPDATE, 0, struct.pack(">I", window))

    def frame(self, kind, stream, payload, flags=0):
        header = len(payload).to_bytes(3, "big") + struct.pack(">BBI", kind, flags, stream)
        self.connection.sendall(header + payload)

    def call(self, method, *messages):
        self.stream += 2
        fields = {":method": "POST", ":scheme": "http", ":path": method, ":authority": "localhost"}
        fields |= {"content-type": "application/grpc", "te": "trailers"}
        block = "".join(f"\0{chr(len(k))}{k}{chr(len(v))}{v}" for k, v in fields.items())
        self.frame(self.HEADERS, self.stream, block.encode(), flags=4)  # The headers end here.
        for message in messages:
            self.frame(self.DATA, self.stream, struct.pack(">BI", 0, len(message)) + message)


def threads_of(server):
    return len(list(Path(f"/proc/{server.process.pid}/task").iterdir()))


def stall_a_connection(lab, server):
    connection = lab.enter_context(
        socket.socket(socket.AF_INET6 if ":" in server.host else socket.AF_INET)
    )
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    connection.connect((server.host.strip("[]"), server.port))
    caller = DeafCaller(connection)
    # Descriptions fill the socket's buffers, after which no status can be written to it.
    caller.call(REFLECTION, *[b"\x22\x13sdmm.v1.Coordinator"] * 2000)
    wait_until(lambda: is_at_rest(server))
    return caller


@pytest.mark.parametrize("listen", ["127.0.0.1:0", "[::1]:0"])
def test_a_caller_that_reads_nothing_keeps_neither_jobs_nor_health_checks_out(lab, listen):
    service = lab.coordinator(lab.workers(3), listen=listen)
    caller = stall_a_connection(lab, service)
    for _ in range(120):
        caller.call("/no.Such/Method")
    wait_until(lambda: threads_of(service) > 120)
    lab.job("--coordinator", service.address).assert_exact()

    with contextlib.suppress(ConnectionError):
        for _ in range(1000):
            caller.call("/no.Such/Method")
    wait_until(lambda: is_at_rest(service) and threads_of(service) < 100)
    assert connect(lab, service).unary_unary(CHECK)(b"") == SERVING


@pytest.mark.parametrize("drain_timeout", [0, 10 * PATIENCE])
def test_a_caller_that_reads_nothing_does_not_hold_sigterm(lab, drain_timeout):
    service = lab.coordinator([lab.worker()], "--drain-timeout", drain_timeout)
    stall_a_connection(lab, service)
    service.process.terminate()
    # Left alone, the connection would end after 75 s.
    assert service.process.wait(PATIENCE / 3) == 0


def is_at_rest(server):
    before = server.cpu_seconds()
    time.sleep(0.1)
    return server.cpu_seconds() == before
