"""A table of pairs and their weights, as the core takes it."""

from collections.abc import Mapping
from typing import Any

from covpath._engine.errors import InputError

from .arrays import columns_of, labels_of, numbers

_COLUMNS = ["from", "to", "weight"]


def weighted_pairs(table: Any) -> dict[str, Any] | None:
    """By the columns' names if it has these, and otherwise from its three columns in order."""
    if isinstance(table, Mapping):
        labels, columns = list(table), list(table.values())
    elif isinstance(table, list | tuple) and not table:
        return None
    else:
        named, placed = columns_of(table, "pair_weights")
        labels, columns = named or [], [column for _, column in placed]
    if set(_COLUMNS) <= set(labels):
        columns = [columns[labels.index(name)] for name in _COLUMNS]
    elif (
        len(columns) != 3 or set(_COLUMNS) & set(labels[2:]) - {"weight"} or "weight" in labels[:2]
    ):
        raise InputError("pair_weights must be a table of from, to and weight")
    ends = [labels_of(end) or numbers(end, "an end in pair_weights") for end in columns[:2]]
    return {
        "from": ends[0],
        "to": ends[1],
        "weight": numbers(columns[2], "the weight in pair_weights"),
    }
