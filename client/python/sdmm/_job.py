"""One call of Coordinator.Multiply or Gram."""

import threading
from collections.abc import Iterator
from typing import Any

import grpc
from numpy.typing import NDArray

from sdmm._arrays import chunks_of, header_of
from sdmm._forks import is_forked, shield_from_children
from sdmm._replies import OnProgress, Product, ProductReader
from sdmm.v1.coordinator_pb2 import JobHeader, MultiplyRequest, MultiplyResponse
from sdmm.v1.job_pb2 import JobOptions


class Job:
    def __init__(self, a: NDArray[Any], b: NDArray[Any] | None, options: JobOptions) -> None:
        """Without `b`, the Gram product of `a`."""
        self._a, self._b = a, b
        if b is None:
            self._header = JobHeader(a=header_of("x", a), options=options)
        else:
            self._header = JobHeader(a=header_of("a", a), b=header_of("b", b), options=options)
        self._turn = threading.Event()
        self._ended = False
        self._call: grpc.RpcContext | None = None
        self.answered = False
        self.unimplemented = False

    def run(self, channel: grpc.Channel, timeout: float | None, on_progress: OnProgress) -> Product:
        call = self._call = channel.stream_stream(
            "/sdmm.v1.Coordinator/" + ("Gram" if self._b is None else "Multiply"),
            MultiplyRequest.SerializeToString,
            MultiplyResponse.FromString,
        )(self._requests(), timeout=timeout)
        shield_from_children(call)
        reader = ProductReader(on_progress)
        try:
            if self._ended:
                call.cancel()
            for response in call:
                self.answered = True
                reader.take(response)
                if response.HasField("progress") and not response.progress.queued:
                    self._turn.set()
        except grpc.RpcError as failure:
            self.unimplemented = failure.code() == grpc.StatusCode.UNIMPLEMENTED
            raise
        finally:
            # Also after Ctrl-C, or an exception from `on_progress`.
            self.cancel()
        return reader.finish()

    def cancel(self) -> None:
        """Any thread may call this, before or during `run`."""
        self._ended = True
        # The call refers to this job, and keeping it would keep the operands in memory too.
        call, self._call = self._call, None
        if call and not is_forked():
            call.cancel()
        self._turn.set()

    def _requests(self) -> Iterator[MultiplyRequest]:
        """Runs on a thread of gRPC's."""
        yield MultiplyRequest(header=self._header)
        self._turn.wait()
        if self._ended:
            return
        for chunk in chunks_of(self._a, self._header.a):
            yield MultiplyRequest(a=chunk)
        if self._b is None:
            return
        for chunk in chunks_of(self._b, self._header.b):
            yield MultiplyRequest(b=chunk)
