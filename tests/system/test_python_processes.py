"""The Python client in other processes and event loops, and the servers that it starts itself."""

import asyncio
import contextlib
import gc
import os
import pickle
import shutil
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import harness
import pytest
from harness import PATIENCE, PROGRAMS, addresses, wait_until

import sdmm


@pytest.fixture(autouse=True)
def scratch(monkeypatch, tmp_path):
    """The folder for local pools' files."""
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    monkeypatch.setenv("PATH", f"{PROGRAMS}:{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONPATH", str(Path(sdmm.__file__).parents[1]))
    return tmp_path / "scratch"


def descendants(pid):
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    children = [int(child) for path in lists for child in path.read_text().split()]
    return children + [later for child in children for later in descendants(child)]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def test_a_local_pool_is_private_and_ends_on_close(scratch, monkeypatch):
    monkeypatch.setenv("SDMM_INSECURE", "1")
    with ThreadPoolExecutor(1) as thread:  # The pool outlasts the thread that starts it.
        client = thread.submit(sdmm.Client.local, workers=3).result()
    with client:
        assert client.matmul([[2]], [[3]]).tolist() == [[6]]
        [folder] = scratch.iterdir()
        assert folder.stat().st_mode & 0o077 == 0
        for worker in client.status().workers:
            assert worker.address.startswith("127.0.0.1:")
        with pytest.raises(sdmm.UnavailableError, match="give tls_dir"):
            sdmm.Client(client._connection._arguments[0]).matmul([[2]], [[3]])

        with client.hold([[2]]) as held, pytest.raises(TypeError, match="Pickle the Client"):
            pickle.dumps(held)
        assert b"PRIVATE KEY" not in pickle.dumps(client)
        with pickle.loads(pickle.dumps(client)) as copy:
            assert copy.matmul([[2]], [[4]]).tolist() == [[8]]
        assert len(client.status().workers) == 3
        started = descendants(os.getpid())
    assert len(started) == 5 and not any(map(is_running, started))
    assert not folder.exists()
    with pytest.raises(sdmm.InputError, match="closed"):
        client.status()


def test_a_copy_does_not_trust_a_folder_that_replaced_its_servers_own(scratch):
    with sdmm.Client.local(workers=1) as client:
        [folder] = scratch.iterdir()
        pickles = [pickle.dumps(client), pickle.dumps(pickle.loads(pickle.dumps(client)))]
    harness.sdmm("certs", folder, "client")
    for pickled in pickles:
        with pytest.raises(sdmm.SecurityError, match="certificates were replaced"):
            pickle.loads(pickled)


FORKS = """
import os, sys, sdmm

def in_child(*calls):
    if os.fork() == 0:
        for call in calls:
            try:
                print(call(), flush=True)
            except sdmm.Error as error:
                print(type(error).__name__, flush=True)
        client.close()
        os._exit(0)
    os.wait()

def product():
    return client.matmul([2], [3])

def fork_once(progress):
    while pending:
        in_child(pending.pop())

client = sdmm.Client.local(workers=3)
in_child(product)
pending = [product]
print(client.matmul([2], [4], on_progress=fork_once), flush=True)
held = client.hold([[5]])
in_child(product, lambda: held @ [1], held.close, sdmm.Client(sys.argv[1]).status)
sharing = held.report.job_id
if os.fork() == 0:
    del held, client
    sys.exit()
os.wait()
print(held @ [2], flush=True)
assert held.report.job_id == sharing
if os.fork() == 0:  # It outlives its parent, with the parent's pipes open.
    sys.stdin.read()
    os._exit(0)
print("ready", flush=True)
sys.stdin.read()
"""


def test_forked_children_work_or_raise_and_a_killed_owner_leaves_nothing(lab, scratch):
    command = [sys.executable, "-B", "-c", FORKS, lab.worker().address]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as owner:
        watchdog = threading.Timer(PATIENCE, owner.kill)
        watchdog.start()
        lab.callback(watchdog.cancel)
        expected = "6 ForkError 8 ForkError ForkError None ForkError [10] ready"
        for line in expected.split():
            assert owner.stdout.readline().decode().strip() == line
        started = descendants(owner.pid)
        assert len(started) == 6
        owner.kill()
        wait_until(lambda: sum(map(is_running, started)) == 1)
        assert list(scratch.iterdir()) == []


def test_programs_come_from_a_package_and_end_with_their_keeper(tmp_path, scratch, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "sdmm_programs").mkdir()
    (tmp_path / "sdmm_programs/__init__.py").touch()  # It hides one that is installed.
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(sdmm.StartError, match="neither on the PATH"):
        sdmm.Client.local()
    (tmp_path / "sdmm_programs/bin").symlink_to(PROGRAMS.resolve())
    with sdmm.Client.local(workers=1):
        keeper, *servers = descendants(os.getpid())
        assert len(servers) == 2
        os.kill(keeper, signal.SIGKILL)
        wait_until(lambda: not any(map(is_running, servers)))
    assert list(scratch.iterdir()) == []


def test_a_client_that_is_dropped_after_an_error_needs_no_garbage_collection(scratch, request):
    request.addfinalizer(gc.enable)
    gc.disable()
    with contextlib.suppress(sdmm.PoolError):
        sdmm.Client.local(workers=1).matmul([2], [3])
        pytest.fail("one worker cannot hide anything")
    assert list(scratch.iterdir()) == []


def test_a_pool_that_cannot_start_says_why(scratch, monkeypatch):
    for workers in (0, 2.5, "3", 10**6):
        with pytest.raises(sdmm.InputError, match="workers must be"):
            sdmm.Client.local(workers)
    monkeypatch.setenv("SDMM_MAX_JOBS", "many")
    with pytest.raises(sdmm.StartError, match=r"coordinator: .*max-jobs"):
        sdmm.Client.local(workers=1)
    assert descendants(os.getpid()) == list(scratch.iterdir()) == []


@pytest.mark.parametrize("way", ["loopback", "insecure", "tls"])
def test_a_coordinator_for_ones_own_workers_serves_only_its_client(lab, scratch, monkeypatch, way):
    certs = lab.path("certs")
    harness.sdmm("certs", certs, "client", "coordinator", "worker-0", "worker-1", "worker-2")
    flags = [["--tls-dir", certs / f"worker-{i}"] if way == "tls" else [] for i in range(3)]
    listings = [f"site{i}={lab.worker(*flags[i]).address}" for i in range(3)]
    keywords = {"insecure": {"insecure": True}, "tls": {"tls_dir": certs / "coordinator"}}
    before = set(descendants(os.getpid()))
    monkeypatch.setenv("SDMM_LISTEN", "127.0.0.2:0")
    monkeypatch.setenv("SDMM_LISTEN_TLS_DIR", str(certs / "coordinator"))

    with sdmm.Client.for_workers(iter(listings), **keywords.get(way, {})) as client:
        assert client.matmul([[2]], [[3]]).tolist() == [[6]]
        assert sorted(w.domain for w in client.status().workers) == ["site0", "site1", "site2"]
        started = set(descendants(os.getpid())) - before
        address = client._connection.servers.address
        assert len(started) == 2 and address.startswith("127.0.0.1:")
        [folder] = scratch.iterdir()
        assert folder.stat().st_mode & 0o077 == 0
        with pytest.raises(sdmm.UnavailableError, match="give tls_dir"):
            sdmm.Client(address).matmul([[2]], [[3]])
        # Not even a client of the workers' own CA gets in.
        shutil.copy(folder / "ca.pem", certs / "client")
        with pytest.raises(sdmm.SecurityError, match="rejected our certificate"):
            sdmm.Client(address, tls_dir=certs / "client").matmul([[2]], [[3]])
    assert not any(map(is_running, started)) and not folder.exists()


def test_a_coordinator_ends_with_its_killed_owner_and_the_workers_stay(lab, scratch):
    workers = lab.workers(3)
    script = "import sys, sdmm; c = sdmm.Client.for_workers(sys.argv[1], insecure=True); "
    script += "print(c.matmul([2], [3]), flush=True); sys.stdin.read()"
    command = [sys.executable, "-B", "-c", script, addresses(workers)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as owner:
        assert owner.stdout.readline() == b"6\n"
        started = descendants(owner.pid)
        assert len(started) == 2
        owner.kill()
        wait_until(lambda: not any(map(is_running, started)))
    assert list(scratch.iterdir()) == []
    assert all(worker.process.poll() is None for worker in workers)


def test_workers_that_cannot_be_used_are_explained_in_keywords(lab, scratch, monkeypatch):
    for listings in ([], "", 7, [7001], ["127.0.0.1"], ["a,b=127.0.0.1:1"], [("127.0.0.1", 1)]):
        with pytest.raises(sdmm.InputError):
            sdmm.Client.for_workers(listings)
    with pytest.raises(sdmm.InputError, match="mapping"):
        sdmm.Client.for_workers({worker.address: "north" for worker in lab.workers(1)})
    certs = lab.path("certs")
    harness.sdmm("certs", certs, "client", "worker")
    address = lab.worker("--tls-dir", certs / "worker").address
    with pytest.raises(sdmm.InputError, match="contradict"):
        sdmm.Client.for_workers([address], certs / "client", True)
    with pytest.raises(sdmm.SecurityError, match="cannot read"):
        sdmm.Client.for_workers([address], certs / "none")
    with pytest.raises(sdmm.StartError, match=r"client/cert\.pem: .*role"):
        sdmm.Client.for_workers([address], certs / "client")
    with (
        sdmm.Client.for_workers([address, *(w.address for w in lab.workers(2))]) as client,
        pytest.raises(sdmm.UnavailableError, match="Give tls_dir"),
    ):
        client.matmul([2], [3])

    # A worker of this test's seems to be elsewhere.
    elsewhere = [(socket.AF_INET, socket.SOCK_STREAM, 0, "", ("192.0.2.1", 0))]
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: elsewhere)
    with pytest.raises(sdmm.SecurityError, match=r"the worker at .* insecure=True"):
        sdmm.Client.for_workers([address])
    assert list(scratch.iterdir()) == []


def test_awaited_products_and_their_cancellation(lab):
    workers = lab.workers(3)
    client = lab.enter_context(
        sdmm.Client(lab.coordinator(workers, "--worker-timeout", 600).address)
    )

    async def main():
        first, second = await asyncio.gather(
            client.matmul_async([2], [3]), client.multiply_async([2], [4])
        )
        assert (first, second.matrix, second.report.collusion) == (6, 8, 1)
        with pytest.raises(sdmm.PoolError):
            await client.matmul_async([2], [3], collusion=2)

        workers[0].freeze()
        running = asyncio.Event()
        task = asyncio.create_task(
            client.matmul_async([2], [3], on_progress=lambda _: running.set())
        )
        await running.wait()
        assert client.status().running_jobs == 1
        task.cancel()
        with pytest.raises(asyncio.CancelledError):
            await task
        with pytest.raises(ZeroDivisionError):
            await client.matmul_async([2], [3], on_progress=lambda _: 1 / 0)

    asyncio.run(asyncio.wait_for(main(), PATIENCE))
    wait_until(lambda: client.status().running_jobs == 0)
