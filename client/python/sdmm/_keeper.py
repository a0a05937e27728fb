"""A script that starts a local pool, and removes it when its owner asks, ends or is killed.

Its arguments are the owner's process id, the number of workers, and the paths of the three
programs. With 0 workers it starts only a coordinator, which the environment directs to the owner's
own. It prints one line of JSON: `address` and `tls_dir`, or `error`. Any input stops it.

It is a process of its own because a killed owner can clean up nothing, and because the kernel's
signal on a parent's death follows the thread that started the child, which may end at any time.
"""

import contextlib
import ctypes
import json
import os
import select
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import IO

_PR_SET_PDEATHSIG = 1
_POLL_SECONDS = 0.2


class Keeper(contextlib.ExitStack):
    def __init__(self, owner: int) -> None:
        super().__init__()
        self._owner = owner

    def start(self, count: int, command: str, coordinator: str, worker: str) -> dict[str, str]:
        # Only this user can open the folder.
        self._folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="sdmm-")))
        names = [f"worker-{number}" for number in range(1, count + 1)]
        certs = [command, "certs", "--days=3650", str(self._folder), "client", "coordinator"]
        if self._spawn("certs", certs + names).wait() != 0:
            raise self._failure("certs")
        os.environ.setdefault("SDMM_LOG_LEVEL", "warning")
        workers = {name: self._serve(name, worker) for name in names}
        addresses = ",".join(self._address(name, server) for name, server in workers.items())
        server = (
            self._serve("coordinator", coordinator, "--workers", addresses)
            if count  # Otherwise the owner's variables name its own workers, and how to call them.
            else self._spawn(
                "coordinator", [coordinator, f"--listen-tls-dir={self._folder}/coordinator"]
            )
        )
        address = self._address("coordinator", server)
        return {"address": address, "tls_dir": str(self._folder / "client")}

    def wait(self, *files: IO[str]) -> None:
        """Returns when one of `files` can be read. Exits when the owner asks, or has gone."""
        while True:
            ready = select.select([sys.stdin, *files], [], [], _POLL_SECONDS)[0]
            # A child that the owner forked keeps the pipe open, so its end is not a sure sign.
            if sys.stdin in ready or os.getppid() != self._owner:
                sys.exit()
            if ready:
                return

    def _spawn(self, name: str, command: list[str]) -> subprocess.Popen[str]:
        keeper, prctl = os.getpid(), ctypes.CDLL(None).prctl

        def die_with_keeper() -> None:
            prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
            if os.getppid() != keeper:
                os._exit(1)

        with open(self._folder / f"{name}.log", "w") as log:
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                preexec_fn=die_with_keeper,
            )
        self.enter_context(process)
        self.callback(process.kill)
        return process

    def _serve(self, name: str, program: str, *flags: str) -> subprocess.Popen[str]:
        tls_dir = str(self._folder / name)
        return self._spawn(name, [program, "--listen=127.0.0.1:0", "--tls-dir", tls_dir, *flags])

    def _address(self, name: str, server: subprocess.Popen[str]) -> str:
        assert server.stdout
        self.wait(server.stdout)
        line: str = server.stdout.readline()
        if not line.startswith("listening on "):
            raise self._failure(name)
        return line.split()[-1]

    def _failure(self, name: str) -> OSError:
        log = (self._folder / f"{name}.log").read_text(errors="replace").strip()
        return ChildProcessError(f"{name}: {log or 'it ended without a message'}")


def main() -> None:
    owner, count, command, coordinator, worker = sys.argv[1:]
    for stop in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(stop, lambda *_: sys.exit())
    with Keeper(int(owner)) as keeper:
        try:
            outcome = keeper.start(int(count), command, coordinator, worker)
        except OSError as error:
            outcome = {"error": str(error)}
        with contextlib.suppress(BrokenPipeError):
            os.write(sys.stdout.fileno(), json.dumps(outcome).encode() + b"\n")
        keeper.wait()


if __name__ == "__main__":
    main()
