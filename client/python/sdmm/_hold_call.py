"""One call of Coordinator.Hold."""

import contextlib
import functools
import itertools
import os
import queue
import threading
import weakref
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import grpc
from numpy.typing import NDArray

from sdmm._arrays import chunks_of, header_of
from sdmm._errors import DeadlineError, Error, InputError, error_of
from sdmm._forks import is_forked, shield_from_children
from sdmm._replies import OnProgress, Product, ProductReader
from sdmm.v1.coordinator_pb2 import FactorHeader, HoldHeader, HoldRequest, HoldResponse
from sdmm.v1.job_pb2 import JobOptions, JobReport

# The coordinator times a product, and the hold survives that. This is for one that has frozen.
GRACE_SECONDS = 5.0
FAREWELL_SECONDS = 2.0
WAKE_SECONDS = 2.0

_Outbox = queue.SimpleQueue[Iterable[HoldRequest] | None]
_CODES = {code.value[0]: code for code in grpc.StatusCode}


def _end(cancel: Callable[[], object], outbox: _Outbox) -> None:
    if not is_forked():
        cancel()
        outbox.put(None)


def _wake_less_often(call: object) -> None:
    """A thread that waits in grpcio wakes ten times a second, which costs more than a vector does.

    That is only to run signal handlers, and on POSIX a signal ends the wait anyway. grpcio has no
    setting for it, so this stretches the waits of one call, if it is built as expected.
    """
    condition = getattr(getattr(call, "_state", None), "condition", None)
    if os.name == "posix" and isinstance(condition, threading.Condition):
        wait = functools.partial(threading.Condition.wait, weakref.proxy(condition))
        vars(condition)["wait"] = lambda timeout=None: wait(timeout and max(timeout, WAKE_SECONDS))


class HoldCall:
    """For one thread at a time, except `cancel`. Only a returned error leaves it usable."""

    def __init__(self, channel: grpc.Channel) -> None:
        self._channel = channel  # Its connection may go on to another, and this one must stay open.
        # A thread of gRPC's takes batches of requests from here, until None.
        self._outbox: _Outbox = queue.SimpleQueue()
        self._call = channel.stream_stream(
            "/sdmm.v1.Coordinator/Hold", HoldRequest.SerializeToString, HoldResponse.FromString
        )(itertools.chain.from_iterable(iter(self._outbox.get, None)))
        shield_from_children(self._call)
        _wake_less_often(self._call)
        # A hold that is dropped without being closed must not keep its memory for ever.
        self.cancel = weakref.finalize(self, _end, self._call.cancel, self._outbox)
        self.answered = False

    def share(
        self,
        a: NDArray[Any],
        options: JobOptions,
        timeout: float | None,
        on_progress: OnProgress,
        checksums: list[int],
    ) -> JobReport:
        """`checksums` has one for each chunk that was ever sent, and gains those of the others.

        A chunk that has changed since is not sent, since a public matrix goes to the workers in the
        clear. The array is the caller's, and may change at any moment, so each copy is checked.
        """
        header = HoldHeader(a=header_of("a", a), options=options)
        changed = threading.Event()

        def upload() -> Iterator[HoldRequest]:
            for index, chunk in enumerate(chunks_of(a, header.a)):
                checksum = zlib.crc32(chunk["data"])
                if index == len(checksums):
                    checksums.append(checksum)
                if checksum != checksums[index]:
                    changed.set()
                    self.cancel()
                    return
                yield HoldRequest(a=chunk)

        reader, waiting = ProductReader(on_progress), True
        with self._limit(timeout):
            self._outbox.put([HoldRequest(header=header)])
            try:
                while not (response := self._read(reader)).HasField("held"):
                    if waiting and not response.progress.queued:
                        waiting = False
                        self._outbox.put(upload())
            except grpc.RpcError:
                if not changed.is_set():
                    raise
                raise InputError(
                    "the hold was lost, and cannot be made again because its array has been "
                    "changed since. Hold a copy, or hold it anew."
                ) from None
        return response.held

    def multiply(
        self, b: NDArray[Any], factor: FactorHeader, on_progress: OnProgress
    ) -> Product | Error:
        # A small factor travels in one message with its header.
        chunks = chunks_of(b, factor.b)
        first = HoldRequest(factor=factor, b=next(chunks, None))
        reader = ProductReader(on_progress)
        with self._limit(
            factor.timeout_seconds + GRACE_SECONDS if factor.timeout_seconds else None
        ):
            self._outbox.put(itertools.chain([first], (HoldRequest(b=chunk) for chunk in chunks)))
            while not reader.complete:
                if (response := self._read(reader)).HasField("failure"):
                    code = _CODES.get(response.failure.code, grpc.StatusCode.UNKNOWN)
                    return error_of(code, response.failure.message)
        return reader.finish()

    def close(self) -> None:
        """Waits a moment for the coordinator to free the hold, so that the next finds the room."""
        self._outbox.put(None)
        with contextlib.suppress(grpc.RpcError, Error), self._limit(FAREWELL_SECONDS):
            for _ in self._call:
                pass
        self.cancel()

    def _read(self, reader: ProductReader) -> HoldResponse:
        response = next(self._call, None)
        if response is None:
            raise Error("the coordinator ended the hold")
        self.answered = True
        reader.take(response)
        return response

    @contextlib.contextmanager
    def _limit(self, seconds: float | None) -> Iterator[None]:
        """The call outlasts any one step, so a step's time limit cannot be gRPC's deadline."""
        if seconds is None:
            yield
            return
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            self.cancel()

        timer = threading.Timer(seconds, expire)
        timer.start()
        try:
            yield
        except grpc.RpcError:
            if expired.is_set():
                raise DeadlineError("the coordinator did not finish within the timeout") from None
            raise
        finally:
            timer.cancel()
