"""A table in memory as the core reads it in place: of its own type and order, or sparse."""

from typing import Any

import numpy as np
import scipy.sparse

from covpath._engine.errors import InputError
from covpath._engine.records import Lent, Samples

from .arrays import is_annotated, is_lendable, matrix, measurements, named, numbers


def lend(values: Any, argument: str) -> Samples:
    inner = measurements(values, argument) if is_annotated(values) else values
    if not scipy.sparse.issparse(inner):
        array, names = matrix(values, argument, keeps_type=True)
        return {"lent": {"values": array}, "names": names}
    labels = list(values.var_names) if is_annotated(values) else None
    return {"lent": _compressed(inner, argument), "names": named(labels)}


def _compressed(values: Any, argument: str) -> Lent:
    if values.ndim != 2:
        raise InputError(f"{argument} must have two dimensions: its shape is {values.shape}")
    values = values if values.format in ("csr", "csc") else values.tocsr()
    if not values.has_canonical_format:
        values = values.copy()
        values.sum_duplicates()
    entries = values.data if is_lendable(values.data) else numbers(values.data, argument)
    return {
        "values": entries[None],
        "indices": np.require(values.indices, requirements="A")[None],
        "starts": np.require(values.indptr, requirements="A")[None],
        "by_rows": values.format == "csr",
        "shape": np.array(values.shape, np.float64),
    }


def shape_of(table: Samples) -> tuple[int, int]:
    lent = table.get("lent")
    rows, columns = table["data"].shape if lent is None else lent.get("shape", lent["values"].shape)
    return int(rows), int(columns)
