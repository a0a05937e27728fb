"""A coordinator that stays up: its live pool, its queue, and how jobs and servers end."""

import os
import pty
import signal

import pytest
from harness import (
    PATIENCE,
    Hosts,
    addresses,
    assert_fails,
    health_of,
    integers,
    pool_status,
    run,
    sdmm,
    wait_until,
)
from slow_link import SlowLink


def jobs_in(service):
    status = pool_status(service)
    return status["running_jobs"], status["queued_jobs"]


def test_workers_may_start_later_and_restart(lab):
    workers = lab.workers(3)
    for worker in workers:
        worker.kill()
    service = lab.coordinator(workers)
    assert health_of(service) == ["down"] * 3
    lab.job("--coordinator", service.address).assert_fails(1, "refused the connection")

    for _ in range(2):
        workers = [lab.worker(listen=worker.address) for worker in workers]
        lab.job("--coordinator", service.address).assert_exact()
        assert health_of(service) == ["healthy"] * 3
        for worker in workers:
            worker.kill()
    wait_until(lambda: health_of(service) == ["down"] * 3)


def test_a_name_with_many_records_is_many_workers_and_may_change(lab, tmp_path):
    first = lab.worker(listen="127.0.0.2:0")
    workers = [first] + [lab.worker(listen=f"127.0.0.{i}:{first.port}") for i in (3, 4, 5, 6)]
    hosts = Hosts(tmp_path / "hosts")
    hosts.set(pool=workers[:3])
    service = lab.coordinator(f"pool:{first.port}", env=hosts.env)
    lab.job("--coordinator", service.address).assert_exact()

    hosts.set(pool=workers[1:])
    wait_until(lambda: health_of(service) == ["healthy"] * 4)
    job = lab.job("--coordinator", service.address).assert_exact()
    assert ",".join(w["address"] for w in job.report["workers"]) == addresses(workers[1:])


def test_a_persistently_slow_worker_is_picked_last(lab):
    slow = lab.rogue("--delay", 3600)
    service = lab.coordinator([slow, *lab.workers(4)])
    outcomes = (lab.job("--coordinator", service.address).outcome(slow) for _ in range(10))
    assert [next(outcomes), next(outcomes)] == ["late", "late"]
    assert "unused" in outcomes
    lateness = [worker["lateness"] for worker in pool_status(service)["workers"]]
    assert lateness[0] > max(lateness[1:])


def test_status_shows_identity_domain_health_and_kernel(lab):
    worker = lab.worker()
    service = lab.coordinator(f"acme={worker.address}")
    (entry,) = pool_status(service)["workers"]
    row = sdmm("status", "--coordinator", service.address).splitlines()[1].split()
    kernel = worker.events("started")[0]["kernel"]
    assert {worker.address, entry["identity"][:12], "acme", "healthy", kernel} <= set(row)


def test_concurrent_clients_share_the_pool(lab):
    service = lab.coordinator(lab.workers(5), "--max-jobs", 3)
    flags = ["--coordinator", service.address]
    for job in [lab.job(*flags, a=integers(90 + i, 200)) for i in range(8)]:
        job.assert_exact()


def test_jobs_wait_in_a_bounded_queue_and_a_dead_client_frees_its_place(lab):
    workers = [lab.rogue("--delay", 3600) for _ in range(3)]
    service = lab.coordinator(workers, "--max-jobs", 1, "--max-queued", 1)
    flags = ["--coordinator", service.address]
    running = lab.job(*flags)
    wait_until(lambda: jobs_in(service) == (1, 0))
    queued = lab.job(*flags)
    wait_until(lambda: jobs_in(service) == (1, 1))
    lab.job(*flags).assert_fails(1, "queue")
    wait_until(lambda: service.events("job ended"))
    assert service.events("job ended")[0]["status"] == "resource_exhausted"

    running.process.kill()
    wait_until(lambda: jobs_in(service) == (1, 0))
    queued.process.send_signal(signal.SIGINT)
    wait_until(lambda: jobs_in(service) == (0, 0))


@pytest.mark.parametrize("ending", ["deadline", "death"])
def test_a_client_that_leaves_stops_the_workers(lab, ending):
    if ending == "deadline":
        # A small job reaches these long before the deadline, and they never finish it.
        workers = [lab.rogue("--log-level", "debug", "--delay", 3600) for _ in range(3)]
        service = lab.coordinator(workers)
        lab.job("--coordinator", service.address, "--timeout", 3).assert_fails(1, "timeout")
    else:
        slowest = os.environ | {"SDMM_KERNEL": "portable"}
        workers = [lab.worker("--log-level", "debug", env=slowest) for _ in range(3)]
        service = lab.coordinator(workers)
        a = integers(2500, 2500, bits=6).astype("int8")
        job = lab.job("--coordinator", service.address, a=a, b=a)
        wait_until(lambda: all(worker.cpu_seconds() > 0.5 for worker in workers))
        job.process.kill()
    wait_until(lambda: service.events("job ended") and jobs_in(service) == (0, 0))
    assert service.events("job ended")[0]["status"] == "cancelled"
    for worker in workers:
        assert "CANCELLED" in wait_until(lambda w=worker: w.events("call ended"))[0]["status"]


@pytest.mark.parametrize("who", ["coordinator", "worker"])
def test_sigterm_lets_the_running_job_finish(lab, who):
    workers = [lab.recorder("--delay", 1) for _ in range(3)]
    service = lab.coordinator(workers)
    job = lab.job("--coordinator", service.address)
    wait_until(lambda: all(worker.calls() for worker in workers))
    stopped = service if who == "coordinator" else workers[0]
    stopped.process.terminate()
    job.assert_exact()
    assert stopped.process.wait() == 0


def test_sigterm_lets_a_reply_cross_a_slow_link(lab):
    workers = [lab.recorder("--delay", 0.5) for _ in range(3)]
    service = lab.coordinator(workers, "--drain-timeout", PATIENCE)
    link = lab.enter_context(SlowLink(16e6, receive_buffer=32_768))
    column = integers(700, 1)
    job = lab.job("--coordinator", link.to(service), a=column, b=column.T)
    wait_until(lambda: all(worker.calls() for worker in workers))
    service.process.terminate()
    job.assert_exact()
    assert service.process.wait() == 0


def test_a_job_that_outlasts_the_drain_timeout_is_cancelled(lab):
    workers = [lab.recorder("--log-level", "debug", "--delay", 3600) for _ in range(3)]
    service = lab.coordinator(workers, "--drain-timeout", 0.5)
    job = lab.job("--coordinator", service.address)
    wait_until(lambda: all(worker.calls() for worker in workers))
    service.process.terminate()
    job.assert_fails(1, service.address)
    assert service.process.wait() == 0
    wait_until(lambda: all(worker.events("call ended") for worker in workers))


def test_a_coordinator_that_dies_mid_job_is_named(lab):
    workers = [lab.recorder("--delay", 3600) for _ in range(3)]
    service = lab.coordinator(workers)
    job = lab.job("--coordinator", service.address, a=integers(200, 200))
    wait_until(workers[0].calls)
    service.kill()
    job.assert_fails(1, service.address, "went away")


def test_a_port_in_use_is_an_error(lab):
    taken = lab.worker().address
    assert_fails(run("sdmm-worker", "--listen", taken), 1, "in use")
    assert_fails(run("sdmm-coordinator", "--listen", taken, "--workers", taken), 1, "in use")


def test_a_job_too_large_for_the_memory_limit_is_refused(lab):
    service = lab.coordinator(lab.workers(3), "--memory-limit", "2MiB", "--memory-budget", "1MiB")
    lab.job("--coordinator", service.address, a=integers(500, 500)).assert_fails(1, "memory")
    tall = integers(300, 1)
    lab.job("--coordinator", service.address, a=tall, b=tall.T).assert_exact()
    wide = lab.job("--coordinator", service.address, a=tall << 50, b=tall.T << 50)
    wide.assert_fails(1, "needs another", "--memory-limit")
    lab.job("--coordinator", service.address).assert_exact()


@pytest.mark.parametrize("limited", ["workers", "coordinator"])
def test_a_job_is_cut_into_rounds_to_fit_memory(lab, limited):
    workers = lab.workers(3, *(["--memory-limit", "16MiB"] if limited == "workers" else []))
    flags = ["--memory-budget", "16MiB"] if limited == "coordinator" else []
    job = lab.job("--workers", addresses(workers), *flags, a=integers(1501, 3), b=integers(3, 1499))
    assert int(job.assert_exact().report["rounds"]) > 1


def test_a_progress_bar_shows_on_a_terminal_only(lab):
    pool = addresses([lab.rogue("--delay", 0.6) for _ in range(3)])
    screen, terminal = pty.openpty()
    lab.job("--workers", pool, stderr=terminal).assert_exact()
    assert b"\r[" in os.read(screen, 65536)
    assert "%" not in lab.job("--workers", pool).assert_exact().done.stderr
