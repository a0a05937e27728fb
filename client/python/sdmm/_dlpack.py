"""Arrays of other libraries, through the DLPack protocol."""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmm._errors import InputError

# DLDataTypeCode, from dlpack.h.
_UNSIGNED, _BFLOAT = 1, 4
_FAILURES = (BufferError, RuntimeError, TypeError, ValueError)


class _TensorStart(ctypes.Structure):
    """The first fields of a DLManagedTensor."""

    _fields_ = (
        ("data", ctypes.c_void_p),
        ("device", ctypes.c_int32 * 2),
        ("ndim", ctypes.c_int32),
        ("code", ctypes.c_uint8),
        ("bits", ctypes.c_uint8),
    )


class _Bfloat16Bits:
    """Exports a bfloat16 tensor as uint16, since NumPy has no such type to import it as."""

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
        if (description.code, description.bits) != (_BFLOAT, 16):
            raise BufferError("not bfloat16")
        description.code = _UNSIGNED
        return capsule


def from_dlpack(name: str, tensor: Any) -> NDArray[Any]:
    try:
        return np.from_dlpack(tensor)
    except _FAILURES as error:
        try:
            bits = np.from_dlpack(_Bfloat16Bits(tensor))
        except _FAILURES:
            raise InputError(
                f"{name} cannot be read as an array ({error}). "
                "Move it to the CPU, as integers or float32."
            ) from error
    # A bfloat16 is the upper half of a float32.
    return np.asarray(bits.astype(np.uint32) << np.uint32(16)).view(np.float32)
