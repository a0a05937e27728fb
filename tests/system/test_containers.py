"""What containers bring: limits from control groups, and servers that change their address."""

import shutil
import subprocess
import sys
import time

import pytest
from harness import PROGRAMS, ROOT, Hosts, pool_status, wait_until

PRIVATE_MOUNTS = ["--user", "--map-root-user", "--mount"]
# Shows the program two files of the test's in place of the kernel's, in a namespace of its own.
WITH_FAKE_GROUPS = """set -e
mount --bind cgroup /proc/$$/cgroup
mount --bind mountinfo /proc/$$/mountinfo
mount --bind groups /sys/fs/cgroup
exec "$@"
"""
VERSION_1 = {
    "cgroup": "4:memory:/pod/worker\n",
    "mountinfo": "36 32 0:33 / /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n",
    "groups/memory/memory.limit_in_bytes": "9223372036854771712\n",
    "groups/memory/pod/worker/memory.limit_in_bytes": f"{400 << 20}\n",
}
VERSION_2 = {
    "cgroup": "0::/pod/worker\n",
    "mountinfo": "30 23 0:26 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw\n",
    "groups/pod/memory.high": f"{400 << 20}\n",
    "groups/pod/worker/memory.max": "max\n",
}


@pytest.mark.parametrize("files", [VERSION_1, VERSION_2], ids=["version 1", "version 2"])
def test_a_worker_keeps_within_its_control_groups_memory(lab, files):
    for name, contents in files.items():
        (lab.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (lab.folder / name).write_text(contents)
    wrapper = [shutil.which("unshare"), *PRIVATE_MOUNTS, "sh", "-c", WITH_FAKE_GROUPS, "sh"]
    if subprocess.run([*wrapper, "true"], cwd=lab.folder).returncode != 0:
        pytest.skip("this system allows no private mounts")
    command = [*wrapper, PROGRAMS / "sdmm-worker", "--listen", "127.0.0.1:0"]
    service = lab.coordinator([lab.server(*command, listen=None, cwd=lab.folder)])
    wait_until(lambda: service.events("worker up"))
    assert int(pool_status(service)["workers"][0]["memory_limit"]) == 300 << 20


# Like sdmm-status-probe, asks for the status once for each line of input, through one client.
PYTHON_PROBE = """
import sys, sdmm
client = sdmm.Client(sys.argv[1], insecure=True)
for _ in sys.stdin:
    try:
        print(len(client.status().workers), flush=True)
    except sdmm.Error as error:
        print(repr(error), flush=True)
"""


@pytest.mark.parametrize("language", ["C++", "Python"])
def test_a_client_follows_its_coordinator_to_a_new_address(lab, language):
    workers = lab.workers(2)
    old = lab.coordinator(workers[:1], listen="127.0.0.2:0")
    new = lab.coordinator(workers, listen=f"127.0.0.3:{old.port}")
    hosts = Hosts(lab.folder / "hosts")
    hosts.set(service=[old])
    # Only the system's resolver reads the test's hosts file.
    env = hosts.env | {"GRPC_DNS_RESOLVER": "native", "PYTHONPATH": str(ROOT / "client/python")}
    # By default an idle client takes five seconds to notice that its connection has ended.
    env["GRPC_CLIENT_CHANNEL_BACKUP_POLL_INTERVAL_MS"] = "20"
    command = {
        "C++": [PROGRAMS / "sdmm-status-probe"],
        "Python": [sys.executable, "-B", "-c", PYTHON_PROBE],
    }[language]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    probe = lab.enter_context(subprocess.Popen([*command, f"service:{old.port}"], env=env, **pipes))
    lab.callback(probe.kill)

    def workers_seen():
        print(file=probe.stdin, flush=True)
        return probe.stdout.readline().strip()

    assert workers_seen() == "1"
    hosts.set(service=[new])
    old.kill()
    # By default gRPC would wait 30 s after its first look-up, which is over a thousand tries.
    tries = iter(range(600))
    wait_until(lambda: workers_seen() == "2" or next(tries, None) is None)
    assert workers_seen() == "2"

    # However long the name was absent, the first call after its return finds the server.
    third = lab.coordinator(workers[:1], listen=f"127.0.0.4:{old.port}")
    hosts.set()
    new.kill()
    for _ in range(3):
        assert workers_seen() not in ("1", "2")
    hosts.set(service=[third])
    assert workers_seen() == "1"

    # Likewise if no call was made meanwhile.
    fourth = lab.coordinator(workers, listen=f"127.0.0.5:{old.port}")
    hosts.set()
    third.kill()
    time.sleep(2)
    hosts.set(service=[fourth])
    assert workers_seen() == "2"
