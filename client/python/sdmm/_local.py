"""A coordinator on this machine, and perhaps workers, which last no longer than their owner."""

from __future__ import annotations

import contextlib
import importlib.util
import json
import operator
import os
import shutil
import socket
import subprocess
import sys
import weakref
from collections.abc import Iterable, Mapping
from pathlib import Path

from sdmm._addresses import Folder, host_and_port, is_loopback_only, loopback_address
from sdmm._errors import InputError, StartError, shown
from sdmm._tls import Identity

_PROGRAMS = ("sdmm", "sdmm-coordinator", "sdmm-worker")
_MOST_WORKERS = 256
# Variables that would change who can reach the servers. Others, such as limits, apply to them.
_IGNORED_SETTINGS = {
    f"SDMM_{name}"
    for name in ("CONFIG", "INSECURE", "LISTEN", "LISTEN_TLS_DIR", "METRICS", "TLS_DIR", "WORKERS")
}


def in_security_keywords(message: str) -> str:
    """For a coordinator that a client started, whose flags the caller gave as keywords."""
    return message.replace("--tls-dir", "tls_dir").replace("--insecure", "insecure=True")


def _find_program(name: str) -> str:
    package = importlib.util.find_spec("sdmm_programs")
    folders = (package and package.submodule_search_locations) or []
    for path in [*(os.path.join(folder, "bin") for folder in folders), None]:
        if found := shutil.which(name, path=path):
            return os.path.abspath(found)
    raise StartError(
        f"{name} is neither on the PATH nor in the wheel sdmm_programs. On Linux, run "
        "scripts/package in sdmm's source and then `pip install build/packages/*.whl`, or install "
        "its Debian package."
    )


def _stop(keeper: subprocess.Popen[bytes], owner: int, folders: list[Path]) -> None:
    if os.getpid() == owner:
        # Closing the pipe would not be enough, since a forked child may have it open too.
        keeper.communicate(b"\n")
        if keeper.returncode < 0:  # It was killed. Its servers died with it, but its files stay.
            for folder in folders:
                shutil.rmtree(folder, ignore_errors=True)


def _check_listing(listing: str, loopback_only: bool) -> None:
    """The coordinator checks this too, but its refusal would not tell the kinds of error apart."""
    address = listing.split("=", 1)[-1] if isinstance(listing, str) else listing
    host, _ = host_and_port(address)
    if "," in listing:
        raise InputError(f"the domain in {listing!r} cannot have a comma")
    if loopback_only:
        with contextlib.suppress(socket.gaierror, UnicodeError):  # The name may resolve later.
            loopback_address(host, f"the worker at {address}")


class LocalServers:
    """The coordinator takes calls only with the certificate in `tls_dir`, which is private."""

    @classmethod
    def with_workers(cls, workers: int) -> LocalServers:
        if not hasattr(workers, "__index__") or not 1 <= workers <= _MOST_WORKERS:
            raise InputError(f"workers must be from 1 to {_MOST_WORKERS}, not {shown(workers)}")
        return cls(operator.index(workers), {})

    @classmethod
    def for_workers(
        cls, addresses: str | Iterable[str], tls_dir: Folder | None, insecure: bool
    ) -> LocalServers:
        loopback_only = is_loopback_only(tls_dir, insecure)
        if isinstance(addresses, str):
            addresses = addresses.replace(",", " ").split()
        if isinstance(addresses, Mapping):  # Reading only its keys could drop the trust domains.
            raise InputError('addresses cannot be a mapping. List each as "DOMAIN=HOST:PORT".')
        if not isinstance(addresses, Iterable) or not (listings := list(addresses)):
            raise InputError('addresses must list the workers, as in ["127.0.0.1:7001", ...]')
        for listing in listings:
            _check_listing(listing, loopback_only)
        settings = {"SDMM_LISTEN": "127.0.0.1:0", "SDMM_WORKERS": ",".join(listings)}
        if tls_dir is not None:
            Identity(tls_dir)  # Raises SecurityError for files that cannot be used.
            settings["SDMM_TLS_DIR"] = os.path.abspath(tls_dir)
        if insecure:
            settings["SDMM_INSECURE"] = "true"
        return cls(0, settings)

    def __init__(self, workers: int, settings: dict[str, str]) -> None:
        """Without workers to start, the variables in `settings` say how to reach others."""
        programs = [_find_program(name) for name in _PROGRAMS]
        inherited = {name: os.environ[name] for name in os.environ.keys() - _IGNORED_SETTINGS}
        threads = max(1, len(os.sched_getaffinity(0)) // max(1, workers))
        script = Path(__file__).with_name("_keeper.py")
        try:
            keeper = subprocess.Popen(
                [sys.executable, "-I", "-S", script, str(os.getpid()), str(workers), *programs],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={"SDMM_THREADS": str(threads)} | inherited | settings,
                start_new_session=True,  # Ctrl-C stops a job, and must not stop the servers.
            )
        except (OSError, ValueError) as error:
            raise StartError(f"the local servers did not start: {error}") from None
        folders: list[Path] = []
        self.close = weakref.finalize(self, _stop, keeper, os.getpid(), folders)
        try:
            assert keeper.stdout
            outcome = json.loads(keeper.stdout.readline() or '{"error": "their keeper ended"}')
            if "error" in outcome:
                cause = in_security_keywords(outcome["error"])
                raise StartError(f"the local servers did not start: {cause}")
        except BaseException:
            self.close()
            raise
        self.address: str = outcome["address"]
        self.tls_dir: str = outcome["tls_dir"]
        folders.append(Path(self.tls_dir).parent)
