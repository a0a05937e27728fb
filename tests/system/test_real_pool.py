"""Pools as they are in practice: changing names, slow links, unlike workers and wild requests."""

import contextlib
import json
import os
import resource
import socket
from pathlib import Path

import numpy as np
import pytest
from harness import PATIENCE, Hosts, addresses, health_of, integers, pool_status, wait_until
from harness import sdmm as run_sdmm
from slow_link import SlowLink

import sdmm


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


def test_a_refusal_builds_nothing_large(lab):
    service = lab.coordinator(lab.workers(3), "--memory-limit", "64MiB", "--memory-budget", "8MiB")
    before = peak_mebibytes(service)
    with sdmm.Client(service.address) as client:
        with pytest.raises(sdmm.PoolError, match="takes at least"):
            client.matmul([[1]], [[1]], split=(28, 28), collusion=2, fields=256)
        assert client.matmul(np.empty((2**29, 0)), np.empty((0, 0))).shape == (2**29, 0)
    assert peak_mebibytes(service) < before + 64


def test_a_table_is_not_checked_for_a_pool_that_cannot_run_it(lab):
    # Checking these masks over all the primes is as much work as one job may ask for.
    table = {"a": [0], "b": [0], "c": [1, 2, 4, 8, 13, 21], "d": [1, 2, 4, 8, 13, 22], "cycle": 61}
    service = lab.coordinator(lab.workers(3))
    before = service.cpu_seconds()
    with sdmm.Client(service.address) as client, pytest.raises(sdmm.PoolError, match="at least"):
        client.matmul([[1]], [[1]], table=json.dumps(table), fields=256)
    assert service.cpu_seconds() < before + 5


def test_workers_on_a_slow_shared_link_are_not_given_up(lab):
    link = lab.enter_context(SlowLink(10e6))
    pool = ",".join(link.to(worker) for worker in lab.workers(4))
    a = integers(270, 270)
    job = lab.job("--workers", pool, "--worker-timeout", 1, "--split", "1x1", a=a, b=a)
    assert int(job.assert_exact().report["rounds"]) == 1
    assert {worker["outcome"] for worker in job.report["workers"]} <= {"used", "late"}


def test_slow_workers_are_there_when_the_quick_one_dies(lab):
    quick = lab.recorder()
    slow = [lab.recorder("--delay", 2.5) for _ in range(5)]
    flags = ["--worker-timeout", 1, "--fields", 2, "--split", "1x1"]
    job = lab.job("--workers", addresses([quick, *slow]), *flags)
    wait_until(lambda: quick.calls() >= 2 or job.process.poll() is not None)
    quick.kill()
    job.assert_exact()


def test_a_workers_memory_is_sized_by_its_own_kernel(lab):
    workers = lab.workers(3, "--memory-limit", "16MiB")
    portable = os.environ | {"SDMM_KERNEL": "portable"}
    a, b = integers(850, 512, bits=3), integers(512, 850, bits=3)
    job = lab.job("--workers", addresses(workers), a=a, b=b, env=portable)
    np.testing.assert_array_equal(job.product(), a.astype(float) @ b)


def test_one_small_worker_does_not_set_everyones_layout(lab):
    small = lab.worker("--memory-limit", "16MiB")
    a, b = integers(1600, 1000, bits=3), integers(1000, 1600, bits=3)
    flags = ["--split", "1x1", "--stragglers", 0, "--bandwidth", "10MB"]
    job = lab.job("--workers", addresses([small, *lab.workers(3)]), *flags, a=a, b=b)
    np.testing.assert_array_equal(job.product(), a.astype(float) @ b)
    assert (int(job.report["rounds"]), job.outcome(small)) == (1, "unused")


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizers need descriptors too")
def test_a_server_that_can_accept_no_more_connections_says_so_and_stops(lab):
    worker = lab.worker()
    resource.prlimit(worker.process.pid, resource.RLIMIT_NOFILE, (64, 64))
    with contextlib.suppress(ConnectionError):
        for _ in range(80):
            lab.enter_context(socket.create_connection((worker.host, worker.port)))
    assert worker.process.wait(PATIENCE) == 1
    assert "file descriptors" in worker.log_path.read_text()
