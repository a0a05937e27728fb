"""NumPy arrays to and from the headers and chunks of matrix.proto."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmm._errors import Error, InputError
from sdmm.v1.matrix_pb2 import ELEMENT_TYPE_WIDE_INTEGER, ElementType, MatrixChunk, MatrixHeader

CHUNK_BYTES = 1 << 20
MOST_WIDE_BYTES = 2048


def header_of(name: str, matrix: NDArray[Any]) -> MatrixHeader:
    rows, cols = matrix.shape
    if matrix.dtype != object:
        element = "uint8" if matrix.dtype == bool else matrix.dtype.name
        return MatrixHeader(type=f"ELEMENT_TYPE_{element.upper()}", rows=rows, cols=cols)
    magnitudes = (max(entry, ~entry) for entry in map(int, matrix.flat))
    size = 8 * (max(magnitudes, default=0).bit_length() // 64 + 1)
    if size > MOST_WIDE_BYTES:
        raise InputError(f"{name} has an entry of more than {8 * MOST_WIDE_BYTES} bits")
    return MatrixHeader(type=ELEMENT_TYPE_WIDE_INTEGER, rows=rows, cols=cols, wide_bytes=size)


def chunks_of(matrix: NDArray[Any], header: MatrixHeader) -> Iterator[dict[str, Any]]:
    """Copies one chunk at a time, whatever the array's order, strides and byte order.

    Each is the fields of a MatrixChunk, since a request would copy a whole message twice more.
    """
    if matrix.size == 0:
        return
    entries = CHUNK_BYTES // (header.wide_bytes or matrix.itemsize)
    height = max(1, entries // header.cols)
    offset = 0
    for top in range(0, header.rows, height):
        for left in range(0, header.cols, entries):
            data = _bytes_of(matrix[top : top + height, left : left + entries], header.wide_bytes)
            yield {"offset": offset, "data": data}
            offset += len(data)


def _bytes_of(block: NDArray[Any], wide_bytes: int) -> bytes:
    if wide_bytes:
        return b"".join(int(x).to_bytes(wide_bytes, "little", signed=True) for x in block.flat)
    if block.dtype == bool:
        # Any byte but 0 is True. Pillow's is 255.
        block = block.view(np.uint8) != 0
    return np.ascontiguousarray(block, block.dtype.newbyteorder("<")).tobytes()


class Receiver:
    """Gathers the product's chunks in the array that the caller gets."""

    def __init__(self, header: MatrixHeader) -> None:
        self._wide = header.type == ELEMENT_TYPE_WIDE_INTEGER
        try:
            name = ElementType.Name(header.type).removeprefix("ELEMENT_TYPE_").lower()
            dtype = np.dtype(f"V{header.wide_bytes}" if self._wide else name).newbyteorder("<")
        except (TypeError, ValueError):
            raise Error(f"the product has the unknown type {header.type}. Upgrade sdmm.") from None
        self._matrix = np.empty((header.rows, header.cols), dtype)
        self._room = self._matrix.reshape(-1).view(np.uint8)
        self._received = 0

    def add(self, chunk: MatrixChunk) -> None:
        data = np.frombuffer(chunk.data, np.uint8)
        end = self._received + data.size
        if chunk.offset != self._received or end > self._room.size:
            raise Error("the coordinator's reply is malformed: a chunk is misplaced or surplus")
        self._room[self._received : end] = data
        self._received = end

    @property
    def complete(self) -> bool:
        return self._received == self._room.size

    def finish(self) -> NDArray[Any]:
        if not self.complete:
            raise Error("the coordinator's reply ended before the product did")
        if not self._wide:
            return self._matrix
        entries = [int.from_bytes(x, "little", signed=True) for x in self._matrix.ravel().tolist()]
        return np.array(entries, dtype=object).reshape(self._matrix.shape)
