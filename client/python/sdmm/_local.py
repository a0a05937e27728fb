"""A coordinator and workers on this machine, which last no longer than their owner."""

from __future__ import annotations

import importlib.util
import json
import os
import shutil
import subprocess
import sys
import weakref
from pathlib import Path

from sdmm._errors import InputError, StartError

_PROGRAMS = ("sdmm", "sdmm-coordinator", "sdmm-worker")
_MOST_WORKERS = 256
# Variables that would change who can reach the servers. Others, such as limits, apply to them.
_IGNORED_SETTINGS = ("CONFIG", "INSECURE", "LISTEN", "METRICS", "TLS_DIR", "WORKERS")


def _find_program(name: str) -> str:
    package = importlib.util.find_spec("sdmm_programs")
    folders = (package and package.submodule_search_locations) or []
    for path in [*(os.path.join(folder, "bin") for folder in folders), None]:
        if found := shutil.which(name, path=path):
            return os.path.abspath(found)
    raise StartError(
        f"{name} is neither on the PATH nor in a package sdmm_programs. Install sdmm's Debian "
        "packages, or build it from source and add build/bin to the PATH."
    )


def _stop(keeper: subprocess.Popen[bytes], owner: int) -> None:
    if os.getpid() == owner:
        # Closing the pipe would not be enough, since a forked child may have it open too.
        keeper.communicate(b"\n")


class LocalPool:
    """The servers take calls only with the certificate in `tls_dir`, which is private."""

    def __init__(self, workers: int) -> None:
        if not hasattr(workers, "__index__") or not 1 <= workers <= _MOST_WORKERS:
            raise InputError(f"workers must be from 1 to {_MOST_WORKERS}, not {workers!r}")
        programs = [_find_program(name) for name in _PROGRAMS]
        ignored = {f"SDMM_{name}" for name in _IGNORED_SETTINGS}
        script = Path(__file__).with_name("_keeper.py")
        keeper = subprocess.Popen(
            [sys.executable, "-I", "-S", script, str(os.getpid()), str(int(workers)), *programs],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={name: value for name, value in os.environ.items() if name not in ignored},
            start_new_session=True,  # Ctrl-C stops a job, and must not stop the servers.
        )
        self.close = weakref.finalize(self, _stop, keeper, os.getpid())
        try:
            assert keeper.stdout
            outcome = json.loads(keeper.stdout.readline() or '{"error": "their keeper ended"}')
            if "error" in outcome:
                raise StartError(f"the local servers did not start: {outcome['error']}")
        except BaseException:
            self.close()
            raise
        self.address: str = outcome["address"]
        self.tls_dir: str = outcome["tls_dir"]
