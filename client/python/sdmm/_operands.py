"""What a caller passes as a factor, to an array with the same values."""

import math
import sys
from array import ArrayType
from collections.abc import Iterable, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from sdmm._dlpack import from_dlpack
from sdmm._errors import InputError
from sdmm._sparse import SparseMatrix

_INTEGERS = (int, np.integer, np.bool_)
_REALS = (float, np.float16, np.float32)
_NUMBERS = _INTEGERS + _REALS
_TEXT_AND_BUFFERS = (str, bytes, bytearray, memoryview, ArrayType)
_MOST_DIMENSIONS = 32
_PLAIN_TYPES = "?bBhHiIlLqQfd"  # NumPy's codes for those that need no closer look.


def as_operand(name: str, value: Any) -> NDArray[Any]:
    """A vector, matrix or stack of a type that the service takes. Objects are all integers."""
    if type(value) is np.ndarray and value.ndim > 0 and value.dtype.char in _PLAIN_TYPES:
        return value
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(value):
        if value.ndim == 2:
            as_operand(name, np.empty(0, value.dtype))  # Refuses complex entries.
            return cast(NDArray[Any], SparseMatrix.of(name, value))
        if value.ndim == 1:
            value = value.toarray()
    array = _as_array(name, value)
    if array.ndim == 0:
        raise InputError(
            f"{name} is of the type {type(value).__name__} and has 0 dimensions. "
            "Give a vector, a matrix or a stack."
        )
    if array.dtype == object:
        return _from_objects(name, array)
    if array.dtype.kind not in "biuf" or array.itemsize > 8:
        raise InputError(
            f"{name} has the type {array.dtype}. Use integers, float16, float32 or float64."
        )
    return array


def _is_sequence(kind: type) -> bool:
    """Whether NumPy would read it entry by entry, and guess a type for them."""
    is_array = issubclass(kind, _TEXT_AND_BUFFERS) or hasattr(kind, "__array__")
    return issubclass(kind, Sequence) and not is_array


def _as_array(name: str, value: Any, depth: int = 0) -> NDArray[Any]:
    if _is_sequence(type(value)) and not _has_only_numbers(name, value, depth):
        return _joined(name, value, 0, depth)
    if (dask := sys.modules.get("dask.array")) and isinstance(value, dask.Array):
        value = value.compute()  # Its own conversion would drop a mask.
    if pandas := sys.modules.get("pandas"):
        # NumPy would convert columns of different types to floats or objects, and likewise any
        # column of a type that is pandas' own.
        one_column = (pandas.Series, pandas.Index, pandas.api.extensions.ExtensionArray)
        if isinstance(value, pandas.DataFrame):
            types = set(value.dtypes)
            if len(types) > 1 or not all(isinstance(dtype, np.dtype) for dtype in types):
                return _joined(name, (column for _, column in value.items()), 1, depth)
        elif isinstance(value, one_column) and not isinstance(value.dtype, np.dtype):
            if np.any(pandas.isna(value)):
                raise InputError(f"{name} has missing entries. Fill them first.")
            value = value.to_numpy(_numpy_type(value.dtype, pandas))
    if _has_nulls(value):
        raise InputError(f"{name} has missing entries. Fill them first.")
    polars = sys.modules.get("polars")
    if polars and isinstance(value, polars.Series) and value.dtype == polars.Struct:
        value = value.struct.unnest()
    # The frames of Polars and Arrow would be converted as those of pandas are.
    for method in ("get_columns", "itercolumns"):
        if hasattr(type(value), method) and value.shape[1] > 0:
            return _joined(name, getattr(value, method)(), 1, depth)
    if hasattr(type(value), "toarray") or hasattr(type(value), "todense"):
        raise InputError(
            f"{name} is sparse in a form that cannot be sent in parts. Dense, it takes "
            f"{math.prod(value.shape) * value.dtype.itemsize:,} bytes. Make it dense first."
        )
    array = _converted(name, value)
    # The types that ml_dtypes adds to NumPy, such as bfloat16, float8 and int4, widen exactly.
    if array.dtype.type.__module__.startswith("ml_dtypes"):
        if array.dtype.name.startswith(("int", "uint")):
            return array.astype(np.int8)
        if array.dtype.name.startswith(("float", "bfloat")):
            return array.astype(np.float32)
    # NumPy makes floats of a list such as [2**63, -1], which would round it.
    if array.dtype.kind == "f" and _is_sequence(type(value)):
        objects = np.asarray(value, dtype=object)
        if all(isinstance(entry, _INTEGERS) for entry in objects.flat):
            return objects
    return array


def _has_nulls(column: Any) -> bool:
    """For Polars and Arrow. Arrow may convert a null to one of the column's other entries."""
    count = column.null_count if hasattr(type(column), "null_count") else 0
    count = count() if callable(count) else count
    return isinstance(count, int) and count > 0


def _numpy_type(dtype: Any, pandas: Any) -> Any:
    """For a type of pandas' own, or None to let pandas choose."""
    if isinstance(dtype, pandas.SparseDtype):
        # It would choose float64 for uint64 with gaps of 0.
        fits = np.can_cast(np.min_scalar_type(dtype.fill_value), dtype.subtype)
        return dtype.subtype if fits else None
    return getattr(dtype, "numpy_dtype", None)


def _converted(name: str, value: Any) -> NDArray[Any]:
    has_dlpack = hasattr(value, "__dlpack__")
    if has_dlpack and not hasattr(value, "__array__"):
        return from_dlpack(name, value)
    try:
        array = np.asanyarray(value)
    except MemoryError:
        raise
    except Exception as error:  # Each library has classes of its own.
        if has_dlpack:
            return from_dlpack(name, value)
        if isinstance(error, ValueError) and _is_sequence(type(value)):
            raise InputError(f"{name} has rows of different lengths") from None
        raise InputError(f"{name} cannot be read as an array: {error}") from error
    # Looked for only now, since an object may convert itself to a masked array.
    if not array.dtype.names and np.ma.is_masked(array):
        raise InputError(f"{name} has masked entries. Fill them first.")
    return np.asarray(array)


def _has_only_numbers(name: str, sequence: Any, depth: int = 0) -> bool:
    """Whether a sequence and those within it hold nothing that needs more care than NumPy takes."""
    if depth > _MOST_DIMENSIONS:
        raise InputError(f"{name} has more than {_MOST_DIMENSIONS} dimensions")
    # Looking at the types first keeps a long row of numbers quick.
    others = [kind for kind in set(map(type, sequence)) if not issubclass(kind, _NUMBERS)]
    if not all(map(_is_sequence, others)):
        return False
    return not others or all(
        _has_only_numbers(name, part, depth + 1) for part in sequence if type(part) in others
    )


def _joined(name: str, pieces: Iterable[Any], axis: int, depth: int) -> NDArray[Any]:
    """Reads each piece by itself, and stacks them in a type that rounds no integer."""
    parts = [_as_array(name, piece, depth + 1) for piece in pieces]
    if len({part.shape for part in parts}) > 1:
        raise InputError(f"{name} has rows of different lengths")
    kinds = {part.dtype.kind for part in parts}
    dtype: np.dtype[Any] = np.dtype(object)
    if kinds <= set("biuf"):
        common = np.result_type(*{part.dtype for part in parts})
        # NumPy's common type for uint64 and a signed integer is float64, which would round them.
        if common.kind != "f" or "f" in kinds:
            dtype = common
    elif others := [part for part in parts if part.dtype.kind not in "biufO"]:
        # To be refused for its type. As objects, dates would pass for integers.
        dtype = others[0].dtype
        parts = [others[0]] * len(parts)
    return np.stack([part.astype(dtype, copy=False) for part in parts], axis)


def _from_objects(name: str, objects: NDArray[Any]) -> NDArray[Any]:
    kinds = set(map(type, objects.flat))
    for kind in kinds:
        if issubclass(kind, np.timedelta64) or not issubclass(kind, _NUMBERS):
            raise InputError(
                f"{name} holds objects that are not integers or floats, such as a "
                f"{kind.__name__}. Convert it with astype."
            )
    if all(issubclass(kind, _INTEGERS) for kind in kinds):
        return objects
    try:
        return objects.astype(np.float64)
    except OverflowError:
        raise InputError(f"{name} has floats beside an integer too large for a float") from None
