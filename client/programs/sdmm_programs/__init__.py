"""The commands that pip installs. Each one becomes the program of its name in `bin`."""

import os
import signal
import sys
from typing import NoReturn


def _become(name: str) -> NoReturn:
    # Python ignores these, and the program would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execv(os.path.join(os.path.dirname(__file__), "bin", name), [name, *sys.argv[1:]])


def command_line() -> NoReturn:
    _become("sdmm")


def coordinator() -> NoReturn:
    _become("sdmm-coordinator")


def worker() -> NoReturn:
    _become("sdmm-worker")
