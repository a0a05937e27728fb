"""SciPy's sparse matrices, which the service takes as dense ones."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmm._errors import InputError

_MOST_BYTES = 1 << 40


class SparseMatrix:
    """Stands in for an array wherever an operand is sent. Only the slices taken are made dense."""

    ndim = 2

    @classmethod
    def of(cls, name: str, matrix: Any) -> SparseMatrix:
        """Checks the size first, since even an index of the rows could take gigabytes."""
        size = int(matrix.shape[0]) * int(matrix.shape[1]) * matrix.dtype.itemsize
        if size > _MOST_BYTES:
            raise InputError(
                f"{name} is sparse, but is sent dense, and so takes {size:,} bytes. "
                "The limit is 1 TiB."
            )
        return cls(matrix)

    def __init__(self, matrix: Any) -> None:
        self._rows = matrix.tocsr()
        self.shape: tuple[int, int] = matrix.shape
        self.size = int(self.shape[0]) * int(self.shape[1])
        self.dtype: np.dtype[Any] = matrix.dtype
        self.itemsize = self.dtype.itemsize

    @property
    def T(self) -> SparseMatrix:
        return SparseMatrix(self._rows.T)

    def view(self) -> SparseMatrix:
        return self

    def __getitem__(self, block: tuple[slice, slice]) -> NDArray[Any]:
        return np.asarray(self._rows[block].toarray())
