"""The forms that ``groups`` takes, as each group's members. The core checks those."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from covpath._engine.errors import InputError
from covpath._engine.records import Groups

from .arguments import is_collection


def read(groups: Any) -> Groups | None:
    if groups is None:
        return None
    if {"node", "community"} <= set(column_names(groups)):
        return _of_table(groups["node"], groups["community"])
    is_ordered = is_collection(groups) and not isinstance(groups, set)
    if not is_ordered or getattr(groups, "ndim", 1) != 1:
        raise InputError("groups must be a label for each variable, or a dict of groups' members")
    is_mapping = isinstance(groups, Mapping)
    is_named = is_mapping or (hasattr(groups, "iloc") and groups.index.dtype.kind not in "iu")
    items = list(groups.items() if is_named else enumerate(groups))
    if any(is_collection(value) for _, value in items):
        members = [listed(value, "the members of each of groups") for _, value in items]
        return {"titles": [str(key) for key, _ in items], "members": members, "n_labels": None}
    return _by_label(items, groups) | {"n_labels": None if is_named else len(items)}


def column_names(table: Any) -> list[Any]:
    """Those of a structured array or a data frame; otherwise none."""
    fields = getattr(getattr(table, "dtype", None), "names", None)
    return list(fields or getattr(table, "columns", ()))


def _of_table(nodes: Any, labels: Any) -> Groups:
    groups = _by_label(list(zip(nodes, labels, strict=True)), labels)
    if np.asarray(labels).dtype.kind == "f":
        groups["titles"] = [title.removesuffix(".0") for title in groups["titles"]]
    return groups


def _by_label(items: list[tuple[Any, Any]], given: Any) -> Groups:
    found: dict[Any, list[Any]] = {}
    for variable, label in items:
        if label is not None and type(label).__name__ != "NAType" and label == label:
            found.setdefault(label, []).append(variable)
    levels = getattr(getattr(given, "dtype", None), "categories", None)
    if levels is None:
        levels = sorted(found) if all(isinstance(label, Real) for label in found) else found
    labels = [label for label in levels if label in found]
    members = [listed(found[label], "the members of each of groups") for label in labels]
    return {"titles": list(map(str, labels)), "members": members, "n_labels": None}


def listed(given: Any, subject: str) -> Any:
    """Some variables, as the core takes them."""
    members = list(given) if is_collection(given) else [given]
    if all(isinstance(member, str) for member in members):
        return list(map(str, members))
    if all(isinstance(member, Real) and not isinstance(member, bool) for member in members):
        return np.array(members, float)
    raise InputError(f"{subject} must be all names or all positions")
