"""Turning what users pass into plain arrays. Whether the values make sense is the core's call."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ._engine import Record
from ._errors import InputError

Floats = NDArray[np.float64]


def numbers(values: Any, argument: str) -> Floats:
    """Any real array as float64, with NaN where a value is masked or None."""
    if scipy.sparse.issparse(values):
        values = values.toarray()
    try:
        array = np.asanyarray(values)
        if array.dtype.kind == "O" and not any(isinstance(x, str | bytes) for x in array.flat):
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{argument} is not a rectangular array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{argument} must hold real numbers, not values of type {array.dtype}")
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype(np.float64), np.nan)
    return np.require(np.asarray(array), np.float64, "A")


def matrix(values: Any, argument: str) -> tuple[Floats, list[str] | None]:
    """A matrix and its column names, if it has any."""
    labels = getattr(values, "column_names", None) or getattr(values, "columns", None)
    array = numbers(_frame_values(values, argument), argument)
    if array.ndim != 2:
        problem = "is empty" if array.size == 0 else "must have two dimensions"
        raise InputError(f"{argument} {problem}: its shape is {array.shape}")
    if labels is None or list(labels) == list(range(array.shape[1])):
        return array, None
    return array, [str(label) for label in labels]


def _frame_values(values: Any, argument: str) -> Any:
    """A pandas frame's numbers, nullable columns included; anything else as it is."""
    if not (hasattr(values, "iloc") and hasattr(values, "columns")):
        return values
    for place, (name, dtype) in enumerate(values.dtypes.items()):
        if dtype.kind not in "biuf":
            numbers(values.iloc[:, place].dropna().to_numpy(), f"column '{name}' of {argument}")
    return values.to_numpy(dtype=np.float64, na_value=np.nan)


def source(cov: Any, data: Any) -> Record:
    """The arguments that carry the matrix or the samples."""
    arguments: Record = {}
    for argument, values in (("cov", cov), ("data", data)):
        if values is not None:
            arguments[argument], arguments["names"] = matrix(values, argument)
    return arguments


def options(given: Record, names: list[str] | None) -> Record:
    """The options of a fit, with their arrays and pairs converted."""
    converted = dict(given)
    if given.get("rhos") is not None:
        rhos = given["rhos"]
        is_lazy = isinstance(rhos, Iterable) and not hasattr(rhos, "__getitem__")
        converted["rhos"] = np.atleast_1d(numbers(list(rhos) if is_lazy else rhos, "rhos"))
    if given.get("weights") is not None:
        converted["weights"], labels = matrix(given["weights"], "weights")
        if labels and names and labels != names:
            raise InputError("weights has other column names than the input, or another order")
    if _is_collection(given.get("zeros")):
        converted["zeros"] = [list(p) if _is_collection(p) else p for p in given["zeros"]]
    return converted


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def seed_of(seed: Any) -> Any:
    """A whole number as it is; otherwise one drawn from the generator, or afresh for None."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**53))
    return seed
