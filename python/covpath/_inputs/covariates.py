"""A table of samples, apart from the columns that are to be regressed out of it."""

from typing import Any

import numpy as np

from covpath._engine.errors import InputError
from covpath._engine.records import Covariate, Grouping, Samples

from .arrays import columns_of, is_annotated, labels_of, numbers, stacked
from .lending import lend


def samples(
    data: Any, covariates: Any, argument: str = "data", by: str | None = None
) -> tuple[Samples, Any]:
    """The table as the core takes it, and what a recipe keeps: the covariates' names, or True.

    The column ``by`` is no variable either.
    """
    if isinstance(covariates, list | tuple) and not covariates:
        covariates = None
    if covariates is None and by is None:
        return lend(data, argument), None
    labels, columns = columns_of(data, argument)
    known = [str(label) for label in labels or range(len(columns))]
    n_rows = len(columns[0][1]) if columns else 0
    wanted = [] if covariates is None else _names(covariates, n_rows, known)
    if wanted is None:
        table = samples(data, None, argument, by)[0]
        table["covariate_values"] = given(covariates)
        table["rows"], table["covariate_rows"] = row_labels(data), row_labels(covariates)
        return table, True
    found = {name: column for name, (_, column) in zip(known, columns, strict=True)}
    if is_annotated(data):
        found = {str(name): column for name, column in data.obs.items()} | found
    roles = dict.fromkeys(wanted, "covariates") | ({} if by is None else {by: "by"})
    for name, role in roles.items():
        if name not in found or known.count(name) > 1:
            count = "several" if name in found else "no"
            raise InputError(f"{role} names '{name}', but {argument} has {count} such columns")
    kept = [k for k, name in enumerate(known) if name not in roles]
    table = {
        "data": stacked([columns[k] for k in kept], argument),
        "names": [known[k] for k in kept] if labels else None,
        "covariate_values": [_covariate(name, found[name]) for name in wanted],
    }
    if by is not None:
        table["by"] = grouping(found[by])
    return table, wanted or None


def are_columns(covariates: Any, table: Any, n_rows: int) -> list[str] | None:
    """The names of columns of ``table``, unless these are values for ``n_rows`` rows."""
    labels, columns = columns_of(table, "data")
    return _names(covariates, n_rows, [str(label) for label in labels or range(len(columns))])


def _names(covariates: Any, n_rows: int, known: list[str]) -> list[str] | None:
    """The names of columns, unless these are values for the rows."""
    if isinstance(covariates, str):
        return [covariates]
    is_listed = isinstance(covariates, list | tuple | set) or type(covariates).__name__ == "Index"
    if not is_listed or any(np.ndim(item) for item in covariates):
        return None
    names = [str(item) for item in covariates]
    are_distinct_columns = len(set(names)) == len(names) and set(names) <= set(known)
    return list(dict.fromkeys(names)) if len(names) != n_rows or are_distinct_columns else None


def given(covariates: Any) -> list[Covariate]:
    """The columns of a table, or of a dict, or a single one."""
    if isinstance(covariates, dict):
        return [_covariate(str(name), column) for name, column in covariates.items()]
    if (
        not hasattr(covariates, "column_names")
        and np.ndim(covariates) == 1
        and not _is_record(covariates)
    ):
        return [_covariate(str(getattr(covariates, "name", None) or 0), covariates)]
    labels, columns = columns_of(covariates, "covariates")
    names = labels or range(len(columns))
    return [_covariate(str(name), x) for name, (_, x) in zip(names, columns, strict=True)]


def _is_record(values: Any) -> bool:
    return bool(getattr(getattr(values, "dtype", None), "names", None))


def _covariate(name: str, column: Any) -> Covariate:
    labels = labels_of(column)
    return {"name": name, "values": labels or numbers(column, f"covariate '{name}'")}


def row_labels(table: Any) -> list[str] | None:
    """Those of a pandas table or an AnnData."""
    index = table.obs_names if is_annotated(table) else getattr(table, "index", None)
    return None if index is None or callable(index) else [str(label) for label in index]


def grouping(column: Any) -> Grouping:
    """Each row's group. Categories keep their order, and truth values and dates are sorted."""
    if (labels := labels_of(column)) is not None:
        dtype = getattr(column, "dtype", None)
        known = getattr(dtype, "categories", ()) if type(dtype).__name__ != "Categorical" else ()
        return {"values": labels, "levels": [str(level) for level in known]}
    cells = column.to_pylist() if hasattr(column, "to_pylist") else list(column)
    if not any(isinstance(x, bool | np.bool_ | np.datetime64) or hasattr(x, "year") for x in cells):
        return {"values": numbers(column, "by")}
    texts = labels_of(np.array([*cells, ""], object)) or []
    return {"values": texts[:-1], "levels": sorted(set(texts))}
