"""The Python client in other processes and event loops, and the pool that it starts itself."""

import asyncio
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from harness import PATIENCE, PROGRAMS, ROOT, wait_until

import sdmm


@pytest.fixture(autouse=True)
def scratch(monkeypatch, tmp_path):
    """The folder for local pools' files."""
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    monkeypatch.setenv("PATH", f"{PROGRAMS}:{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "client/python"))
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


def test_programs_come_from_a_package_and_end_with_their_keeper(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "sdmm_programs").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(sdmm.StartError, match="neither on the PATH"):
        sdmm.Client.local()
    (tmp_path / "sdmm_programs/bin").symlink_to(PROGRAMS.resolve())
    with sdmm.Client.local(workers=1):
        keeper, *servers = descendants(os.getpid())
        assert len(servers) == 2
        os.kill(keeper, signal.SIGKILL)
        wait_until(lambda: not any(map(is_running, servers)))


def test_a_pool_that_cannot_start_says_why(scratch, monkeypatch):
    for workers in (0, 2.5, "3", 10**6):
        with pytest.raises(sdmm.InputError, match="workers must be"):
            sdmm.Client.local(workers)
    monkeypatch.setenv("SDMM_MAX_JOBS", "many")
    with pytest.raises(sdmm.StartError, match=r"coordinator: .*max-jobs"):
        sdmm.Client.local(workers=1)
    assert descendants(os.getpid()) == list(scratch.iterdir()) == []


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
