"""gRPC's threads and sockets do not survive a fork. A child that used them could hang for ever."""

import os

from sdmm._errors import ForkError

_first_user: int | None = None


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
    _first_user = os.getpid()
