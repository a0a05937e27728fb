"""One `a @ b` of a client, which is one job unless both factors are stacks."""

import functools
import time
from collections.abc import Callable
from typing import Any

import grpc

from sdmm._connection import Connection, checked_timeout
from sdmm._errors import Error
from sdmm._job import Job
from sdmm._labels import aligned, labels_of
from sdmm._layout import Layout
from sdmm._operands import as_operand
from sdmm._options import Options, job_options
from sdmm._replies import OnProgress, Product
from sdmm.v1.coordinator_pb2 import Progress


class Multiplication:
    def __init__(
        self, connection: Connection, a: Any, b: Any, timeout: float | None, options: Options
    ) -> None:
        self._connection = connection
        self._a, self._b = a, b
        self._timeout = checked_timeout(timeout)
        self._options = job_options(options)
        self._job: Job | None = None
        self._cancelled = False

    def run(self, on_progress: OnProgress) -> Product:
        """The report is the last job's, with the warnings of all."""
        a, b = as_operand("a", self._a), as_operand("b", self._b)
        layout = Layout(a.shape, b.shape)
        b, warnings = aligned(b, 0, labels_of(self._b).rows, labels_of(self._a).columns)
        deadline = self._deadline()
        matrices = []
        for done, (left, right) in enumerate(zip(layout.lefts(a), layout.rights(b), strict=True)):
            relay = on_progress and functools.partial(_relay, on_progress, done, layout.products)
            matrix, report = self._run_job(Job(left, right, self._options), deadline, relay)
            matrices.append(matrix)
            warnings += report.warnings
        report.warnings[:] = dict.fromkeys(warnings)
        return Product(layout.join(matrices), report)

    def cancel(self) -> None:
        """Makes `run` raise, on whichever thread it is, and stops its job."""
        self._cancelled = True
        if self._job:
            self._job.cancel()

    def _deadline(self) -> float | None:
        return None if self._timeout is None else time.monotonic() + self._timeout

    def _run_job(self, job: Job, deadline: float | None, on_progress: OnProgress) -> Product:
        self._job = job
        if self._cancelled:
            raise Error("the product was cancelled")
        try:
            return job.run(*self._connection.channel_until(deadline), on_progress)
        except grpc.RpcError as failure:
            error = self._connection.explain(failure, job.answered)
            failure.__traceback__ = None  # It is also the call, which those frames refer to.
        # Raised here so that gRPC's error is not its context. Dask would try to pickle that.
        try:
            raise error
        finally:
            del error  # Its traceback has this frame, and that cycle would keep local servers up.


def _relay(on_progress: Callable[[Progress], object], done: int, jobs: int, step: Progress) -> None:
    step.fraction = (done + step.fraction) / jobs
    on_progress(step)
