"""The arguments of a fit, as the core takes them."""

from collections.abc import Container, Iterable
from numbers import Real
from typing import Any, TypeGuard, cast

import numpy as np

from covpath import _core
from covpath._engine.errors import InputError, warn
from covpath._engine.records import Options, Request, Seed

from .arrays import is_annotated, matrix, numbers
from .chunks import chunks_of
from .covariates import samples
from .folds import plain_folds
from .pairs import weighted_pairs

OF_PATH = Options.__optional_keys__


def prepare(cov: Any, data: Any, options: Options) -> Request:
    """The input and the options of a fit, with their arrays and pairs converted."""
    request = cast(Request, dict(options))
    if cov is not None:
        request["cov"], request["names"] = matrix(cov, "cov")
    if cov is None and (chunks := chunks_of(data)):
        about: Request = {"names": chunks.names, "n": chunks.n_rows, "p": chunks.n_columns}
        about |= {"covariates": None if options.get("covariates") is None else True, "folds": None}
        plan = _core.call("streams", shaped(request | about, chunks.names))
        warn(plan.get("doubt"), UserWarning)
        if "reading" in plan:
            request["summary"] = chunks.summary(plan["reading"], options.get("progress", "auto"))
            return shaped(request | {"names": chunks.names}, chunks.names)
        data = chunks.loaded() if data is chunks else data if is_annotated(data) else chunks.load()
    if data is not None:
        table, request["covariates"] = samples(data, options.get("covariates"))
        request |= cast(Request, table)
    elif options.get("covariates") is not None:
        request["covariates"] = True
    if "folds" in request:
        request["folds"] = plain_folds(request["folds"], data)
    return shaped(request, request.get("names"))


def shaped(request: Request, names: list[str] | None) -> Request:
    """With the grid and the penalty converted, for variables of these names."""
    options = request.copy()
    if (rhos := options.get("rhos")) is not None:
        listed = [*rhos] if is_collection(rhos) and not hasattr(rhos, "__getitem__") else rhos
        request["rhos"] = np.atleast_1d(numbers(listed, "rhos"))
    if options.get("weights") is not None:
        request["weights"], labels = matrix(options["weights"], "weights")
        if labels and names and labels != names:
            raise InputError("weights has other column names than the input, or another order")
    if options.get("pair_weights") is not None:
        request["pair_weights"] = weighted_pairs(options["pair_weights"])
    if is_collection(zeros := options.get("zeros")):
        request["zeros"] = pairs = [list(p) if is_collection(p) else p for p in zeros]
        warn(_mistaken_label(pairs, names or []), UserWarning)
    return request


def check_options(function: str, options: Iterable[str], known: Container[str] = OF_PATH) -> None:
    for name in options:
        if name not in known:
            raise TypeError(f"{function}() got an unexpected keyword argument '{name}'")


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


def is_collection(value: Any) -> TypeGuard[Iterable[Any]]:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def seed_of(seed: Seed) -> int:
    """A whole number as it is; otherwise one drawn from the generator, or afresh for None."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**53))
    return seed
