"""Turning what users pass into plain arrays. Whether the values make sense is the core's call."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from ._arrays import matrix, numbers
from ._engine import Record
from ._errors import InputError, warn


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
        warn(_mistaken_label(converted["zeros"], names or []), UserWarning)
    return converted


def _mistaken_label(zeros: list[Any], names: list[str]) -> str | None:
    """A warning if a position in ``zeros`` is also the label of another column."""
    places = {name.removesuffix(".0"): place for place, name in enumerate(names)}
    for end in (end for pair in zeros if isinstance(pair, list) for end in pair):
        place = places.get(str(end).removesuffix(".0"))
        if isinstance(end, Real) and place is not None and place != end:
            return (
                f"numbers in zeros are positions from 0, so {end} is not the column labelled "
                f"{names[place]}: to mean labels, give strings such as '{names[place]}'"
            )
    return None


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def seed_of(seed: Any) -> Any:
    """A whole number as it is; otherwise one drawn from the generator, or afresh for None."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**53))
    return seed
