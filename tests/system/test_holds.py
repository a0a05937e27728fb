"""Holds as a Python user sees them: numbers, faults, limits and restarts."""

import contextlib
import gc
import os
import resource
import signal
import subprocess
import sys
import threading
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from earlier_release import EarlierRelease
from harness import PATIENCE, ROOT, Hosts, Lab, health_of, integers, pool_status, wait_until
from harness import sdmm as run_sdmm
from scipy.sparse.linalg import aslinearoperator, lsqr

import sdmm
from sdmm._arrays import chunks_of

A = integers(23, 17)
EXAMPLE_VARIABLES = os.environ | {"PYTHONPATH": str(ROOT / "client/python")}


@pytest.fixture(scope="module")
def coordinator(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("pool")) as lab:
        yield lab.coordinator(lab.workers(8))


@pytest.fixture
def client(coordinator):
    with sdmm.Client(coordinator.address) as connected:
        yield connected


def connect(lab, service):
    return lab.enter_context(sdmm.Client(service.address))


def assert_works(held, a=A):
    """Returns the report of the product on the right."""
    u, b = integers(2, a.shape[0], seed=2), integers(a.shape[1], 3, seed=3)
    product, report = held.multiply(b)
    np.testing.assert_array_equal(product, a @ b)
    np.testing.assert_array_equal(u @ held, u @ a)
    return report


def outcome(report, worker):
    (entry,) = [w for w in report.workers if w.address == worker.address]
    return entry.outcome


def holds_of(service):
    return [worker["holds"] for worker in pool_status(service)["workers"]]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"inner": 3},
        {"split": (3, 1)},
        {"collusion": 2, "inner": 2},
        {"public": True, "inner": 3},
    ],
    ids=str,
)
def test_products_on_either_side_with_vectors_and_matrices(client, options):
    v, u, wide = integers(17, 1)[:, 0], integers(23, 1)[:, 0], integers(17, 300)
    with client.hold(A, **options) as held:
        assert (held.shape, held.T.shape, held.dtype) == ((23, 17), (17, 23), A.dtype)
        pairs = [(held @ v, A @ v), (u @ held, u @ A), (held.T @ u, A.T @ u)]
        pairs += [(v @ held.T, v @ A.T), (held @ wide, A @ wide), (wide.T @ held.T, wide.T @ A.T)]
        pairs += [(held.T.T @ v.tolist(), A @ v), (u.tolist() @ held, u @ A)]
        for ours, expected in pairs:
            np.testing.assert_array_equal(ours, expected, strict=True)
        assert held.report.privacy == "proved"


def test_a_share_wider_than_a_panel_and_a_factor_longer_than_a_message(client):
    a = integers(3, 200_000)
    for matrix in a, a.T:
        with client.hold(matrix, split=(1, 1)) as held:
            assert_works(held, matrix)


def test_a_report_counts_its_product_alone(client):
    with client.hold(integers(200, 200), split=(1, 1), stragglers=0) as held:
        report = held.multiply(integers(200, 1)).report
    assert report.bytes_sent == report.bytes_received == 3 * 200 * 50 // 8
    assert held.report.bytes_sent == 200 * report.bytes_sent + report.bytes_sent


def test_any_later_factor_is_exact_or_within_its_bound_and_the_matrix_stays_put(client):
    random = np.random.default_rng(1)
    with client.hold(A.astype(np.int16)) as held:
        huge = integers(17, 2).astype(object) * 3**200
        product, report = held.multiply(huge)
        assert (product == A.astype(object) @ huge).all()
        assert report.limbs > 1
        assert (report.rounds, report.primes) == (1, held.report.primes)

    a = random.standard_normal((9, 40)).astype(np.float32) * np.float32(10) ** np.arange(9)[:, None]
    a = a.astype(np.float32)
    exact = np.vectorize(lambda x: Fraction(float(x)))
    with client.hold(a) as held:
        for matrix, operator in (a, held), (a.T, held.T):
            n = matrix.shape[1]
            spread = random.standard_normal((n, 2)) * 10.0 ** random.integers(-100, 100, (n, 2))
            for b in [np.eye(n), spread, random.standard_normal((n, 2)).astype(np.float32)]:
                product = operator @ b
                assert product.dtype == b.dtype
                bound = (
                    n
                    * Fraction(float(np.finfo(b.dtype).eps))
                    / 2
                    * (abs(exact(matrix)) @ abs(exact(b)))
                )
                assert (abs(exact(product) - exact(matrix) @ exact(b)) <= bound).all()


@pytest.mark.parametrize("modulus", [2, 65537, 10**12, 2**64, 2**255 - 19])
def test_a_modulus(client, modulus):
    b = integers(17, 3, bits=62).astype(object) * 5
    with client.hold(A, modulus=modulus) as held:
        assert (held @ b == A.astype(object) @ b % modulus).all()
        assert ((A.T @ A).astype(object) % modulus == held.T @ A).all()


@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (1, 1)])
@pytest.mark.parametrize("dtype", [int, float])
def test_empty_matrices_and_factors(client, shape, dtype):
    a = np.ones(shape, dtype)
    with client.hold(a) as held:
        for cols in 0, 2:
            b, u = np.ones((shape[1], cols)), np.ones((cols, shape[0]), int)
            np.testing.assert_array_equal(held @ b, a @ b, strict=True)
            np.testing.assert_array_equal(u @ held, u @ a, strict=True)


def test_threads_share_a_hold(client):
    factors = [integers(17, 2, seed=seed) for seed in range(40)]
    with client.hold(A) as held, ThreadPoolExecutor(8) as threads:
        for b, product in zip(factors, threads.map(held.matmat, factors), strict=True):
            np.testing.assert_array_equal(product, A @ b)


def test_a_product_that_fails_leaves_the_hold_usable(client):
    with client.hold(A, fields=1) as held:
        sharing = held.report.job_id
        for factor, cause in [
            (np.ones(5), "shapes"),
            (np.full((17, 30_000), np.nan), "NaN"),
            (np.full(17, 2**62), "fields"),
        ]:
            with pytest.raises(sdmm.InputError, match=cause):
                held @ factor
            assert_works(held)
        assert held.report.job_id == sharing
    with pytest.raises(sdmm.InputError, match="closed"):
        held @ A.T


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"public": "b"}, sdmm.InputError, "only the held matrix"),
        ({"split": (2, 2)}, sdmm.InputError, r"split=\(K, 1\)"),
        ({"split": (2, 1), "inner": 2}, sdmm.InputError, "cuts only the held matrix"),
        ({"scheme": "dft"}, sdmm.InputError, "of its own"),
        ({"collusion": 4}, sdmm.PoolError, "at least 9 workers"),
        ({"inner": 4}, sdmm.PoolError, "at least 9 workers"),
    ],
)
def test_what_a_hold_cannot_do_is_refused(client, options, error, cause):
    with pytest.raises(error, match=cause):
        client.hold(A, **options)


def test_scipy_takes_it_as_an_operator(client):
    a, y = A / 7, integers(23, 1)[:, 0] / 3
    with client.hold(a) as held:
        np.testing.assert_allclose(aslinearoperator(held).H @ a, a.T @ a, rtol=1e-12)
        solution = lsqr(held, y, atol=1e-13, btol=1e-13, iter_lim=200)[0]
    np.testing.assert_allclose(solution, np.linalg.lstsq(a, y, rcond=None)[0], rtol=1e-7)


@pytest.mark.parametrize(
    ("example", "agreement"),
    [("least_squares", "largest difference: "), ("nearest_neighbours", "differing neighbours: ")],
)
def test_the_examples_match_their_local_answers(coordinator, example, agreement):
    script = ROOT / f"docs/examples/{example}.py"
    command = [sys.executable, script, "--coordinator", coordinator.address]
    printed = subprocess.check_output(command, env=EXAMPLE_VARIABLES, text=True)
    assert float(printed.partition(agreement)[2].split()[0]) < 1e-6


def test_no_product_waits_for_a_slow_worker_and_nothing_queues_behind_it(lab):
    slow = lab.recorder("--delay", 3600)
    service = lab.coordinator([slow, *lab.workers(3)], "--worker-timeout", 3600)
    with connect(lab, service).hold(A) as held:
        for _ in range(20):
            assert outcome(assert_works(held), slow) == "late"
    assert slow.calls() <= 2


@pytest.mark.parametrize("fault", ["--corrupt", "--truncate", "--stall", "--crash"])
def test_a_newcomer_takes_over_from_a_worker_that_fails(lab, fault):
    rogue, honest = lab.rogue(fault), [lab.recorder() for _ in range(3)]
    with connect(lab, lab.coordinator([rogue, *honest])).hold(A, stragglers=0) as held:
        assert outcome(held.report, rogue) != "used"
        assert (outcome(held.report, rogue) == "wrong") == (fault == "--corrupt")
        assert_works(held)
    assert [len(worker.shares_of("a")) for worker in honest] == [1, 1, 1]


def test_a_restarted_worker_is_refilled_while_the_hold_is_idle(lab):
    workers = [lab.recorder() for _ in range(4)]
    with connect(lab, lab.coordinator(workers)).hold(A) as held:
        wait_until(lambda: workers[0].shares_of("a"))
        for _ in range(4):
            before = workers[0].shares_of("a")
            workers[0].kill()
            assert_works(held)
            workers[0] = lab.recorder(listen=workers[0].address)
            np.testing.assert_array_equal(wait_until(lambda: workers[0].shares_of("a")), before)
        workers[1].kill()
        assert outcome(assert_works(held), workers[0]) == "used"
    assert len(workers[2].shares_of("a")) == 1


def test_when_nobody_may_take_a_lost_share_the_matrix_is_shared_again(lab):
    first, second, third, newcomer = [lab.recorder() for _ in range(4)]
    service = lab.coordinator([first, second, third, newcomer])
    with connect(lab, service).hold(A, stragglers=0) as held:
        first.kill()
        assert outcome(assert_works(held), newcomer) == "used"
        second.kill()
        with pytest.raises(sdmm.UnavailableError, match=second.address):
            held @ A.T

        # It has had the first share, and it is the second that is missing.
        again = lab.recorder(listen=first.address)
        assert outcome(assert_works(held), again) == "used"
    old, new = third.shares_of("a")
    assert not (old == new).any()
    assert not (again.shares_of("a")[0] == first.shares_of("a")[0]).any()


def test_spares_that_were_asked_for_come_once_there_are_workers_for_them(lab):
    workers = lab.workers(4)
    workers[3].kill()
    service = lab.coordinator(workers)
    with connect(lab, service).hold(A, stragglers=1) as held:
        assert assert_works(held).stragglers == 0
        lab.worker(listen=workers[3].address)
        wait_until(lambda: health_of(service) == ["healthy"] * 4)
        assert assert_works(held).stragglers == 1


def test_a_hold_regains_its_spare_once_another_has_made_room(lab):
    workers = lab.workers(4)
    service = lab.coordinator(workers)
    workers[3].kill()
    wait_until(lambda: "down" in health_of(service))
    a = integers(1350, 1350)
    client = connect(lab, service)
    with client.hold(a, stragglers=1) as held:
        lab.worker("--memory-limit", "32MiB", listen=workers[3].address)
        wait_until(lambda: "down" not in health_of(service))
        with client.hold(a, stragglers=1):
            wait_until(lambda: holds_of(service) == [2, 2, 2, 1])
            assert assert_works(held, a).stragglers == 0
        wait_until(lambda: assert_works(held, a).stragglers == 1)


def test_restarts_while_a_hold_is_idle_do_not_add_up(lab):
    workers = [lab.recorder() for _ in range(3)]
    with connect(lab, lab.coordinator(workers)).hold(A) as held:
        for restart in range(3):
            workers[0].kill()
            workers[0] = lab.recorder(listen=workers[0].address)
            if restart < 2:
                wait_until(lambda: workers[0].shares_of("a"))
        assert_works(held)


def test_a_backup_that_overtakes_a_slow_holder_takes_its_place(lab):
    workers = [lab.recorder() for _ in range(4)]
    with connect(lab, lab.coordinator(workers, "--worker-timeout", 3600)).hold(
        A, stragglers=0
    ) as held:
        workers[0].freeze()
        assert outcome(assert_works(held), workers[3]) == "used"
        workers[0].process.send_signal(signal.SIGCONT)
        for _ in range(5):
            assert outcome(assert_works(held), workers[0]) == "unused"


def test_a_worker_that_was_left_with_half_a_factor_still_stops_at_once(lab):
    workers = lab.workers(4, "--drain-timeout", 3600)
    a = integers(2, 100_000, bits=2)
    service = lab.coordinator(workers, "--worker-timeout", 3600)
    with connect(lab, service).hold(a, inner=1) as held:
        for _ in range(3):
            held @ a.T
        workers[0].freeze()
        b = integers(100_000, 16, bits=2)
        np.testing.assert_array_equal(held @ b, a @ b)
        workers[0].process.send_signal(signal.SIGCONT)
        workers[0].process.terminate()
        assert workers[0].process.wait() == 0


def test_a_thread_that_waits_for_a_product_sleeps_until_the_reply_or_ctrl_c(lab):
    client = connect(lab, lab.coordinator([lab.rogue("--delay", 3) for _ in range(3)]))
    held = client.hold(A)
    before = resource.getrusage(resource.RUSAGE_THREAD).ru_nvcsw
    np.testing.assert_array_equal(held @ A[0], A @ A[0])
    # Left to itself, grpcio wakes the thread 30 times in those seconds.
    assert resource.getrusage(resource.RUSAGE_THREAD).ru_nvcsw - before < 25
    # A shell starts background commands with SIGINT ignored.
    lab.callback(
        signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler)
    )
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        held.multiply(A[0])


def test_a_product_that_runs_out_of_time_leaves_the_hold_usable(lab):
    workers = [lab.rogue("--delay", 0.4) for _ in range(3)]
    with connect(lab, lab.coordinator(workers)).hold(A) as held:
        sharing = held.report.job_id
        with pytest.raises(sdmm.DeadlineError):
            held.multiply(A.T, timeout=0.1)
        np.testing.assert_array_equal(held @ A.T, A @ A.T)
        assert held.report.job_id == sharing


@pytest.mark.parametrize("stop", ["kill", "terminate"])
def test_the_client_holds_it_again_when_the_coordinator_restarts(lab, stop):
    workers = lab.workers(3)
    service = lab.coordinator(workers, "--drain-timeout", 3600)
    a = A.copy()
    with connect(lab, service).hold(a) as held:
        getattr(service.process, stop)()
        service.process.wait()
        service = lab.coordinator(workers, listen=service.address)
        assert_works(held)

        service.kill()
        lab.coordinator(workers, listen=service.address)
        a[5, 5] += 1
        with pytest.raises(sdmm.InputError, match="changed"):
            held @ A.T


def restarted(lab, service, workers):
    service.kill()
    return lab.coordinator(workers, listen=service.address)


def eventually_multiplies(held, timeout):
    """The report of the first product that is quick enough."""

    def attempt():
        with contextlib.suppress(sdmm.DeadlineError):
            return held.multiply(A.T, timeout=timeout)

    product, report = wait_until(attempt)
    np.testing.assert_array_equal(product, A @ A.T)
    return report


def test_sharing_again_outlasts_products_that_time_out(lab):
    workers = lab.workers(3)
    service = lab.coordinator(workers)
    with connect(lab, service).hold(A) as held:
        workers[0].freeze()
        service = restarted(lab, service, workers)
        for _ in range(3):
            with pytest.raises(sdmm.DeadlineError, match="still being sent"):
                held.multiply(A.T, timeout=0.2)
        workers[0].process.send_signal(signal.SIGCONT)
        eventually_multiplies(held, timeout=0.2)
        assert [event["status"] for event in service.events("job ended")] == ["ok"]


def test_closing_a_hold_ends_a_sharing_that_is_still_going_on(lab):
    workers = lab.workers(3)
    service = lab.coordinator(workers)
    with connect(lab, service).hold(A) as held:
        workers[0].freeze()
        service = restarted(lab, service, workers)
        with pytest.raises(sdmm.DeadlineError):
            held.multiply(A.T, timeout=0.5)
    assert wait_until(lambda: service.events("job ended"))[0]["status"] == "cancelled"
    with pytest.raises(sdmm.InputError, match="closed"):
        held @ A.T


def test_new_contents_of_a_public_array_never_reach_a_worker(lab):
    workers = [lab.recorder() for _ in range(2)]
    service = lab.coordinator(workers)
    a = A.copy()
    with connect(lab, service).hold(a, public=True) as held:
        a += 1
        restarted(lab, service, workers)
        with pytest.raises(sdmm.InputError, match="changed"):
            held @ A.T
    assert [len(worker.shares_of("a")) for worker in workers] == [1, 1]


def test_nor_do_they_if_it_changes_while_it_is_being_sent_again(lab, monkeypatch):
    workers = [lab.recorder() for _ in range(2)]
    service = lab.coordinator(workers)
    a = integers(600, 500)

    def chunks_of_a_changing_array(matrix, header):
        for chunk in chunks_of(matrix, header):
            yield chunk
            a[-1, -1] += 1

    with connect(lab, service).hold(a, public=True) as held:
        monkeypatch.setattr("sdmm._hold_call.chunks_of", chunks_of_a_changing_array)
        restarted(lab, service, workers)
        with pytest.raises(sdmm.InputError, match="changed"):
            held @ a[0]
    assert [len(worker.shares_of("a")) for worker in workers] == [1, 1]


def test_a_coordinator_that_is_back_without_its_workers_is_not_flooded(lab, monkeypatch):
    monkeypatch.setattr("sdmm._hold.RESTART_SECONDS", 3.0)
    workers = lab.workers(3)
    service = lab.coordinator(workers)
    with connect(lab, service).hold(A) as held:
        workers[0].kill()
        service = restarted(lab, service, workers)
        with pytest.raises(sdmm.UnavailableError):
            held @ A.T
    assert len(service.events("job ended")) <= 2


def test_a_frozen_holder_is_replaced_though_every_product_times_out_early(lab):
    workers = lab.workers(4)
    service = lab.coordinator(workers, "--worker-timeout", 3600)
    with connect(lab, service).hold(A, stragglers=0) as held:
        workers[0].freeze()
        assert outcome(eventually_multiplies(held, timeout=0.2), workers[3]) == "used"


def test_a_lost_worker_is_an_outage_even_if_the_rest_lack_room_or_dns_forgets_it(lab):
    workers = [lab.worker("--memory-limit", "16MiB", listen="127.0.0.2:0")]
    for host in range(3, 7):
        listen = f"127.0.0.{host}:{workers[0].port}"
        workers.append(lab.worker("--memory-limit", "16MiB", listen=listen))
    hosts = Hosts(lab.path("hosts"))
    hosts.set(pool=workers)
    service = lab.coordinator(f"pool:{workers[0].port}", env=hosts.env)
    with connect(lab, service).hold(np.ones((1400, 1400), np.int8)) as held:
        workers.pop().kill()
        hosts.set(pool=workers)
        wait_until(lambda: len(health_of(service)) == 4)
        for _ in range(3):
            with pytest.raises(sdmm.UnavailableError):
                held @ np.ones(1400, np.int8)


def test_a_bad_entry_is_named_as_the_caller_sees_it(client):
    factor = np.zeros((2, 23))
    factor[0, 5] = np.nan
    with client.hold(A) as held:
        with pytest.raises(sdmm.InputError, match="row 1, column 6 is NaN"):
            factor @ held
        with pytest.raises(sdmm.InputError, match="row 6, column 1 is NaN"):
            held.T @ factor.T


def test_an_idle_hold_does_not_keep_a_worker_from_stopping(lab):
    workers = lab.workers(4, "--drain-timeout", 3600)
    with connect(lab, lab.coordinator(workers)).hold(A) as held:
        workers[0].process.terminate()
        assert workers[0].process.wait() == 0
        assert_works(held)


@pytest.mark.parametrize("who", ["coordinator", "worker"])
def test_a_server_that_is_told_to_stop_finishes_the_product_in_progress(lab, who):
    slow = lab.recorder("--delay", 1, "--drain-timeout", 3600)
    service = lab.coordinator([slow, *lab.workers(2)], "--drain-timeout", 3600)
    server = service if who == "coordinator" else slow
    with connect(lab, service).hold(A) as held, ThreadPoolExecutor() as threads:
        before = slow.calls()
        product = threads.submit(lambda: held @ A.T)
        wait_until(lambda: slow.calls() > before)
        server.process.terminate()
        np.testing.assert_array_equal(product.result(), A @ A.T)
        assert server.process.wait(PATIENCE) == 0


def test_an_idle_hold_outlasts_the_time_limits_and_keeps_no_jobs_place(lab):
    flags = ["--client-timeout", 0.5, "--worker-timeout", 1, "--max-jobs", 1, "--max-queued", 0]
    service = lab.coordinator(lab.workers(3), *flags, "--metrics", "127.0.0.1:0")
    client = connect(lab, service)
    with client.hold(A) as held:
        sharing = held.report.job_id
        wait_until(lambda: holds_of(service) == [1, 1, 1])
        time.sleep(1.5)
        np.testing.assert_array_equal(client.matmul(A, A.T), A @ A.T)
        assert_works(held)
        assert held.report.job_id == sharing

        assert client.status().held_bytes > A.nbytes
        assert "1 hold of" in run_sdmm("status", "--coordinator", service.address)
        url = f"http://{service.events('serving metrics')[0]['address']}/metrics"
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        wait_until(lambda: b'sdmm_held_products_total{status="ok"} 2' in opener.open(url).read())
        assert b"sdmm_holds 1" in opener.open(url).read()
    assert client.status().holds == 0


def test_the_hold_of_a_dead_client_or_a_dropped_object_is_freed(lab):
    service = lab.coordinator(lab.workers(3))
    script = f"import sdmm; h = sdmm.Client('{service.address}').hold([[1]]); print(); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "env": EXAMPLE_VARIABLES}
    with subprocess.Popen([sys.executable, "-u", "-c", script], **pipes) as process:
        process.stdout.readline()
        held = connect(lab, service).hold(A)
        wait_until(lambda: holds_of(service) == [2, 2, 2])
        process.kill()
    del held
    gc.collect()
    wait_until(lambda: holds_of(service) == [0, 0, 0] and pool_status(service)["holds"] == 0)


def test_holds_count_against_the_workers_memory_and_leave_room_for_jobs(lab):
    workers = [lab.recorder("--memory-limit", "16MiB") for _ in range(3)]
    client = connect(lab, lab.coordinator(workers))
    with pytest.raises(sdmm.BusyError, match=r"needs 3\d\.\d MiB on each of 3 workers"):
        client.hold(np.ones((2000, 2000), np.int8))
    assert not any(worker.calls() for worker in workers)

    a = integers(1000, 1000, bits=3).astype(np.int8)
    for _ in range(2):
        with client.hold(a) as held:
            with pytest.raises(sdmm.BusyError, match="close another hold"):
                client.hold(a)
            b = a[:, :64].astype(float)
            np.testing.assert_array_equal(client.matmul(a[:, :64], a[:64]), b @ a[:64])
            np.testing.assert_array_equal(held @ a[:, :64], a @ b)


def test_holds_count_against_the_coordinators_memory(lab):
    flags = ["--memory-limit", "32MiB", "--memory-budget", "4MiB", "--max-holds", 2]
    client = connect(lab, lab.coordinator(lab.workers(3), *flags))
    with pytest.raises(sdmm.BusyError, match=r"needs 30\.5 MiB"):
        client.hold(np.ones((2000, 2000), np.int64))
    with client.hold(A), client.hold(A), pytest.raises(sdmm.BusyError, match="2 holds"):
        client.hold(A)


def test_a_hold_is_accepted_only_with_room_for_its_products(lab):
    workers = lab.workers(3)
    # One column's shares and replies take several times the budget.
    a = integers(600_000, 2, bits=3).astype(np.int8)
    options = {"split": (1, 1)}
    small, large = [
        connect(lab, lab.coordinator(workers, "--memory-limit", limit, "--memory-budget", "4MiB"))
        for limit in ("80MiB", "256MiB")
    ]
    with pytest.raises(sdmm.BusyError, match="the hold needs"):
        small.hold(a, **options)
    with large.hold(a, **options) as held:
        np.testing.assert_array_equal(held @ [1, -2], a @ [1, -2])


def test_a_worker_of_an_earlier_release_serves_single_jobs_beside_a_hold(lab):
    old = EarlierRelease(lab, lab.worker())
    client = connect(lab, lab.coordinator([old, *lab.workers(3)]))
    with client.hold(A) as held:
        assert outcome(assert_works(held), old) == "unused"
        product, report = client.multiply(A, A.T, inner=2, stragglers=0)
        np.testing.assert_array_equal(product, A @ A.T)
        assert outcome(report, old) == "used"


def test_under_tls(lab, tmp_path):
    names = [f"worker-{i}" for i in range(3)]
    run_sdmm("certs", tmp_path, "client", "coordinator", *names)
    workers = [lab.worker("--tls-dir", tmp_path / name) for name in names]
    service = lab.coordinator(workers, "--tls-dir", tmp_path / "coordinator")
    assert health_of(service, "--tls-dir", tmp_path / "client") == ["healthy"] * 3
    with sdmm.Client(service.address, tls_dir=tmp_path / "client") as client:
        assert_works(client.hold(A))
    intruder = sdmm.Client(service.address, tls_dir=tmp_path / names[0])
    with intruder, pytest.raises(sdmm.SecurityError):
        intruder.hold(A)
    assert "127.0.0.1" in wait_until(lambda: service.events("call refused"))[0]["peer"]
