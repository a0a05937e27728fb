"""What an operator relies on: settings, health, logs, metrics, and calls from generic clients."""

import datetime
import http.client
import os
import socket

import grpc
import numpy as np
import pytest
from google.protobuf import (
    descriptor_pb2,
    descriptor_pool,
    json_format,
    message_factory,
    text_format,
)
from harness import Lab, assert_fails, integers, run, sdmm, wait_until

from sdmm import Client, InputError

SCRAPE_TIMEOUT = 10  # Seconds, as in Prometheus.

REFLECTION = """
name: "reflection.proto"
message_type { name: "Request"
  field { name: "symbol" number: 4 type: TYPE_STRING } }
message_type { name: "Reply"
  field { name: "found" number: 4 type_name: ".Found" type: TYPE_MESSAGE } }
message_type { name: "Found"
  field { name: "files" number: 1 type: TYPE_BYTES label: LABEL_REPEATED } }
"""


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("pool")) as lab:
        workers = lab.workers(5, "--log-level", "debug")
        yield lab.coordinator(workers, "--log-level", "debug"), *workers


def message_type(pool, name):
    descriptor = pool.FindMessageTypeByName(name)
    if hasattr(message_factory, "GetMessageClass"):
        return message_factory.GetMessageClass(descriptor)
    return message_factory.MessageFactory(pool).GetPrototype(descriptor)


def channel_to(server):
    return grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)])


def reflect(channel, symbol):
    """The files behind `symbol`, from the server. Debian has no stubs for reflection."""
    pool = descriptor_pool.DescriptorPool()
    pool.Add(text_format.Parse(REFLECTION, descriptor_pb2.FileDescriptorProto()))
    call = channel.stream_stream("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo")
    request = message_type(pool, "Request")(symbol=symbol)
    (reply,) = map(
        message_type(pool, "Reply").FromString, call(iter([request.SerializeToString()]))
    )
    files = map(descriptor_pb2.FileDescriptorProto.FromString, reply.found.files)
    for file in sorted(files, key=lambda file: len(file.dependency)):
        pool.Add(file)
    return pool


def call_with_json(server, name, request):
    """As grpcurl does it, knowing nothing but what reflection tells."""
    with channel_to(server) as channel:
        pool = reflect(channel, "sdmm.v1.Coordinator")
        method = pool.FindServiceByName("sdmm.v1.Coordinator").methods_by_name[name]
        message = json_format.ParseDict(request, message_type(pool, method.input_type.full_name)())
        reply = channel.unary_unary(f"/sdmm.v1.Coordinator/{name}")(message.SerializeToString())
    reply = message_type(pool, method.output_type.full_name).FromString(reply)
    return json_format.MessageToDict(reply)


def small(rows, cols, *entries, kind="integers"):
    return {"rows": rows, "cols": cols, kind: list(entries)}


def scrape(coordinator):
    (event,) = coordinator.events("serving metrics")
    connection = http.client.HTTPConnection(event["address"], timeout=SCRAPE_TIMEOUT)
    connection.request("GET", "/metrics")
    lines = connection.getresponse().read().decode().splitlines()
    samples = (line.rsplit(" ", 1) for line in lines if line.startswith("sdmm_"))
    return {name: float(value) for name, value in samples}


def test_a_product_from_json(pool):
    request = {"a": small(2, 2, 1, 2, 3, 4), "b": small(2, 1, 5, -6), "options": {"collusion": 2}}
    reply = call_with_json(pool[0], "MultiplySmall", request)
    assert reply["product"] == small(2, 1, "-7", "-9")
    assert (reply["report"]["collusion"], reply["report"]["privacy"]) == (2, "proved")
    assert len(call_with_json(pool[0], "GetStatus", {})["workers"]) == 5


@pytest.mark.parametrize(
    "a, b, options, expected",
    [
        (-(2**63), 2**63 - 1, {}, -(2**126) + 2**63),
        (-(2**63), -1, {}, 2**63),
        (-1, 1, {"modulus": str(2**64)}, 2**64 - 1),
        (-3, 2**62, {"modulus": str(2**255 - 19)}, 2**255 - 19 - 3 * 2**62),
    ],
)
def test_json_products_beyond_64_bits(pool, a, b, options, expected):
    request = {"a": small(1, 1, str(a)), "b": small(1, 2, str(b), 0), "options": options}
    product = call_with_json(pool[0], "MultiplySmall", request)["product"]
    assert product == small(1, 2, str(expected), "0", kind="wideIntegers")


@pytest.mark.parametrize(
    "a, b, phrase",
    [
        (small(1, 2, 1), small(2, 1, 1, 2), "A has rows 1 and cols 2 but 1 entries"),
        (small(1, 1, 1), small(1, 1, 1) | {"reals": [1]}, "B: put all the entries"),
        (small(1, 1, "1", kind="wideIntegers"), small(1, 1, 1), "A: put all the entries"),
        (small(1, 1, 1), small(2, 1, 1, 2), "1x1 matrix by a 2x1"),
        (small(65536, 65536), small(1, 1, 1), "at most 100000 entries"),
        (small(400, 0), small(0, 400), "the product is 400x400"),
        (small(1, 1, 1), None, "B is missing"),
        (None, None, "A is missing"),
    ],
)
def test_bad_json_jobs(pool, a, b, phrase):
    with pytest.raises(grpc.RpcError) as failure:
        call_with_json(pool[0], "MultiplySmall", {"a": a, "b": b})
    assert failure.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert phrase in failure.value.details()


def test_a_reply_too_large_for_a_client_is_refused_with_the_remedy(pool):
    def product_of(rows):
        a, b = small(rows, 2, *[str(low)] * 2 * rows), small(2, 100, *[str(high)] * 200)
        return call_with_json(pool[0], "MultiplySmall", {"a": a, "b": b})["product"]

    # An entry takes 42 bytes, so 4 MiB hold 998 rows.
    low, high = -(2**63), 2**63 - 1
    assert product_of(995)["wideIntegers"] == [str(2 * low * high)] * 99_500
    with pytest.raises(grpc.RpcError, match=r"above 4.* MiB.*Use Multiply") as failure:
        product_of(1000)
    assert failure.value.code() == grpc.StatusCode.INVALID_ARGUMENT


def test_reals_from_json(pool):
    request = {"a": small(1, 2, 0.5, -1.25, kind="reals"), "b": small(2, 1, 3, 4)}
    product = call_with_json(pool[0], "MultiplySmall", request)["product"]
    assert product == small(1, 1, -3.5, kind="reals")
    request["a"]["reals"][1] = "NaN"
    with pytest.raises(grpc.RpcError, match="NaN"):
        call_with_json(pool[0], "MultiplySmall", request)


def test_a_worker_has_reflection(pool):
    with channel_to(pool[1]) as channel:
        service = reflect(channel, "sdmm.v1.Worker").FindServiceByName("sdmm.v1.Worker")
    assert "Describe" in service.methods_by_name


def test_health(pool, lab):
    for server in pool[:2]:
        with channel_to(server) as channel:
            assert (
                channel.unary_unary("/grpc.health.v1.Health/Check")(b"") == b"\x08\x01"
            )  # SERVING
        assert sdmm("health", server.address) == "serving\n"
    worker = lab.worker()
    worker.process.terminate()
    assert worker.process.wait() == 0
    assert_fails(run("sdmm", "health", worker.address), 1, "refused the connection")


@pytest.mark.parametrize("index, name", [(0, "sdmm.v1.Coordinator"), (1, "sdmm.v1.Worker")])
def test_health_is_in_reflection_and_knows_the_service_by_name(pool, index, name):
    with channel_to(pool[index]) as channel:
        types = reflect(channel, "grpc.health.v1.Health")
        request = message_type(types, "grpc.health.v1.HealthCheckRequest")
        reply = message_type(types, "grpc.health.v1.HealthCheckResponse")
        codecs = request.SerializeToString, reply.FromString
        check = channel.unary_unary("/grpc.health.v1.Health/Check", *codecs)
        watch = channel.unary_stream("/grpc.health.v1.Health/Watch", *codecs)

        assert json_format.MessageToDict(check(request(service=name))) == {"status": "SERVING"}
        assert next(watch(request(service=name))).status == 1  # SERVING
        assert next(watch(request(service="other"))).status == 3  # SERVICE_UNKNOWN
        with pytest.raises(grpc.RpcError) as failure:
            check(request(service="other"))
        assert failure.value.code() == grpc.StatusCode.NOT_FOUND


def test_logs_are_json_with_the_job_id_and_no_entry(pool):
    a = np.array([[918273645546]])
    report = Client(pool[0].address).multiply(a, [[1]]).report
    for name in ("job started", "job ended"):
        (event,) = wait_until(
            lambda name=name: [e for e in pool[0].events(name) if e["job_id"] == report.job_id]
        )
    assert (event["level"], event["status"], event["scheme"]) == ("info", "ok", report.label)
    assert datetime.datetime.strptime(event["time"], "%Y-%m-%dT%H:%M:%S.%f%z").tzname() == "UTC"
    for server in pool:
        assert server.events("started")  # Which parses every line.
        assert str(a[0, 0]) not in server.log_path.read_text()


def test_metrics_agree_with_the_reports(lab):
    honest = lab.workers(3)
    liar, crasher, laggard = (
        lab.rogue(*fault) for fault in (["--corrupt"], ["--crash"], ["--delay", 60])
    )
    coordinator = lab.coordinator([*honest, liar, crasher, laggard], "--metrics", "127.0.0.1:0")

    def replies(worker, outcome):
        return f'sdmm_worker_outcomes_total{{outcome="{outcome}",worker="{worker.address}"}}'

    # A series that first appears at 1 would hide its first event from increase().
    before = scrape(coordinator)
    assert before[replies(liar, "wrong")] == before['sdmm_jobs_total{status="unavailable"}'] == 0
    assert before['sdmm_workers{health="healthy"}'] == 6

    client, a, reports = Client(coordinator.address), integers(8, 8), []
    # A fault goes unseen in a job that the honest workers finish first.
    while not {"wrong", "failed"} <= {w.outcome for report in reports for w in report.workers}:
        assert len(reports) < 50
        reports.append(client.multiply(a, a, stragglers=3).report)
    with pytest.raises(InputError):
        client.matmul(a, a, collusion=0)

    after = scrape(coordinator)
    assert after['sdmm_jobs_total{status="ok"}'] == after["sdmm_job_seconds_count"] == len(reports)
    assert after['sdmm_jobs_total{status="invalid_argument"}'] == 1
    assert after["sdmm_job_seconds_sum"] == pytest.approx(sum(r.seconds for r in reports))
    for direction in ("sent", "received"):
        total = sum(getattr(report, f"bytes_{direction}") for report in reports)
        assert after[f'sdmm_worker_bytes_total{{direction="{direction}"}}'] == total > 0
    for index, phase in enumerate(reports[0].phases):
        total = sum(report.phases[index].seconds for report in reports)
        assert after[f'sdmm_phase_seconds_total{{phase="{phase.name}"}}'] == pytest.approx(total)
    assert after[replies(honest[0], "used")] == len(reports)
    assert after[replies(liar, "wrong")] == 1
    assert after[replies(crasher, "failed")] >= 1
    assert after[replies(laggard, "late")] >= 1
    assert after['sdmm_workers{health="benched"}'] == 1
    assert after['sdmm_jobs{state="running"}'] == after['sdmm_current_jobs{state="running"}'] == 0
    (fault,) = [e for e in coordinator.events("worker fault") if e["outcome"] == "wrong"]
    assert fault["address"] == liar.address
    assert fault["job_id"] in {report.job_id for report in reports}


def test_idle_connections_do_not_block_the_metrics(pool, lab):
    coordinator = lab.coordinator(pool[1:], "--metrics", "127.0.0.1:0")
    host, port = coordinator.events("serving metrics")[0]["address"].split(":")
    idle = [lab.enter_context(socket.create_connection((host, port))) for _ in range(100)]
    for connection in idle[::2]:
        connection.sendall(b"GET /metr")
    assert scrape(coordinator)['sdmm_jobs{state="queued"}'] == 0


def test_a_metrics_port_in_use(pool):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        flags = ["--metrics", f"127.0.0.1:{taken.getsockname()[1]}", "--log-level", "off"]
        done = run(
            "sdmm-coordinator", "--listen", "127.0.0.1:0", "--workers", pool[1].address, *flags
        )
    assert_one_line(done, 1, "cannot serve metrics")


def test_a_flag_wins_over_a_variable_and_that_over_the_file(lab):
    config = lab.folder / "worker.toml"
    config.write_text('listen = "127.0.0.1:0"\nthreads = 2\nmemory-limit = "64MiB"\n')
    variables = os.environ | {"SDMM_THREADS": "3", "SDMM_CONFIG": str(config)}
    workers = [
        lab.server("sdmm-worker", "--config", config, listen=None),
        lab.server("sdmm-worker", listen=None, env=variables),
        lab.server("sdmm-worker", "--threads", 4, listen=None, env=variables),
    ]
    config = lab.folder / "coordinator.toml"
    listed = "".join(f'  "site-{i}={w.address}",  # A site.\n' for i, w in enumerate(workers))
    config.write_text(f"# The pool.\nworkers = [\n{listed}]\nmax-jobs = 2\n")
    client = Client(lab.server("sdmm-coordinator", "--config", config).address)
    wait_until(lambda: all(worker.kernel for worker in client.status().workers))
    seen = [(w.domain, w.threads, w.memory_limit) for w in client.status().workers]
    assert seen == [(f"site-{index}", index + 2, 64 << 20) for index in range(3)]


def assert_one_line(done, status, *phrases):
    assert_fails(done, status, *phrases)
    assert done.stderr.count("\n") == 1, done.stderr


@pytest.mark.parametrize("program", ["sdmm-worker", "sdmm-coordinator"])
@pytest.mark.parametrize(
    "contents, phrase",
    [
        (None, "settings.toml"),
        ("lisen = 1", "unknown setting lisen"),
        ('listen = ["127.0.0.1:0"', "brackets do not match"),
        ("this is not TOML", "unknown setting"),
        ('drain-timeout = "soon"', "--drain-timeout: expected seconds"),
        ('tls-dir = "absent"', "cannot read absent/ca.pem"),
    ],
)
def test_a_bad_configuration_gets_one_line(pool, tmp_path, program, contents, phrase):
    if contents:
        (tmp_path / "settings.toml").write_text(contents + "\n")
    flags = ["--listen", "127.0.0.1:0", "--config", "settings.toml"]
    variables = os.environ | {"SDMM_WORKERS": pool[1].address}
    assert_one_line(run(program, *flags, cwd=tmp_path, env=variables), 2, phrase)
