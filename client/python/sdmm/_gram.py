"""One `x.T @ x` of a client."""

from typing import Any

from sdmm._connection import Connection
from sdmm._errors import Error, InputError
from sdmm._job import Job
from sdmm._multiplication import Multiplication
from sdmm._operands import as_operand
from sdmm._options import Options
from sdmm._replies import OnProgress, Product


class GramMultiplication(Multiplication):
    def __init__(
        self, connection: Connection, x: Any, timeout: float | None, options: Options
    ) -> None:
        # Checked here, since the general product that may stand in would show x to the workers.
        public = options.get("public")
        if public is not None and public is not False:
            raise InputError(
                "both factors of a Gram product are x, so neither can be public. Leave out public=."
            )
        super().__init__(connection, x, x, timeout, options)

    def run(self, on_progress: OnProgress) -> Product:
        x = as_operand("x", self._b)
        if x.ndim > 2:
            raise InputError("x is a stack, and a Gram product takes one matrix. Reshape it.")
        if x.ndim == 2:
            return self._run_matrix(x, on_progress)
        matrix, report = self._run_matrix(x.reshape(len(x), 1), on_progress)
        return Product(matrix.reshape(()), report)

    def _run_matrix(self, x: Any, on_progress: OnProgress) -> Product:
        deadline = self._deadline()
        job = Job(x, None, self._options)
        try:
            return self._run_job(job, deadline, on_progress)
        except Error:
            if not job.unimplemented:
                raise
        # The coordinator is of an earlier release, which may round the two factors differently.
        matrix, report = self._run_job(Job(x.T, x, self._options), deadline, on_progress)
        for row in range(1, len(matrix)):
            matrix[row, :row] = matrix[:row, row]
        return Product(matrix, report)
