"""Pools as they are in practice: changing names, slow links, unlike workers and wild requests."""

import contextlib
import json
import os
import resource
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import grpc
import numpy as np
import pytest
from harness import (
    PATIENCE,
    Hosts,
    Lab,
    addresses,
    health_of,
    integers,
    pool_status,
    run,
    wait_until,
)
from harness import sdmm as run_sdmm
from slow_link import SlowLink

import sdmm
from sdmm.v1 import worker_pb2, worker_pb2_grpc

# Checking these masks at all 61 points, over 256 primes, takes many seconds.
SLOW_TABLE = json.dumps(
    {"a": [0], "b": [0], "c": [1, 2, 4, 8, 13, 21], "d": [1, 2, 4, 8, 13, 22], "cycle": 97}
)


def peak_mebibytes(server):
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def test_a_worker_stays_in_its_domain_when_its_record_goes(lab, tmp_path):
    first = lab.recorder(listen="127.0.0.2:0")
    second, *others = [lab.recorder(listen=f"127.0.0.{i}:{first.port}") for i in (3, 4, 5, 6)]
    hosts = Hosts(tmp_path / "hosts")
    hosts.set(north=[first, second], pool=[first, second, *others[:2]])
    service = lab.coordinator(f"north=north:{first.port},pool:{first.port}", env=hosts.env)
    wait_until(lambda: health_of(service) == ["healthy"] * 4)

    # The newcomer shows that both names have been looked up again.
    hosts.set(north=[first], pool=[first, second, *others])
    wait_until(lambda: health_of(service) == ["healthy"] * 5)
    domains = [worker["domain"] for worker in pool_status(service)["workers"]]
    assert domains == ["north", "north", "", "", ""]
    job = lab.job("--coordinator", service.address, "--stragglers", 0).assert_exact()
    assert first.calls() + second.calls() == job.report["masks"] == 1


def domains_of(service):
    return {worker["address"]: worker["domain"] for worker in pool_status(service)["workers"]}


def test_a_label_reaches_the_ipv6_machines_of_a_name_that_has_both_families(lab, tmp_path):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this system has no IPv6")
    first = lab.worker(listen="127.0.0.2:0")
    second = lab.worker(listen=f"[::1]:{first.port}")
    hosts = Hosts(tmp_path / "hosts")
    hosts.set(north=[first, SimpleNamespace(host="::1")])
    service = lab.coordinator(f"{second.address},north=north:{first.port}", env=hosts.env)
    wait_until(lambda: health_of(service) == ["healthy"] * 2)
    assert domains_of(service) == {first.address: "north", second.address: "north"}


def test_a_worker_waits_for_a_slow_labelled_address_and_not_for_a_dead_one(lab, tmp_path):
    machine, stranger, dead = lab.workers(3)
    dead.kill()
    link = lab.enter_context(SlowLink(1e9))
    route = link.to(machine)
    hosts = Hosts(tmp_path / "hosts")
    hosts.set(north=[machine])
    pool = f"{machine.address},{stranger.address},south={dead.address}"

    def timeouts():
        return [event for event in service.events("worker down") if event["address"] == route]

    with link.lock:  # The link takes connections, and carries nothing.
        service = lab.coordinator(f"{pool},north=north:{route.rpartition(':')[2]}", env=hosts.env)
        wait_until(timeouts)
        hosts.set(north=[SimpleNamespace(host="127.0.0.9")])
        wait_until(lambda: route not in domains_of(service))
        time.sleep(5)  # So that a probe that is newer than both workers has timed out as well.
        assert health_of(service)[:2] == ["down", "down"]
        assert f"until {route} has answered" in pool_status(service)["workers"][0]["detail"]
    wait_until(lambda: health_of(service)[:2] == ["healthy", "healthy"])
    assert [domains_of(service)[w.address] for w in (machine, stranger)] == ["north", ""]


def test_a_liar_stays_benched_at_a_second_address_and_after_leaving_dns(lab, tmp_path):
    names = [f"worker-{i}" for i in range(4)]
    run_sdmm("certs", tmp_path, "client", "coordinator", *names[1:])
    run_sdmm("certs", tmp_path, names[0], "--san", "liar")
    tls = {name: ["--tls-dir", tmp_path / name] for name in ["client", "coordinator", *names]}
    liar = lab.recorder("--corrupt", *tls["worker-0"], listen="127.0.0.2:0")
    twin = lab.recorder("--corrupt", *tls["worker-0"], listen=f"127.0.0.3:{liar.port}")
    honest = [lab.worker(*tls[name]) for name in names[1:]]
    hosts = Hosts(tmp_path / "hosts")
    hosts.set(liar=[liar, twin])
    pool = f"liar:{liar.port},{addresses(honest)}"
    service = lab.coordinator(pool, *tls["coordinator"], env=hosts.env)
    flags = ["--coordinator", service.address, "--stragglers", 0, *tls["client"]]
    assert lab.job(*flags).assert_exact().outcome(liar) == "wrong"
    assert health_of(service, *tls["client"])[:2] == ["benched", "benched"]

    for present in [twin], [liar]:
        hosts.set(liar=present)
        wait_until(lambda: first_worker(service, tls) == (present[0].address, "benched"))  # noqa: B023
        lab.job(*flags).assert_exact()
    assert liar.calls() + twin.calls() == 1


def first_worker(service, tls):
    worker = pool_status(service, *tls["client"])["workers"][0]
    return worker["address"], worker["health"]


@pytest.mark.parametrize("job", ["refused", "refused grid", "empty"])
def test_a_job_with_nothing_to_compute_builds_nothing_large(lab, job):
    service = lab.coordinator(lab.workers(3), "--memory-limit", "64MiB", "--memory-budget", "8MiB")
    before = peak_mebibytes(service)
    with sdmm.Client(service.address) as client:
        if job == "refused":
            with pytest.raises(sdmm.PoolError, match="takes at least"):
                client.matmul([[1]], [[1]], split=(28, 28), collusion=2, fields=256)
        elif job == "refused grid":
            with pytest.raises(sdmm.InputError, match="not possible"):
                client.matmul([[1]], [[1]], split=(28, 28), inner=5, collusion=20, stragglers=1)
        else:
            assert client.matmul(np.empty((2**29, 0)), np.empty((0, 0))).shape == (2**29, 0)
    assert peak_mebibytes(service) < before + 64


def test_a_table_is_not_checked_for_a_pool_that_cannot_run_it(lab):
    service = lab.coordinator(lab.workers(3))
    before = service.cpu_seconds()
    with sdmm.Client(service.address) as client, pytest.raises(sdmm.PoolError, match="at least"):
        client.matmul([[1]], [[1]], table=SLOW_TABLE, fields=256, stragglers=70)
    assert service.cpu_seconds() < before + 1


def pool_that_only_describes_itself(lab: Lab, size: int) -> str:
    """Enough of a pool to plan on, in which each connection is a worker that claims no speed."""

    class Describer(worker_pb2_grpc.WorkerServicer):
        def Describe(self, request, context):
            return worker_pb2.DescribeResponse(instance_id=context.peer(), memory_limit=1 << 30)

    server = grpc.server(ThreadPoolExecutor(1))
    worker_pb2_grpc.add_WorkerServicer_to_server(Describer(), server)
    ports = [server.add_insecure_port("127.0.0.1:0") for _ in range(size)]
    server.start()
    lab.callback(server.stop, 0)
    return ",".join(f"127.0.0.1:{port}" for port in ports)


@pytest.mark.parametrize("cause", ["deadline", "SIGTERM"])
def test_planning_is_cut_short(lab, cause):
    # It takes 97. Two connections may come from one port, and then pass for one worker.
    service = lab.coordinator(pool_that_only_describes_itself(lab, 110), "--drain-timeout", 0)
    wait_until(lambda: health_of(service).count("healthy") >= 97)
    (table := lab.path("table")).write_text(SLOW_TABLE)
    flags = [
        "--coordinator",
        service.address,
        "--table",
        table,
        "--fields",
        256,
        "--stragglers",
        70,
    ]
    if cause == "deadline":
        lab.job(*flags, "--timeout", 1).assert_fails(1, "timeout")
    else:
        before = service.cpu_seconds()
        job = lab.job(*flags)
        wait_until(lambda: pool_status(service)["running_jobs"] or job.process.poll())
        wait_until(lambda: service.cpu_seconds() > before + 0.3)
        service.process.terminate()
        assert service.process.wait(PATIENCE) == 0
    # Planning that ran to its end would have given a scheme or a refusal.
    (ended,) = wait_until(lambda: service.events("job ended"))
    assert (ended["status"], ended["scheme"]) == ("cancelled", "")


def test_workers_on_a_slow_shared_link_are_not_given_up(lab):
    link = lab.enter_context(SlowLink(10e6))
    pool = ",".join(link.to(worker) for worker in lab.workers(4))
    a = integers(270, 270)
    job = lab.job("--workers", pool, "--worker-timeout", 1, "--split", "1x1", a=a, b=a)
    assert int(job.assert_exact().report["rounds"]) == 1
    assert {worker["outcome"] for worker in job.report["workers"]} <= {"used", "late"}


def test_clients_on_a_link_of_one_megabit_outlast_their_pings(lab):
    service = lab.coordinator(lab.workers(3))
    links = [lab.enter_context(SlowLink(1e6)) for _ in range(3)]
    wide, tall, short = integers(1, 1 << 20), integers(1 << 20, 1), integers(1024, 1)
    jobs = [
        lab.job("--coordinator", links[0].to(service), a=wide, b=tall),
        lab.job("--coordinator", links[1].to(service), a=short, b=short.T),
    ]
    with sdmm.Client(links[2].to(service)) as client, ThreadPoolExecutor() as threads:
        product = threads.submit(client.matmul, wide, tall)
        # Long enough for a ping to fall due, and to wait behind megabytes.
        time.sleep(30)
        for link in links:
            link.seconds_per_byte = 0
        np.testing.assert_array_equal(product.result(), wide @ tall)
    for job in jobs:
        job.assert_exact()


def test_a_worker_ends_a_call_that_stalls_in_the_middle_of_a_share(lab):
    worker = lab.worker("--coordinator-timeout", 0.5)
    header = worker_pb2.ShareHeader(modulus=65537, rows=2, inner=2, cols=2, panel=2)
    released = threading.Event()
    lab.callback(released.set)

    def requests():
        yield worker_pb2.MultiplySharesRequest(header=header)
        released.wait()

    channel = lab.enter_context(
        grpc.insecure_channel(worker.address, [("grpc.enable_http_proxy", 0)])
    )
    with pytest.raises(grpc.RpcError) as ending:
        list(worker_pb2_grpc.WorkerStub(channel).MultiplyShares(requests(), timeout=PATIENCE))
    assert ending.value.code() == grpc.StatusCode.CANCELLED


def test_slow_workers_are_there_when_the_quick_one_dies(lab):
    quick = lab.recorder()
    slow = [lab.recorder("--delay", 2.5) for _ in range(5)]
    flags = ["--worker-timeout", 1, "--fields", 2, "--split", "1x1"]
    job = lab.job("--workers", addresses([quick, *slow]), *flags)
    # Once all five have been called, the first three have been left behind.
    wait_until(lambda: all(worker.calls() for worker in slow) or job.process.poll() is not None)
    quick.kill()
    job.assert_exact()


def test_slow_workers_are_set_aside_in_time_for_a_clients_deadline(lab):
    # A round of three shares has room for only one backup.
    pool = [lab.rogue("--delay", 3600), lab.rogue("--delay", 3600), *lab.workers(3)]
    service = lab.coordinator(pool, "--worker-timeout", 3600)
    a = integers(20, 20)
    with sdmm.Client(service.address) as client:
        product = client.matmul(a, a, split=(1, 1), stragglers=0, timeout=20)
    np.testing.assert_array_equal(product, a @ a)


def test_a_workers_memory_is_sized_by_its_own_kernel(lab):
    avx2 = os.environ | {"SDMM_KERNEL": "avx2"}
    workers = [lab.worker("--memory-limit", "16MiB", env=avx2) for _ in range(3)]
    portable = os.environ | {"SDMM_KERNEL": "portable"}
    a, b = integers(850, 512, bits=3), integers(512, 850, bits=3)
    job = lab.job("--workers", addresses(workers), a=a, b=b, env=portable)
    np.testing.assert_array_equal(job.product(), a.astype(float) @ b)


def test_one_small_worker_does_not_set_everyones_layout(lab):
    small = lab.worker("--memory-limit", "16MiB")
    service = lab.coordinator([small, *lab.workers(3)])
    wait_until(lambda: health_of(service) == ["healthy"] * 4)
    a, b = integers(1600, 1000, bits=3), integers(1000, 1600, bits=3)
    # On so slow a link the bytes decide, whatever speeds the servers measure on a busy machine.
    flags = ["--split", "1x1", "--stragglers", 0, "--bandwidth", "10kB"]
    job = lab.job("--coordinator", service.address, *flags, a=a, b=b)
    np.testing.assert_array_equal(job.product(), a.astype(float) @ b)
    assert (int(job.report["rounds"]), job.outcome(small)) == (1, "unused")


def test_a_worker_may_be_told_its_rate(lab):
    slow, a = lab.server("sdmm-worker", "--threads", 1, "--rate", 100), integers(400, 400, bits=3)
    pool = addresses([slow, *lab.workers(2)])
    job = lab.job("--workers", pool, "--split", "1x1", a=a, b=a).assert_exact()
    assert job.report["predicted"]["worker_seconds"] == pytest.approx(400**3 / 1e8, rel=0.01)


def test_one_weak_worker_does_not_set_the_time_that_a_round_waits(lab):
    # The wait follows the prediction, and that follows the slowest worker of the plan.
    weak = pool_that_only_describes_itself(lab, 1)
    a = integers(400, 400, bits=3)
    flags = ["--split", "1x1", "--stragglers", 0]
    job = lab.job("--workers", f"{weak},{addresses(lab.workers(3))}", *flags, a=a, b=a)
    assert job.assert_exact().outcome(SimpleNamespace(address=weak)) == "unused"
    assert job.report["predicted"]["worker_seconds"] < 400**3 / 1e8


@pytest.mark.parametrize("who", ["coordinator", "worker"])
def test_a_server_that_is_short_of_descriptors_turns_callers_away_and_goes_on(lab, who):
    workers = lab.workers(3)
    service = lab.coordinator(workers)
    server = service if who == "coordinator" else workers[0]
    with sdmm.Client(service.address) as client, contextlib.ExitStack() as crowd:
        client.status()
        resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE, (64, 64))
        for _ in range(80):
            last = crowd.enter_context(socket.create_connection((server.host, server.port), 10))
        assert last.recv(1) == b""
        assert server.events("too many connections")
        assert client.matmul([[6]], [[7]]) == 42
    wait_until(lambda: run("sdmm", "health", server.address).returncode == 0)
