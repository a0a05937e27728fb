from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sdmm._arrays import as_operand
from sdmm._connection import checked_timeout
from sdmm._errors import InputError
from sdmm._hold import Hold
from sdmm._replies import OnProgress, Product, issue_warnings
from sdmm.v1.coordinator_pb2 import Progress
from sdmm.v1.job_pb2 import JobReport


class Held:
    """A matrix that the workers hold shares of, from `Client.hold`. Thread-safe.

    `held @ b` and `b @ held` take vectors and matrices, and give arrays. It is also a linear
    operator for SciPy's iterative solvers. Close it, or use `with`, to free the workers' memory.
    """

    # Makes NumPy leave `array @ held` to this class.
    __array_ufunc__ = None
    __pandas_priority__ = 10_000
    ndim = 2

    def __init__(self, hold: Hold, transposed: bool = False) -> None:
        self._hold = hold
        self._transposed = transposed

    @property
    def shape(self) -> tuple[int, int]:
        rows, cols = self._hold.a.shape
        return (cols, rows) if self._transposed else (rows, cols)

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._hold.a.dtype

    @property
    def T(self) -> Held:
        """The transpose. It is the same hold, and nothing is sent again."""
        return Held(self._hold, not self._transposed)

    @property
    def report(self) -> JobReport:
        """How the latest sharing of the matrix went."""
        return self._hold.report

    def multiply(
        self,
        b: ArrayLike,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Progress], object] | None = None,
    ) -> Product:
        """`held @ b`, with a report that counts this product alone."""
        return self._times(as_operand("b", b), timeout, on_progress)

    def __matmul__(self, b: ArrayLike) -> NDArray[Any]:
        return self._times(as_operand("b", b)).matrix

    def __rmatmul__(self, b: ArrayLike) -> NDArray[Any]:
        factor = as_operand("b", b)
        if factor.shape[-1] != self.shape[0]:
            raise InputError(
                f"cannot multiply the shapes {factor.shape} and {self.shape}: "
                "b needs as many columns as the held matrix has rows"
            )
        return self.T._times(factor.T).matrix.T

    def rmatmat(self, b: ArrayLike) -> NDArray[Any]:
        """`held.T @ b`."""
        return self.T._times(as_operand("b", b)).matrix

    matvec = matmat = dot = __matmul__
    rmatvec = rmatmat

    def close(self) -> None:
        """Ends the hold, for its transpose too, and cancels a product in progress."""
        self._hold.close()

    def __enter__(self) -> Held:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<sdmm.Held {self.shape[0]}x{self.shape[1]} {self.dtype}>"

    def _times(
        self, b: NDArray[Any], timeout: float | None = None, on_progress: OnProgress = None
    ) -> Product:
        if b.shape[0] != self.shape[1]:
            raise InputError(
                f"cannot multiply the shapes {self.shape} and {b.shape}: "
                "b needs as many rows as the held matrix has columns"
            )
        limit = self._hold.timeout if timeout is None else checked_timeout(timeout)
        columns = b if b.ndim == 2 else b[:, np.newaxis]
        matrix, report = self._hold.multiply(columns, self._transposed, limit, on_progress)
        issue_warnings(report, stacklevel=3)
        return Product(matrix.reshape(self.shape[:1] + b.shape[1:]), report)
