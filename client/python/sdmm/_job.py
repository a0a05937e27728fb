"""One call of Coordinator.Multiply."""

import threading
from collections.abc import Iterator
from typing import Any

import grpc
from numpy.typing import NDArray

from sdmm._arrays import chunks_of, header_of
from sdmm._replies import OnProgress, Product, ProductReader
from sdmm.v1.coordinator_pb2 import JobHeader, MultiplyRequest, MultiplyResponse
from sdmm.v1.job_pb2 import JobOptions


class Job:
    def __init__(self, a: NDArray[Any], b: NDArray[Any], options: JobOptions) -> None:
        self._a, self._b = a, b
        self._header = JobHeader(a=header_of("a", a), b=header_of("b", b), options=options)
        self._turn = threading.Event()
        self._ended = False
        self.answered = False

    def run(self, channel: grpc.Channel, timeout: float | None, on_progress: OnProgress) -> Product:
        call = channel.stream_stream(
            "/sdmm.v1.Coordinator/Multiply",
            MultiplyRequest.SerializeToString,
            MultiplyResponse.FromString,
        )(self._requests(), timeout=timeout)
        reader = ProductReader(on_progress)
        try:
            for response in call:
                self.answered = True
                reader.take(response)
                if response.HasField("progress") and not response.progress.queued:
                    self._turn.set()
        finally:
            # Also after Ctrl-C, or an exception from `on_progress`.
            call.cancel()
            self._ended = True
            self._turn.set()
        return reader.finish()

    def _requests(self) -> Iterator[MultiplyRequest]:
        """Runs on a thread of gRPC's."""
        yield MultiplyRequest(header=self._header)
        self._turn.wait()
        if self._ended:
            return
        for chunk in chunks_of(self._a, self._header.a):
            yield MultiplyRequest(a=chunk)
        for chunk in chunks_of(self._b, self._header.b):
            yield MultiplyRequest(b=chunk)
