"""NumPy arrays to and from the headers and chunks of matrix.proto."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmm._errors import Error, InputError
from sdmm.v1.matrix_pb2 import ELEMENT_TYPE_WIDE_INTEGER, ElementType, MatrixChunk, MatrixHeader

CHUNK_BYTES = 1 << 20
MOST_WIDE_BYTES = 2048


@functools.lru_cache(maxsize=64)
def _element_type(dtype: np.dtype[Any]) -> str:
    return "ELEMENT_TYPE_" + ("uint8" if dtype.kind == "b" else dtype.name).upper()


@functools.lru_cache(maxsize=64)
def _dtype_of(element_type: int, wide_bytes: int) -> np.dtype[Any]:
    try:
        name = ElementType.Name(element_type).removeprefix("ELEMENT_TYPE_").lower()
        is_wide = element_type == ELEMENT_TYPE_WIDE_INTEGER
        return np.dtype(f"V{wide_bytes}" if is_wide else name).newbyteorder("<")
    except (TypeError, ValueError):
        raise Error(f"the product has the unknown type {element_type}. Upgrade sdmm.") from None


def header_of(name: str, matrix: NDArray[Any]) -> MatrixHeader:
    rows, cols = matrix.shape
    if matrix.dtype != object:
        return MatrixHeader(type=_element_type(matrix.dtype), rows=rows, cols=cols)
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
        dtype = _dtype_of(header.type, header.wide_bytes)
        self._matrix = np.empty((header.rows, header.cols), dtype)
        self._room = self._matrix.reshape(-1).view(np.uint8).data
        self._received = 0

    def add(self, chunk: MatrixChunk) -> None:
        data = chunk.data
        end = self._received + len(data)
        if chunk.offset != self._received or end > len(self._room):
            raise Error("the coordinator's reply is malformed: a chunk is misplaced or surplus")
        self._room[self._received : end] = data
        self._received = end

    @property
    def complete(self) -> bool:
        return self._received == len(self._room)

    def finish(self) -> NDArray[Any]:
        if not self.complete:
            raise Error("the coordinator's reply ended before the product did")
        if not self._wide:
            return self._matrix
        entries = [int.from_bytes(x, "little", signed=True) for x in self._matrix.ravel().tolist()]
        return np.array(entries, dtype=object).reshape(self._matrix.shape)
