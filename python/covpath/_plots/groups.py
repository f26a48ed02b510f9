"""The forms that ``groups`` takes, as each group's members. The core checks those."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from covpath._engine.errors import InputError


class Groups(NamedTuple):
    """``n_labels`` is the length of what was given, if that was a label for each variable."""

    titles: list[str]
    members: list[Any]
    n_labels: int | None = None


def read(groups: Any) -> Groups:
    if groups is None:
        return Groups([], [])
    if not _is_collection(groups) or isinstance(groups, set) or getattr(groups, "ndim", 1) != 1:
        raise InputError("groups must be a label for each variable, or a dict of groups' members")
    is_mapping = isinstance(groups, Mapping)
    is_named = is_mapping or (hasattr(groups, "iloc") and groups.index.dtype.kind not in "iu")
    items = list(groups.items() if is_named else enumerate(groups))
    if any(_is_collection(value) for _, value in items):
        return Groups([str(key) for key, _ in items], [_members(value) for _, value in items])

    found: dict[Any, list[Any]] = {}
    for variable, label in items:
        if label is not None and type(label).__name__ != "NAType" and label == label:
            found.setdefault(label, []).append(variable)
    levels = getattr(getattr(groups, "dtype", None), "categories", None)
    if levels is None:
        levels = sorted(found) if all(isinstance(label, Real) for label in found) else found
    labels = [label for label in levels if label in found]
    members = [_members(found[label]) for label in labels]
    return Groups(list(map(str, labels)), members, None if is_named else len(items))


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _members(given: Any) -> Any:
    members = list(given) if _is_collection(given) else [given]
    if all(isinstance(member, str) for member in members):
        return list(map(str, members))
    if all(isinstance(member, Real) and not isinstance(member, bool) for member in members):
        return np.array(members, float)
    raise InputError("the members of each of groups must be all names or all positions")
