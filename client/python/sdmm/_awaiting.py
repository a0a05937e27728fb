"""A multiplication on a thread of its own, for an event loop to wait on."""

import asyncio
import contextlib
import threading

from sdmm._multiplication import Multiplication
from sdmm._replies import OnProgress, Product
from sdmm.v1.coordinator_pb2 import Progress


async def awaited(multiplication: Multiplication, on_progress: OnProgress) -> Product:
    loop = asyncio.get_running_loop()
    events: asyncio.Queue[Progress | Product | BaseException] = asyncio.Queue()

    def post(event: Progress | Product | BaseException) -> None:
        with contextlib.suppress(RuntimeError):  # The loop has closed, and nobody is waiting.
            loop.call_soon_threadsafe(events.put_nowait, event)

    def run() -> None:
        try:
            post(multiplication.run(post if on_progress else None))
        except BaseException as failure:
            post(failure)

    # Not the loop's executor, whose few threads long jobs would keep from its other work.
    threading.Thread(target=run, name="sdmm product", daemon=True).start()
    try:
        while not isinstance(event := await events.get(), Product):
            if isinstance(event, BaseException):
                raise event
            if on_progress:
                on_progress(event)
        return event
    finally:
        multiplication.cancel()
