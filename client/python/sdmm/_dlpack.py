"""Arrays of other libraries, through the DLPack protocol."""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmm._errors import InputError

_FAILURES = (BufferError, RuntimeError, TypeError, ValueError)


def _as_upper_half(bits: NDArray[Any], real: type[np.floating[Any]]) -> NDArray[Any]:
    return np.asarray(bits.astype(f"u{2 * bits.itemsize}") << 8 * bits.itemsize).view(real)


def _from_e4m3fn(bits: NDArray[Any]) -> NDArray[Any]:
    """Its exponent and fraction are placed in a float16, whose exponent's bias is 8 more."""
    magnitude = np.asarray((bits & 0x7F).astype(np.uint16) << 7).view(np.float16) * 256
    magnitude = np.where(bits & 0x7F == 0x7F, np.nan, magnitude)
    return np.where(bits & 0x80, -magnitude, magnitude).astype(np.float32)


# The types that NumPy cannot import, by their DLDataTypeCode in dlpack.h and their bits.
_DECODERS: dict[tuple[int, int], Callable[[NDArray[Any]], NDArray[Any]]] = {
    (4, 16): lambda bits: _as_upper_half(bits, np.float32),  # bfloat16
    (6, 8): lambda bits: bits.view(bool),  # Before NumPy 1.25.
    (10, 8): _from_e4m3fn,
    (12, 8): lambda bits: _as_upper_half(bits, np.float16).astype(np.float32),  # float8_e5m2
}
_UNSIGNED_CODE = 1


class _TensorStart(ctypes.Structure):
    """The first fields of a DLManagedTensor."""

    _fields_ = (
        ("data", ctypes.c_void_p),
        ("device", ctypes.c_int32 * 2),
        ("ndim", ctypes.c_int32),
        ("code", ctypes.c_uint8),
        ("bits", ctypes.c_uint8),
    )


class _Bits:
    """Exports a tensor of one of those types as unsigned integers, and sets `decode` to suit."""

    def __init__(self, tensor: Any) -> None:
        self._tensor = tensor

    def __dlpack_device__(self) -> Any:
        return self._tensor.__dlpack_device__()

    def __dlpack__(self, **_: object) -> Any:
        capsule = self._tensor.__dlpack__()
        signature = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
        pointer_of = signature(("PyCapsule_GetPointer", ctypes.pythonapi))
        # Each export has a description of its own, so the tensor itself is not changed.
        description = _TensorStart.from_address(pointer_of(capsule, b"dltensor"))
        if (description.code, description.bits) not in _DECODERS:
            raise BufferError("an unknown type")
        self.decode = _DECODERS[description.code, description.bits]
        description.code = _UNSIGNED_CODE
        return capsule


def from_dlpack(name: str, tensor: Any) -> NDArray[Any]:
    # PyTorch may keep a tensor's sign as a flag, for which DLPack has no place.
    if hasattr(tensor, "resolve_neg"):
        tensor = tensor.resolve_neg()
    try:
        return np.from_dlpack(tensor)
    except _FAILURES as error:
        try:
            export = _Bits(tensor)
            bits = np.from_dlpack(export)
        except _FAILURES:
            raise InputError(
                f"{name} cannot be read as an array ({error}). "
                "Move it to the CPU, as integers or float32."
            ) from error
    return export.decode(bits)
