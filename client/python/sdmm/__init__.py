"""Private matrix multiplication on untrusted servers.

with sdmm.Client("127.0.0.1:7000") as client:
    product = client.matmul(a, b, collusion=2)
    with client.hold(a) as held:
        products = [held @ b for b in many]
"""

from sdmm._client import Client
from sdmm._errors import (
    BusyError,
    DeadlineError,
    Error,
    ForkError,
    InputError,
    PoolError,
    SecurityError,
    StartError,
    UnavailableError,
)
from sdmm._held import Held
from sdmm._replies import Product

__all__ = [
    "BusyError",
    "Client",
    "DeadlineError",
    "Error",
    "ForkError",
    "Held",
    "InputError",
    "PoolError",
    "Product",
    "SecurityError",
    "StartError",
    "UnavailableError",
]
