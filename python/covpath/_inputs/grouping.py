"""Several groups as the core takes them: a table or a matrix for each, or one table and labels."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from covpath._engine.errors import InputError
from covpath._engine.records import Pooled, Samples

from .arrays import levels, matrix
from .covariates import are_columns, given, grouping, row_labels, samples


def tables(data: Any, by: Any, covariates: Any, paired: bool = False) -> Pooled:
    if by is not None:
        if _are_several(data):
            raise InputError("by divides one table, but data holds several")
        return _divided(data, by, covariates)
    if not _are_several(data):
        raise InputError("data must be a list or a dict of tables, or one table with by")
    labels, each = _labelled(data, "data")
    titles = [f"group '{label}'" for label in labels]
    return {"groups": labels, **stacked(dict(zip(titles, each, strict=True)), covariates, paired)}


def stacked(each: dict[str, Any], covariates: Any, paired: bool) -> Pooled:
    """The tables come by what messages call them. A table of covariates has the rows of all."""
    (leader, first), found = next(iter(each.items())), list[Samples]()
    kept: Any = None
    if covariates is not None:
        n_rows = sum(x.shape[0] if hasattr(x, "shape") else len(x) for x in each.values())
        names = are_columns(covariates, first, n_rows)
        kept = True if names is None else names or None
    for title, table in each.items():
        found.append(samples(table, None if kept is True else kept, title)[0])
        found[-1]["rows"] = row_labels(table) if paired else None
        own, others = levels(table), levels(first)
        for name in set(found[0]["names"] or ()) & set(found[-1]["names"] or ()):
            if own.get(name) != others.get(name):
                raise InputError(
                    f"column '{name}' must have the same categories in {leader} and {title}"
                )
    shared = given(covariates) if kept is True else []
    return {"tables": found, "covariates": kept, "covariate_values": shared}


def matrices(cov: Any) -> Pooled:
    if not _are_several(cov):
        raise InputError("cov must be a list or a dict of matrices, one for each group")
    labels, each = _labelled(cov, "cov")
    read = [matrix(one, f"group '{label}'") for label, one in zip(labels, each, strict=True)]
    return {"groups": labels, "covs": [{"cov": values, "names": names} for values, names in read]}


def _are_several(data: Any) -> bool:
    if isinstance(data, list | tuple):
        return not data or len(getattr(data[0], "shape", ())) == 2 or np.ndim(data[0]) != 1
    return isinstance(data, Mapping) or (isinstance(data, np.ndarray) and data.ndim == 3)


def _labelled(several: Any, argument: str) -> tuple[list[str], list[Any]]:
    if not len(several):
        raise InputError(f"{argument} is empty: it has no group")
    is_named = isinstance(several, Mapping)
    labels = [str(label) for label in (several if is_named else range(len(several)))]
    if len(set(labels)) < len(labels):
        raise InputError(f"two groups of {argument} have the same label")
    return labels, list(several.values() if is_named else several)


def _divided(data: Any, by: Any, covariates: Any) -> Pooled:
    is_name = isinstance(by, str | int | np.integer)
    if not is_name and (not hasattr(by, "__len__") or len(getattr(by, "shape", [0])) != 1):
        raise InputError("by must be a column's name, or a label for each row")
    table, kept = samples(data, covariates, by=str(by) if is_name else None)
    if not is_name:
        table["rows"], table["by"] = row_labels(data), {**grouping(by), "rows": row_labels(by)}
    return cast(Pooled, {**table, "covariates": kept})
