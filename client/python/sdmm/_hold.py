"""A matrix at a coordinator, which is sent again if the coordinator loses it."""

import contextlib
import math
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, wait
from typing import Any

import grpc
from numpy.typing import NDArray

from sdmm._arrays import header_of
from sdmm._connection import Connection
from sdmm._errors import DeadlineError, Error, InputError, UnavailableError
from sdmm._hold_call import HoldCall
from sdmm._replies import OnProgress, Product
from sdmm.v1.coordinator_pb2 import FactorHeader
from sdmm.v1.job_pb2 import JobOptions, JobReport

# How long a product waits for a coordinator that has gone away to come back.
RESTART_SECONDS = 15.0
RETRY_SECONDS = 0.25


def _seconds_until(deadline: float) -> float | None:
    if deadline == math.inf:
        return None
    if (left := deadline - time.monotonic()) > 0:
        return left
    raise DeadlineError("the product did not finish within the timeout")


def _deadline_after(timeout: float | None) -> float:
    return math.inf if timeout is None else time.monotonic() + timeout


class Hold:
    """Thread-safe: products take turns."""

    def __init__(
        self, connection: Connection, a: NDArray[Any], options: JobOptions, timeout: float | None
    ) -> None:
        # A view, so that its shape stays as it is.
        self.a = a.view()
        self.timeout = timeout
        self.report = JobReport()
        self._connection = connection
        self._options = options
        self._turn = threading.Lock()
        self._call: HoldCall | None = None
        self._checksums: list[int] = []
        self._closed = False
        self._resharing: Future[HoldCall] | None = None
        self._was_answered = False  # Whether the coordinator spoke in the last call that failed.

    def share(self, on_progress: OnProgress) -> None:
        with self._turn:
            self._share(on_progress)

    def multiply(
        self, b: NDArray[Any], transpose_a: bool, timeout: float | None, on_progress: OnProgress
    ) -> Product:
        factor = FactorHeader(b=header_of("b", b), transpose_a=transpose_a)
        factor.send_progress = on_progress is not None
        deadline = _deadline_after(timeout)
        if not self._turn.acquire(timeout=-1 if timeout is None else timeout):
            raise DeadlineError("other products kept the hold busy for the whole timeout")
        try:
            outcome = self._multiply_across_restarts(b, factor, deadline, on_progress)
        finally:
            self._turn.release()
        if isinstance(outcome, Error):
            raise outcome
        return outcome

    def close(self) -> None:
        self._closed = True
        if self._turn.acquire(blocking=False):
            idle_call = None if self._is_resharing() else self._call
            self._turn.release()
            if idle_call:
                self._call = None
                idle_call.close()
        if call := self._call:
            call.cancel()

    def _multiply_across_restarts(
        self, b: NDArray[Any], factor: FactorHeader, deadline: float, on_progress: OnProgress
    ) -> Product | Error:
        give_up, pause = math.inf, 0.0
        while True:
            try:
                call = self._ready_call(deadline)
                factor.timeout_seconds = _seconds_until(deadline) or 0
                with self._guard(call):
                    return call.multiply(b, factor, on_progress)
            except UnavailableError:
                # A coordinator that is back but short of workers gets the whole matrix each time.
                if give_up < math.inf:
                    pause = max(1.0, 3 * pause) if self._was_answered else RETRY_SECONDS
                give_up = min(give_up, deadline, time.monotonic() + RESTART_SECONDS)
                if time.monotonic() + pause >= give_up:
                    raise
                time.sleep(pause)

    def _is_resharing(self) -> bool:
        return self._resharing is not None and not self._resharing.done()

    def _ready_call(self, deadline: float) -> HoldCall:
        """Sharing again may outlast this product's timeout. It then goes on, for the next one."""
        resharing = self._resharing
        if resharing is None or resharing.done():
            self._resharing = None
            if call := self._call:
                return call
            resharing = self._resharing = Future()
            threading.Thread(target=self._share_again, args=[resharing], daemon=True).start()
        if not wait([resharing], _seconds_until(deadline)).done:
            raise DeadlineError("the hold was lost, and its matrix is still being sent again")
        self._resharing = None
        return resharing.result()

    def _share_again(self, outcome: Future[HoldCall]) -> None:
        try:
            self._was_answered = False
            self._check_open()
            outcome.set_result(self._share(None))
        except Exception as failure:
            outcome.set_exception(failure)

    def _share(self, on_progress: OnProgress) -> HoldCall:
        deadline = _deadline_after(self.timeout)
        call = self._call = HoldCall(self._connection.channel(_seconds_until(deadline)))
        with self._guard(call):
            self.report = call.share(
                self.a, self._options, _seconds_until(deadline), on_progress, self._checksums
            )
        return call

    def _check_open(self) -> None:
        if self._closed:
            raise InputError("the hold has been closed")

    @contextlib.contextmanager
    def _guard(self, call: HoldCall) -> Iterator[None]:
        """Any exception, Ctrl-C too, leaves the call in mid-exchange, and so ends it."""
        try:
            self._check_open()
            yield
        except BaseException as failure:
            call.cancel()
            self._call, self._was_answered = None, call.answered
            if not isinstance(failure, grpc.RpcError):
                raise
            self._check_open()
            if failure.code() == grpc.StatusCode.UNIMPLEMENTED:
                raise InputError(
                    "that server cannot hold matrices. Check the address, or upgrade it."
                ) from None
            raise self._connection.explain(failure, call.answered) from None
