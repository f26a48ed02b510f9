"""The one conversion of arrays and tables: what is known to be numbers, and nothing else.

A table is read by its columns, since as a whole it would turn its dates into numbers.
"""

import contextlib
import datetime
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from numbers import Real
from typing import Any, TypeGuard

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from covpath._engine.errors import InputError
from covpath._engine.records import Floats

# By name, so that pandas need not be imported.
_MISSING = ("NoneType", "NAType", "NaTType", "MaskedConstant")
_TIMES = (np.datetime64, np.timedelta64, datetime.date, datetime.time, datetime.timedelta)


def numbers(values: Any, place: str) -> Floats:
    """Real numbers as float64, with NaN where a value is masked or missing."""
    if _is_plain(values):
        return values
    array = _array(_codes(values, place), place)
    kinds = _kinds(array)
    for kind in sorted(kinds, key=str):
        if issubclass(kind, _TIMES) or not issubclass(kind, Real | Decimal | np.bool_):
            name = kind.__name__.rstrip("_")
            raise InputError(f"{place} must hold real numbers, not values of type {name}")
    if array.dtype == object:
        cells = [np.nan if type(x).__name__ in _MISSING else x for x in array.flat]
        try:
            return np.array(cells, np.float64).reshape(array.shape)
        except (ValueError, OverflowError) as error:
            raise InputError(f"{place} holds a number that is no float: {error}") from None
    if isinstance(array, np.ma.MaskedArray):
        array = np.ma.filled(array.astype(np.float64), np.nan)
    return np.require(np.asarray(array), np.float64, "A")


def matrix(values: Any, argument: str, keeps_type: bool = False) -> tuple[Floats, list[str] | None]:
    """A matrix and its column names, if it has any. It is of doubles, unless it ``keeps_type``."""
    if _is_plain(values) and values.ndim == 2:
        return values, None
    labels, columns = _table(values, argument)
    if isinstance(columns, np.ndarray):
        array = columns if keeps_type and is_lendable(columns) else numbers(columns, argument)
    else:
        array = stacked(columns, argument)
    if array.ndim != 2:
        problem = "is empty" if array.size == 0 else "must have two dimensions"
        raise InputError(f"{argument} {problem}: its shape is {array.shape}")
    return array, named(labels)


def layout(places: Any) -> tuple[Floats | None, list[str] | None]:
    """The nodes' places, and the names of their rows if they have any."""
    has_names = hasattr(places, "iloc") and places.index.dtype.kind not in "iu"
    values = None if places is None else matrix(places, "layout")[0]
    return values, list(map(str, places.index)) if has_names else None


def named(labels: list[Any] | None) -> list[str] | None:
    """As text, unless they are only positions."""
    is_unnamed = labels is None or labels == list(range(len(labels)))
    return None if is_unnamed else [str(label) for label in labels or ()]


def is_lendable(array: NDArray[Any]) -> bool:
    """Whether the core can read it as it is."""
    is_number = array.dtype.kind in "iu" or array.dtype in (np.float32, np.float64)
    is_whole = not isinstance(array, np.ma.MaskedArray)
    return is_number and is_whole and array.dtype.isnative and array.flags.aligned


def stacked(columns: list[tuple[str, Any]], argument: str) -> Floats:
    """The matrix of these columns, each beside its place for messages."""
    parts = [numbers(column, place) for place, column in columns]
    for (place, _), part in zip(columns, parts, strict=True):
        if part.ndim != 1:
            raise InputError(f"{place} must hold one number in each row")
    if not parts:
        raise InputError(f"{argument} is empty: it has no column of a variable")
    return np.transpose(parts)


def columns_of(values: Any, argument: str) -> tuple[list[Any] | None, list[tuple[str, Any]]]:
    """The labels, if they are more than positions, and each column as it is."""
    labels, columns = _table(values, argument)
    if isinstance(columns, np.ndarray):
        if columns.ndim != 2:
            raise InputError(f"{argument} must have two dimensions: its shape is {columns.shape}")
        columns = [(argument, columns[:, k]) for k in range(columns.shape[1])]
    return None if labels == list(range(len(columns))) else labels, columns


def labels_of(column: Any) -> list[str] | None:
    """A column of text or categories as strings, of which an empty one is missing."""
    dtype = getattr(column, "dtype", None)
    if getattr(dtype, "kind", "O") in "biufcmM":
        return None
    arrow = getattr(dtype, "pyarrow_dtype", getattr(column, "type", None))
    is_factor = hasattr(dtype, "categories") or hasattr(arrow, "index_type")
    cells = column.to_pylist() if hasattr(column, "to_pylist") else list(column)
    if not is_factor and not any(isinstance(cell, str) for cell in cells):
        return None
    return ["" if type(x).__name__ in _MISSING or x != x else str(x) for x in cells]


def levels(values: Any) -> dict[str, list[Any]]:
    """The categories of each column of a pandas or polars table that has some."""
    types = getattr(values, "dtypes", None)
    pairs = (
        zip(values.columns, types, strict=True)
        if types is not None and hasattr(values, "columns")
        else ()
    )
    return {str(name): list(t.categories) for name, t in pairs if hasattr(t, "categories")}


def refuse_times(values: Any, argument: str) -> None:
    """Refuse dates and durations alone, for a caller that converts by another library's rules."""
    columns = [] if scipy.sparse.issparse(values) else _table(values, argument)[1]
    for place, column in [] if isinstance(columns, np.ndarray) else columns:
        array = _array(column, place)
        if any(issubclass(kind, _TIMES) for kind in _kinds(array)):
            numbers(array, place)


def refuse_result(values: Any, argument: str) -> None:
    if type(values).__module__ == "covpath":
        raise InputError(
            f"{argument} is a covpath.{type(values).__name__}: pass the data that it was fitted to"
        )


def is_annotated(values: Any) -> bool:
    """Whether it is an AnnData."""
    return hasattr(values, "var_names") and hasattr(values, "obs_names")


def _is_plain(values: Any) -> TypeGuard[Floats]:
    """Whether it needs no conversion, which would take longer than a small fit."""
    return type(values) is np.ndarray and values.dtype == np.float64 and values.flags.aligned


def _array(values: Any, place: str) -> NDArray[Any]:
    refuse_result(values, place)
    if is_annotated(values):
        values = measurements(values, place)
    if scipy.sparse.issparse(values):
        values = values.toarray()
    try:
        is_list = isinstance(values, list | tuple)
        has_masks = is_list and any(isinstance(row, np.ma.MaskedArray) for row in values)
        array: NDArray[Any] = np.ma.array(values) if has_masks else np.asanyarray(values)
        # One string would make strings of all the numbers, and hide its column.
        return np.array(values, object) if is_list and array.dtype.kind in "SU" else array
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{place} is not a rectangular array of numbers: {error}") from None


def measurements(annotated: Any, place: str) -> Any:
    """An AnnData's X, which may be in its file still."""
    values = annotated.X
    if values is None:
        raise InputError(f"{place} has no X: pass one of its layers, as .to_df(layer=...)")
    return values.to_memory() if hasattr(values, "to_memory") else values


def _kinds(array: NDArray[Any]) -> set[type]:
    """The types of the values that are not missing."""
    kinds = set(map(type, array.flat)) if array.dtype == object else {array.dtype.type}
    return {kind for kind in kinds if kind.__name__ not in _MISSING}


def _table(
    values: Any, argument: str
) -> tuple[list[Any] | None, NDArray[Any] | list[tuple[str, Any]]]:
    """The labels, and either one array or each column beside its place for messages."""
    labels: Any
    if hasattr(values, "iloc") and hasattr(values, "columns"):  # pandas
        labels = values.columns
        if all(isinstance(t, np.dtype) and t.kind in "biuf" for t in set(values.dtypes)):
            return list(labels), values.to_numpy(
                None if len(set(values.dtypes)) == 1 else np.float64
            )
        columns = [column for _, column in values.items()]
    elif hasattr(values, "get_columns"):  # polars
        labels, columns = values.columns, values.get_columns()
    elif hasattr(values, "column_names") and hasattr(values, "columns"):  # Arrow
        labels, columns = values.column_names, values.columns
    elif hasattr(values, "data_vars"):  # xarray's Dataset
        labels, columns = values.data_vars, list(values.data_vars.values())
        if len({column.dims for column in columns}) > 1:
            raise InputError(f"the variables of {argument} must lie along one dimension")
    elif labels := getattr(getattr(values, "dtype", None), "names", None):
        columns = [values[label] for label in labels]
    else:
        array = _array(values, argument)
        if array.ndim != 2:
            return None, array
        if hasattr(values, "dims") and hasattr(values, "indexes"):  # xarray's DataArray
            labels = values.indexes.get(values.dims[1])
        elif is_annotated(values):
            labels = values.var_names
        else:
            labels = getattr(values, "column_names", None) or getattr(values, "columns", None)
        if array.dtype.kind in "biuf":
            return None if labels is None else list(labels), array
        columns = [array[:, k] for k in range(array.shape[1])]
    names = range(len(columns)) if labels is None else [f"'{label}'" for label in labels]
    placed = [(f"column {n} of {argument}", c) for n, c in zip(names, columns, strict=True)]
    return None if labels is None else list(labels), placed


def _codes(column: Any, place: str) -> Any:
    """Ordered categories as their places in the order of the levels; all else as it is."""
    dtype = getattr(column, "dtype", None)
    if hasattr(dtype, "pyarrow_dtype"):
        column = column.array.__arrow_array__()
    if hasattr(arrow := getattr(column, "type", None), "index_type"):
        if getattr(arrow, "ordered", False):
            return _arrow_codes(getattr(column, "chunks", [column]), place)
    elif hasattr(dtype, "ordered"):  # pandas
        if getattr(dtype, "ordered", False):
            return np.ma.masked_less(getattr(column, "array", column).codes, 0)
    elif type(dtype).__name__ == "Enum":  # polars
        return column.to_physical()
    elif type(dtype).__name__ != "Categorical":
        is_polars_number = hasattr(column, "to_physical") and column.dtype.is_numeric()
        return column.cast(float) if is_polars_number else column
    raise InputError(f"{place} holds categories without an order: order them, or leave it out")


def _arrow_codes(chunks: list[Any], place: str) -> Floats:
    """Each chunk has a dictionary of its own, which may hold only some of the levels."""
    dictionaries = [chunk.dictionary.to_pylist() for chunk in chunks]
    ranks = _ranks([[level for level in own if level is not None] for own in dictionaries], place)
    parts = [np.empty(0)]
    for chunk, own in zip(chunks, dictionaries, strict=True):
        codes = np.array([ranks.get(level) for level in own] + [None], np.float64)
        parts.append(codes[chunk.indices.cast("int64").fill_null(-1).to_numpy()])
    return np.concatenate(parts)


def _ranks(orders: list[list[Any]], place: str) -> dict[Any, int]:
    """The levels' places in the only order that agrees with all of these."""
    steps = {step for order in orders for step in pairwise(order)}
    sorter = TopologicalSorter[Any]({level: () for order in orders for level in order})
    for lower, higher in steps:
        sorter.add(higher, lower)
    with contextlib.suppress(CycleError):
        merged = list(sorter.static_order())
        if steps.issuperset(pairwise(merged)):
            return {level: rank for rank, level in enumerate(merged)}
    raise InputError(
        f"the chunks of {place} do not settle one order of its categories: "
        "give them all the same dictionary"
    )
