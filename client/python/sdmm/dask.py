"""Products of Dask arrays, with one job for each pair of blocks.

Dask's scheduler and workers see plaintext, as a coordinator does, so they must be yours.
"""

from __future__ import annotations

import functools
import math
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import dask.array as da
import numpy as np
from numpy.typing import DTypeLike, NDArray

from sdmm._client import Client
from sdmm._connection import checked_timeout
from sdmm._errors import BusyError, InputError, UnavailableError
from sdmm._layout import Layout
from sdmm._operands import as_operand
from sdmm._options import Options, job_options

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["matmul"]


def matmul(
    a: da.Array,
    b: da.Array,
    clients: Client | Sequence[Client],
    *,
    dtype: DTypeLike | None = None,
    timeout: float | None = None,
    **options: Unpack[Options],
) -> da.Array:
    """`a @ b` for matrices and vectors, as a lazy array.

    The jobs take turns among `clients`, and go on to the next if one is unavailable or busy.
    `timeout` and `options` are those of `Client.matmul`, for each job. An integer product is exact,
    or refused if it does not fit `dtype`: int64 by default, or `object` for any size.
    """
    clients = list(clients) if isinstance(clients, Sequence) else [clients]
    if not clients or not all(isinstance(client, Client) for client in clients):
        raise InputError("clients must be an sdmm.Client, or a list of them")
    for name, factor in (("a", a), ("b", b)):
        if not isinstance(factor, da.Array) or factor.ndim not in (1, 2):
            raise InputError(f"{name} must be a dask.array of one or two dimensions")
        if math.isnan(factor.size):
            raise InputError(f"{name} has blocks of unknown size. Call its compute_chunk_sizes().")
    # Mistakes are refused now, and not once for each block on the cluster.
    Layout(a.shape, b.shape)
    checked_timeout(timeout)
    job_options(options)
    modulus = None if (given := options.get("modulus")) is None else int(given)
    usual = _result_type(a.dtype, b.dtype, None, modulus)
    dtype = _result_type(a.dtype, b.dtype, dtype, modulus)
    if usual.kind == "f" and dtype.itemsize > usual.itemsize:
        # Each job rounds to the type of its factors, which would waste the wider one.
        a = a.astype(np.float32 if dtype == np.float32 else np.float64)

    rows, columns = "i" * (a.ndim - 1), "j" * (b.ndim - 1)
    outer = rows + columns
    _, (a, b) = da.unify_chunks(a, rows + "k", b, "k" + columns, warn=False)
    grid = (a.numblocks[-1], *a.numblocks[:-1], *b.numblocks[1:])
    turns = da.arange(math.prod(grid), chunks=-1).reshape(grid).rechunk(1)
    keywords = {"timeout": timeout, **options}
    terms = da.blockwise(
        functools.partial(_term, clients, dtype.kind == "f", keywords),
        "k" + outer,
        *(a, rows + "k", b, "k" + columns, turns, "k" + outer),
        align_arrays=False,
        adjust_chunks={"k": 1, **dict(zip(outer, a.chunks[:-1] + b.chunks[1:], strict=True))},
        token="sdmm-matmul",
        meta=np.empty((0,) * len(grid), dtype),
    )
    product: da.Array = da.reduction(
        terms,
        chunk=_unchanged,
        combine=_sum,
        aggregate=functools.partial(_total, dtype=dtype, modulus=modulus),
        axis=0,
        dtype=dtype,
        concatenate=False,
        name="sdmm-sum",
        meta=np.empty((0,) * len(outer), dtype),
    )
    return product


def _result_type(
    a: np.dtype[Any], b: np.dtype[Any], wanted: DTypeLike | None, modulus: int | None
) -> np.dtype[Any]:
    """Dask must know it before any entry has been seen."""
    types = [as_operand(name, np.empty(0, kind)).dtype for name, kind in (("a", a), ("b", b))]
    real = any(kind.kind == "f" for kind in types)
    if wanted is not None:
        if np.dtype(wanted).kind not in ("f" if real else "iuO"):
            entries = "real" if real else "integer"
            raise InputError(f"dtype={np.dtype(wanted)} does not suit a product of {entries}s")
        return np.dtype(wanted)
    if real:
        return np.result_type(*(np.float64 if kind.kind == "O" else kind for kind in types))
    if modulus is None or modulus <= 2**63:
        return np.dtype(np.int64)
    return np.dtype(np.uint64 if modulus <= 2**64 else object)


def _term(
    clients: list[Client], real: bool, keywords: dict[str, Any], a: Any, b: Any, turn: NDArray[Any]
) -> NDArray[Any]:
    first = turn.item() % len(clients)
    for client in clients[first:] + clients[:first]:
        try:
            term, report = client.multiply(a, b, **keywords)
            break
        except (BusyError, UnavailableError) as error:
            failure = error
    else:
        raise failure
    if term.dtype.kind == "f" and not real:
        raise InputError("a block holds floats, which its array's dtype does not say. Use astype.")
    _forward(report.warnings)
    return (term.astype(np.float64) if real else term)[np.newaxis]


def _forward(warnings: Sequence[str]) -> None:
    """A warning on a cluster's worker would otherwise reach only that worker's log."""
    if warnings and (distributed := sys.modules.get("distributed")):
        try:
            distributed.get_worker()
        except ValueError:
            return
        for warning in warnings:
            distributed.warn(warning, RuntimeWarning)


def _unchanged(term: NDArray[Any], **_: object) -> NDArray[Any]:
    return term


def _sum(terms: list[NDArray[Any]] | NDArray[Any], **_: object) -> NDArray[Any]:
    """Integers are added as int64 where that cannot wrap, and as Python's otherwise."""
    terms = terms if isinstance(terms, list) else [terms]
    if terms[0].dtype.kind != "f":
        bound = sum(max(map(abs, _extremes(term))) for term in terms)
        terms = [term.astype(np.int64 if bound < 2**63 else object) for term in terms]
    with np.errstate(over="ignore", invalid="ignore"):  # _total refuses what is not finite.
        return functools.reduce(np.add, terms)


def _total(
    terms: list[NDArray[Any]], dtype: np.dtype[Any], modulus: int | None, **_: object
) -> NDArray[Any]:
    total = _sum(terms)
    if modulus is not None:
        total = (total if modulus < 2**63 else total.astype(object)) % modulus
    if dtype.kind in "iu":
        least, most = _extremes(total)
        if least < np.iinfo(dtype).min or most > np.iinfo(dtype).max:
            raise InputError(f"an entry of the product does not fit {dtype}. Give dtype=object.")
    with np.errstate(over="ignore"):
        total = total.astype(dtype)
    if dtype.kind == "f" and not np.isfinite(total).all():
        raise InputError(f"an entry of the product overflows {dtype}")
    return total.reshape(total.shape[1:])


def _extremes(integers: NDArray[Any]) -> tuple[int, int]:
    return int(integers.min(initial=0)), int(integers.max(initial=0))
