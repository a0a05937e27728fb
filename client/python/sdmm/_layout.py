"""NumPy's rules for `@` on vectors and stacks, in terms of products of matrices."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmm._errors import InputError


class Layout:
    """Cuts `a @ b` into as few products of matrices as it can, and joins their results.

    An axis that only a's stack has adds rows, and one that only b's has adds columns. Each index of
    the axes that both have is a product of its own.
    """

    def __init__(self, a: tuple[int, ...], b: tuple[int, ...]) -> None:
        problem = f"cannot multiply the shapes {a} and {b}: "
        left, right = (1, *a) if len(a) == 1 else a, (*b, 1) if len(b) == 1 else b
        if left[-1] != right[-2]:
            raise InputError(problem + "the first needs as many columns as the second has rows")
        try:
            stack = np.broadcast_shapes(left[:-2], right[:-2]) if len(left + right) > 4 else ()
        except ValueError:
            raise InputError(problem + "their stacks do not broadcast") from None
        self._shape = stack + a[-2:-1] + (b[-1:] if len(b) > 1 else ())
        self._a = (1,) * (len(stack) + 2 - len(left)) + left
        self._b = (1,) * (len(stack) + 2 - len(right)) + right
        self._sizes = (*stack, left[-2], right[-1])

        axes = range(len(stack))
        self._shared = [i for i in axes if self._a[i] != 1 and self._b[i] != 1]
        self._rows = [i for i in axes if self._b[i] == 1] + [len(stack)]
        self._columns = [i for i in axes if self._a[i] == 1 != self._b[i]] + [len(stack) + 1]
        # A stack of nothing still takes one empty product, which gives the result's type.
        self._empty = self._count(self._shared) == 0
        self.products = max(1, self._count(self._shared))
        self._stacked = bool(stack)

    def lefts(self, a: NDArray[Any]) -> Iterator[NDArray[Any]]:
        rows = 0 if self._empty else self._count(self._rows)
        return self._matrices(a, self._a, (rows, self._a[-1]))

    def rights(self, b: NDArray[Any]) -> Iterator[NDArray[Any]]:
        columns = 0 if self._empty else self._count(self._columns)
        return self._matrices(b, self._b, (self._b[-2], columns))

    def join(self, products: list[NDArray[Any]]) -> NDArray[Any]:
        whole = products[0] if len(products) == 1 else _stacked(products)
        if not self._stacked:
            return whole.reshape(self._shape)
        order = self._shared + self._rows + self._columns
        whole = whole.reshape([self._sizes[i] for i in order])
        return whole.transpose(np.argsort(order)).reshape(self._shape)

    def _count(self, axes: list[int]) -> int:
        return math.prod(self._sizes[i] for i in axes)

    def _matrices(
        self, operand: NDArray[Any], padded: tuple[int, ...], shape: tuple[int, int]
    ) -> Iterator[NDArray[Any]]:
        if operand.ndim == 2:
            yield operand
        elif operand.ndim == 1:
            yield operand.reshape(shape)
        elif self._empty:
            yield np.empty(shape, operand.dtype)
        else:
            stack = operand.reshape(padded).transpose(self._shared + self._rows + self._columns)
            for index in np.ndindex(stack.shape[: len(self._shared)]):
                yield stack[index].reshape(shape)


def _stacked(products: list[NDArray[Any]]) -> NDArray[Any]:
    """Integer products may differ in type. NumPy would join int64 and uint64 as floats."""
    types = {product.dtype for product in products}
    if len(types) == 1:
        return np.stack(products)
    unsigned = np.dtype(object) not in types and all(np.all(product >= 0) for product in products)
    return np.stack([product.astype(np.uint64 if unsigned else object) for product in products])
