"""The folds of cross-validation, as the core takes them."""

from numbers import Real
from typing import Any

import numpy as np

from .arrays import numbers, refuse_result


def plain_folds(folds: Any, data: Any) -> Any:
    """A count as it is, labels as strings, and rows as arrays."""
    if isinstance(folds, str) or not (hasattr(folds, "split") or hasattr(folds, "__iter__")):
        return folds
    refuse_result(data, "data")
    items = list(folds.split(data) if hasattr(folds, "split") else folds)
    if all(isinstance(item, str | Real | np.generic) for item in items):
        return [str(item) for item in items]

    def rows(values: Any) -> Any:
        array = np.asarray(values)
        return numbers(np.flatnonzero(array) if array.dtype == bool else array, "folds")

    def is_pair(item: Any) -> bool:
        return isinstance(item, tuple | list) and len(item) == 2 and np.ndim(item[0]) == 1

    return [[rows(part) for part in item] if is_pair(item) else rows(item) for item in items]
