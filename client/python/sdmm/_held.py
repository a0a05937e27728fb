from __future__ import annotations

import functools
import re
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sdmm._connection import checked_timeout
from sdmm._errors import InputError
from sdmm._forks import claim_grpc, is_forked
from sdmm._hold import Hold
from sdmm._labels import Labels, aligned, labels_of
from sdmm._layout import Layout
from sdmm._operands import as_operand
from sdmm._replies import OnProgress, Product, issue_warnings
from sdmm.v1.coordinator_pb2 import Progress
from sdmm.v1.job_pb2 import JobReport

# A hold's factors mostly have one shape, and working out a layout is dear beside a quick product.
_layout_of = functools.lru_cache(maxsize=16)(Layout)

# How the coordinator names an entry of the factor that it got.
_ENTRY = re.compile(r"the entry at row (\d+), column (\d+)")


class Held:
    """A matrix that the workers hold shares of, from `Client.hold`. Thread-safe.

    `held @ b` and `b @ held` take what `Client.matmul` does, and give arrays. It is also a linear
    operator for SciPy's iterative solvers. Close it, or use `with`, to free the workers' memory.
    """

    # Makes NumPy leave `array @ held` to this class.
    __array_ufunc__ = None
    __pandas_priority__ = 10_000
    ndim = 2

    def __init__(self, hold: Hold, labels: Labels, transposed: bool = False) -> None:
        self._hold = hold
        self._labels = labels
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
        return Held(
            self._hold, Labels(self._labels.columns, self._labels.rows), not self._transposed
        )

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
        return self._times(b, timeout, on_progress)

    def __matmul__(self, b: ArrayLike) -> NDArray[Any]:
        return self._times(b).matrix

    def __rmatmul__(self, b: ArrayLike) -> NDArray[Any]:
        return self._times(b, from_left=True).matrix

    def rmatmat(self, b: ArrayLike) -> NDArray[Any]:
        """`held.T @ b`."""
        return self.T._times(b).matrix

    matvec = matmat = dot = __matmul__
    rmatvec = rmatmat

    def close(self) -> None:
        """Ends the hold, for its transpose too, and cancels a product in progress."""
        if not is_forked():
            self._hold.close()

    def __enter__(self) -> Held:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a Held belongs to its process. Pickle the Client, and hold the matrix there."
        )

    def __repr__(self) -> str:
        return f"<sdmm.Held {self.shape[0]}x{self.shape[1]} {self.dtype}>"

    def _times(
        self,
        b: ArrayLike,
        timeout: float | None = None,
        on_progress: OnProgress = None,
        from_left: bool = False,
    ) -> Product:
        """`b @ held` is found as the transpose of `held.T @ b.T`."""
        claim_grpc()
        factor, labels = as_operand("b", b), labels_of(b)
        if from_left:
            layout = _layout_of(factor.shape, self.shape)
            factor, warnings = aligned(factor, -1, labels.columns, self._labels.rows)
            columns = next(layout.lefts(factor)).T
        else:
            layout = _layout_of(self.shape, factor.shape)
            factor, warnings = aligned(factor, 0, labels.rows, self._labels.columns)
            columns = next(layout.rights(factor))
        limit = self._hold.timeout if timeout is None else checked_timeout(timeout)
        transposed = self._transposed != from_left
        try:
            matrix, report = self._hold.multiply(columns, transposed, limit, on_progress)
        except InputError as error:
            if from_left:
                error.args = (_ENTRY.sub(r"the entry at row \2, column \1", str(error)),)
            raise
        report.warnings.extend(warnings)
        issue_warnings(report, stacklevel=3)
        return Product(layout.join([matrix.T if from_left else matrix]), report)
