"""The labels of pandas objects, which say which entries of two factors belong together."""

import math
import sys
from typing import Any, NamedTuple

from numpy.typing import NDArray


class Labels(NamedTuple):
    """Each is a pandas Index, or None. A Series has the same one for both."""

    rows: Any = None
    columns: Any = None


def labels_of(value: object) -> Labels:
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(value, pandas.DataFrame | pandas.Series):
        return Labels(value.axes[0], value.axes[-1])
    return Labels()


def _key(label: Any) -> Any:
    """NaN is a label like any other, though it does not equal itself."""
    if isinstance(label, tuple):
        return tuple(map(_key, label))
    return math.nan if isinstance(label, float) and math.isnan(label) else label


def aligned(
    operand: NDArray[Any], axis: int, labels: Any, wanted: Any
) -> tuple[NDArray[Any], list[str]]:
    """`operand` with its `labels` along `axis` in the order of `wanted`, and any warning."""
    if labels is None or wanted is None:
        return operand, []
    # pandas may compare labels of different types as floats, which makes large integers equal.
    if labels.equals(wanted) and (labels.dtype == wanted.dtype or not labels.is_unique):
        return operand, []
    if labels.is_unique and wanted.is_unique:
        positions = {_key(label): position for position, label in enumerate(labels)}
        if all(_key(label) in positions for label in wanted):
            return operand.take([positions[_key(label)] for label in wanted], axis), []
    return operand, [
        "the factors' labels along the shared dimension differ or repeat, so entries were matched "
        "by position. Pass one factor's to_numpy() if that is meant."
    ]
