"""gRPC's threads and sockets do not survive a fork. A child that used them could hang for ever."""

import ctypes
import os
import weakref

import grpc

from sdmm._errors import ForkError

_first_user: int | None = None
_calls: weakref.WeakValueDictionary[int, object] = weakref.WeakValueDictionary()


def is_forked() -> bool:
    """Whether this process was forked from one that had already connected."""
    return _first_user not in (None, os.getpid())


def claim_grpc() -> None:
    """Comes before any use of gRPC, and before any lock that another thread could have held."""
    global _first_user
    if is_forked():
        raise ForkError(
            "this process was forked after its parent had connected, and gRPC does not survive "
            'that. Fork before the first call, or use multiprocessing.get_context("spawn").'
        )
    if _first_user is None and grpc.__version__.startswith("1.51."):
        # Debian 13's build of this release makes the parent wait in every fork, for ever, for a
        # polling thread that it does not need.
        os.environ.setdefault("GRPC_EXPERIMENTS", "-posix_event_engine_enable_polling")
    _first_user = os.getpid()


def shield_from_children(call: object) -> None:
    """A call that is freed cancels itself, over the socket that a child shares with its parent."""
    _calls[id(call)] = call


def _never_free_calls() -> None:
    for call in _calls.values():
        # Unlike a reference from a module, this one outlasts the interpreter's exit.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(call))


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_never_free_calls)
