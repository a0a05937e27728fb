"""Runs this build's programs as a user would, on loopback only."""

import contextlib
import json
import os
import re
import signal
import subprocess
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("TEST_BUILD_DIR", ROOT / "build"))
PROGRAMS = BUILD / "bin"
PATIENCE = 120  # Seconds. Only there so that a hang fails.

# Unlike a preexec_fn, this needs no fork, which a process that uses gRPC may not survive.
DIE_WITH_PARENT = ["setpriv", "--pdeathsig", "KILL"]


def spawn(program, *arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    command = [*DIE_WITH_PARENT, PROGRAMS / program, *map(str, arguments)]
    return subprocess.Popen(command, **options)


def finish(process, stdin=None):
    try:
        out, err = process.communicate(stdin, timeout=PATIENCE)
    finally:
        process.kill()
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def run(program, *arguments, stdin="", **options):
    return finish(spawn(program, *arguments, stdin=subprocess.PIPE, **options), stdin)


def sdmm(*arguments, **options):
    """The standard output of a command that must succeed."""
    done = run("sdmm", *arguments, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def assert_fails(done, status, *phrases):
    assert done.returncode == status, done.stderr
    assert "error: " in done.stderr
    for phrase in phrases:
        assert phrase in done.stderr


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
    return result


def peak_memory(process):
    """Waits for its end, and gives its peak resident bytes. wait4 would count its parent's too."""
    status, peak = Path(f"/proc/{process.pid}/status"), 0
    while found := re.search(r"VmHWM:\s*(\d+)", status.read_text()):
        peak = 1024 * int(found[1])
        time.sleep(0.01)
    return peak


def integers(rows, cols, bits=10, seed=0):
    return np.random.default_rng([seed, rows, cols]).integers(-(2**bits), 2**bits, (rows, cols))


def addresses(servers):
    return ",".join(server.address for server in servers)


def pool_status(coordinator, *flags):
    return json.loads(sdmm("status", "--json", "--coordinator", coordinator.address, *flags))


def health_of(coordinator, *flags):
    return [worker["health"] for worker in pool_status(coordinator, *flags)["workers"]]


class Hosts:
    """A hosts file that stands in for DNS, for programs started with `env`."""

    def __init__(self, path):
        self.path = path
        self.version = 0
        self.env = os.environ | {"LD_PRELOAD": "libnss_wrapper.so", "NSS_WRAPPER_HOSTS": str(path)}
        self.env["NSS_WRAPPER_DISABLE_DEEPBIND"] = "1"  # The sanitizers cannot work with it.

    def set(self, **names):
        records = [(s.host, name) for name, servers in names.items() for s in servers]
        with open(self.path, "r+" if self.version else "w") as file:
            file.write("".join(f"{host} {name}\n" for host, name in records).ljust(999, "\n"))
        self.version += 1
        os.utime(self.path, (self.version, self.version))  # It is read again when this changes.


class Server:
    def __init__(self, program, arguments, log_path, listen="127.0.0.1:0", **options):
        self.log_path = log_path
        with open(log_path, "w") as log:
            where = ["--listen", listen] if listen else []
            self.process = spawn(program, *where, *arguments, stderr=log, **options)
        line = self.process.stdout.readline()
        assert line.startswith("listening on "), log_path.read_text()
        self.address = line.split()[-1]

    @property
    def host(self):
        return self.address.rpartition(":")[0]

    @property
    def port(self):
        return int(self.address.rpartition(":")[2])

    def events(self, name):
        lines = self.log_path.read_text().splitlines(keepends=True)
        entries = [json.loads(line) for line in lines if line.endswith("\n")]
        return [entry for entry in entries if entry["event"] == name]

    def cpu_seconds(self):
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def freeze(self):
        """The signal only asks, and on a busy machine a thread may still answer a call."""
        self.process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, self.process.pid, os.WSTOPPED | os.WNOWAIT)

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()


class Job:
    """One run of `sdmm multiply`, or of `sdmm gram` on `b` if there is no `a`, started at once."""

    def __init__(self, folder, a, b, flags, **options):
        folder.mkdir()
        self.a, self.b, self.folder = b.T if a is None else a, b, folder
        command = ["gram"] if a is None else ["multiply", "a.npy"]
        if a is not None:
            np.save(folder / "a.npy", a)
        np.save(folder / "b.npy", b)
        files = ["b.npy", "-o", "c.npy", "--report", "report.json"]
        self.process = spawn("sdmm", *command, *files, *flags, cwd=folder, **options)
        self.done = None

    def wait(self):
        self.done = self.done or finish(self.process)
        return self.done

    def product(self):
        assert self.wait().returncode == 0, self.done.stderr
        return np.load(self.folder / "c.npy")

    def assert_exact(self):
        np.testing.assert_array_equal(self.product(), self.a @ self.b)
        return self

    def assert_fails(self, status, *phrases):
        assert_fails(self.wait(), status, *phrases)
        assert not (self.folder / "c.npy").exists()
        return self

    @property
    def report(self):
        self.wait()
        return json.loads((self.folder / "report.json").read_text())

    def outcome(self, worker):
        (entry,) = [w for w in self.report["workers"] if w["address"] == worker.address]
        return entry["outcome"]


class Lab(contextlib.ExitStack):
    """Starts servers and jobs in one folder, and ends them all on exit."""

    worker_flags = ("--threads", 1)

    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self.started = 0

    def path(self, stem):
        self.started += 1
        return self.folder / f"{stem}-{self.started}"

    def server(self, program, *flags, **options):
        server = Server(program, flags, self.path(program), **options)
        self.callback(server.kill)
        return server

    def worker(self, *flags, **options):
        return self.server("sdmm-worker", *self.worker_flags, *flags, **options)

    def workers(self, count, *flags):
        return [self.worker(*flags) for _ in range(count)]

    def rogue(self, *flags, **options):
        return self.server("sdmm-rogue-worker", *self.worker_flags, *flags, **options)

    def recorder(self, *flags, **options):
        """A worker whose `calls()` counts its records, and `shares_of("a")` lists those of A."""
        folder = self.path("record")
        worker = self.rogue("--record", folder, *flags, **options)
        worker.calls = lambda: len(list(folder.glob("*.prime")))

        def shares_of(factor):
            stems = sorted((path.stem for path in folder.glob("*.prime")), key=int)
            paths = [folder / f"{stem}.{factor}.npy" for stem in stems]
            return [np.load(path) for path in paths if path.exists()]

        worker.shares_of = shares_of
        return worker

    def coordinator(self, workers, *flags, **options):
        listed = workers if isinstance(workers, str) else addresses(workers)
        return self.server("sdmm-coordinator", "--workers", listed, *flags, **options)

    def job(self, *flags, a=None, b=None, **options):
        a = integers(13, 9) if a is None else a
        b = integers(a.shape[-1], 11, seed=1) if b is None else b
        return self._start(a, b, flags, **options)

    def gram(self, *flags, x):
        return self._start(None, x, flags)

    def _start(self, a, b, flags, **options):
        job = Job(self.path("job"), a, b, flags, **options)
        self.callback(job.process.kill)
        return job
