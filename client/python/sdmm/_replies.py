"""What a coordinator sends back about one product, in a job or in a hold."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from numpy.typing import NDArray

from sdmm._arrays import Receiver
from sdmm._errors import Error, in_keywords
from sdmm.v1.coordinator_pb2 import HoldResponse, MultiplyResponse, Progress
from sdmm.v1.job_pb2 import JobReport

OnProgress = Callable[[Progress], object] | None


class Product(NamedTuple):
    matrix: NDArray[Any]
    report: JobReport


def issue_warnings(report: JobReport, stacklevel: int) -> None:
    for warning in report.warnings:
        warnings.warn(warning, RuntimeWarning, stacklevel=stacklevel + 1)


class ProductReader:
    def __init__(self, on_progress: OnProgress) -> None:
        self._on_progress = on_progress
        self._receiver: Receiver | None = None
        self._report = JobReport()

    @property
    def complete(self) -> bool:
        return self._receiver is not None and self._receiver.complete

    def take(self, response: MultiplyResponse | HoldResponse) -> None:
        if self._on_progress and response.HasField("progress"):
            self._on_progress(response.progress)
        if response.HasField("result"):
            self._receiver = Receiver(response.result.product)
            # A copy, since a part of the response would keep the whole of it in memory.
            self._report.CopyFrom(response.result.report)
            if self._report.warnings:
                self._report.warnings[:] = map(in_keywords, response.result.report.warnings)
        if response.HasField("product"):
            if not self._receiver:
                raise Error("the coordinator's reply is malformed: it has no result")
            self._receiver.add(response.product)

    def finish(self) -> Product:
        if not self._receiver:
            raise Error("the coordinator's reply ended before the product did")
        return Product(self._receiver.finish(), self._report)
