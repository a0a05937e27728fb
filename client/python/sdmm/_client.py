from __future__ import annotations

import os
import time
import weakref
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import grpc
from numpy.typing import ArrayLike, NDArray

from sdmm._awaiting import awaited
from sdmm._connection import Connection, checked_timeout
from sdmm._errors import InputError
from sdmm._forks import is_forked
from sdmm._gram import GramMultiplication
from sdmm._held import Held
from sdmm._hold import Hold
from sdmm._labels import labels_of
from sdmm._local import LocalServers
from sdmm._multiplication import Multiplication
from sdmm._operands import as_operand
from sdmm._options import Options, job_options
from sdmm._replies import Product, issue_warnings
from sdmm.v1.coordinator_pb2 import GetStatusRequest, GetStatusResponse, Progress

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Client:
    """Calls the sdmm-coordinator at HOST:PORT. Thread-safe; connects on the first call.

    `tls_dir` holds ca.pem, cert.pem and key.pem for mutual TLS. Without it, the address must be on
    loopback unless `insecure` is set. A pickled copy has a connection of its own.
    """

    def __init__(
        self,
        address: str,
        *,
        tls_dir: str | os.PathLike[str] | None = None,
        insecure: bool = False,
    ) -> None:
        self.__setstate__(Connection(address, tls_dir, insecure))

    @classmethod
    def local(cls, workers: int = 7) -> Client:
        """Starts a coordinator and workers on this machine, which hides nothing.

        They end on `close()`, or with the client or its process. Other users cannot call them.
        """
        return cls._owning(LocalServers.with_workers(workers))

    @classmethod
    def for_workers(
        cls,
        addresses: str | Iterable[str],
        tls_dir: str | os.PathLike[str] | None = None,
        insecure: bool = False,
    ) -> Client:
        """Starts a coordinator on this machine for workers at HOST:PORT or DOMAIN=HOST:PORT.

        `tls_dir` has a certificate with the coordinator's role. It and `insecure` are about the way
        to the workers: other users cannot call the coordinator, which ends as that of `local` does.
        """
        return cls._owning(LocalServers.for_workers(addresses, tls_dir, insecure))

    @classmethod
    def _owning(cls, servers: LocalServers) -> Client:
        client = cls(servers.address, tls_dir=servers.tls_dir)
        client._connection.servers = servers
        return client

    def matmul(
        self,
        a: ArrayLike,
        b: ArrayLike,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Progress], object] | None = None,
        **options: Unpack[Options],
    ) -> NDArray[Any]:
        """`a @ b` for vectors, matrices and stacks, except that integers never overflow.

        `timeout` is in seconds, for the whole job. `on_progress` is called on the caller's thread a
        few times a second, and an exception from it cancels the job. `options` are the job flags of
        `sdmm multiply`, such as `collusion=2`.
        """
        return self._multiply(a, b, timeout, on_progress, options).matrix

    def multiply(
        self,
        a: ArrayLike,
        b: ArrayLike,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Progress], object] | None = None,
        **options: Unpack[Options],
    ) -> Product:
        """As `matmul`, with the job's report."""
        return self._multiply(a, b, timeout, on_progress, options)

    async def matmul_async(
        self,
        a: ArrayLike,
        b: ArrayLike,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Progress], object] | None = None,
        **options: Unpack[Options],
    ) -> NDArray[Any]:
        """As `matmul`, for asyncio. Cancelling it stops the job. `on_progress` runs on the loop."""
        return (await self._multiply_async(a, b, timeout, on_progress, options)).matrix

    async def multiply_async(
        self,
        a: ArrayLike,
        b: ArrayLike,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Progress], object] | None = None,
        **options: Unpack[Options],
    ) -> Product:
        """As `matmul_async`, with the job's report."""
        return await self._multiply_async(a, b, timeout, on_progress, options)

    def gram(
        self,
        x: ArrayLike,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Progress], object] | None = None,
        **options: Unpack[Options],
    ) -> NDArray[Any]:
        """`x.T @ x` for a matrix or a vector, exactly symmetric, at about half `matmul`'s cost.

        The keywords are those of `matmul`, except `public`.
        """
        product = GramMultiplication(self._connection, x, timeout, options).run(on_progress)
        issue_warnings(product.report, stacklevel=2)
        return product.matrix

    def hold(
        self,
        a: ArrayLike,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Progress], object] | None = None,
        **options: Unpack[Options],
    ) -> Held:
        """Shares the matrix `a` once, so that each later product costs only its other factor.

        The keywords are those of `matmul`. `on_progress` follows the sharing, and `timeout` limits
        that and each product. With `public=True`, `a` is not hidden. Leave `a` unchanged while it
        is held: it is sent again if the coordinator restarts.
        """
        matrix = as_operand("a", a)
        if matrix.ndim != 2:
            kind = "vector" if matrix.ndim == 1 else "stack"
            raise InputError(f"a is a {kind}, and only a matrix can be held. Reshape it.")
        if options.get("public") is True:
            options["public"] = "a"
        hold = Hold(self._connection, matrix, job_options(options), checked_timeout(timeout))
        self._holds.add(hold)
        hold.share(on_progress)
        return Held(hold, labels_of(a))

    def status(self, *, timeout: float | None = 10) -> GetStatusResponse:
        """The pool as the coordinator last saw it."""
        timeout = checked_timeout(timeout)
        deadline = None if timeout is None else time.monotonic() + timeout
        channel, timeout = self._connection.channel_until(deadline)
        call = channel.unary_unary(
            "/sdmm.v1.Coordinator/GetStatus",
            GetStatusRequest.SerializeToString,
            GetStatusResponse.FromString,
        )
        try:
            return call(GetStatusRequest(), timeout=timeout)
        except grpc.RpcError as failure:
            raise self._connection.explain(failure, answered=False) from None

    def close(self) -> None:
        """Ends the connection, its jobs and holds, and the servers that this client started.

        A later call opens a new connection. In a forked child, the parent's is left alone.
        """
        if is_forked():
            return
        for hold in list(self._holds):
            hold.close()
        self._connection.close()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getstate__(self) -> Connection:
        return self._connection

    def __setstate__(self, connection: Connection) -> None:
        self._connection = connection
        self._holds: weakref.WeakSet[Hold] = weakref.WeakSet()

    def _multiply(
        self,
        a: ArrayLike,
        b: ArrayLike,
        timeout: float | None,
        on_progress: Callable[[Progress], object] | None,
        options: Options,
    ) -> Product:
        product = Multiplication(self._connection, a, b, timeout, options).run(on_progress)
        issue_warnings(product.report, stacklevel=3)
        return product

    async def _multiply_async(
        self,
        a: ArrayLike,
        b: ArrayLike,
        timeout: float | None,
        on_progress: Callable[[Progress], object] | None,
        options: Options,
    ) -> Product:
        multiplication = Multiplication(self._connection, a, b, timeout, options)
        product = await awaited(multiplication, on_progress)
        issue_warnings(product.report, stacklevel=3)
        return product
