"""What a path and a single solution share: the core's record of a fit."""

from typing import Any, Self

from . import _inputs
from ._engine import Progress, Record, call
from ._errors import ConvergenceWarning, EmptyNetworkWarning, GridEndWarning, InputError, warn
from ._pickling import Portable, portable

# The version of a fit's record, in files and in pickles.
FORMAT = 1


def fit_record(result: Record, reading: Record) -> Record:
    """What is kept of the core's result; ``reading`` says how samples become a matrix."""
    kept = {name: result[name] for name in ("points", "problem", "settings", "note")}
    return kept | {"kind": reading.get("kind"), "missing": reading.get("missing")}


def announce(result: Record) -> None:
    """Give the warnings that a fit or a choice of the core holds."""
    warn(result.get("doubt"), UserWarning)
    warn(result.get("warning"), ConvergenceWarning)
    warn(result.get("grid_warning"), GridEndWarning)
    warn(result.get("empty_warning"), EmptyNetworkWarning)


class Fitted(Portable):
    _fit: Record

    def __init__(self) -> None:
        raise TypeError("results come from covpath.path, covpath.fit_precision and covpath.load")

    @classmethod
    def _of(cls, fit: Record) -> Self:
        fitted = object.__new__(cls)
        fitted._fit = fit
        return fitted

    @property
    def names(self) -> list[str] | None:
        """The variables' names, if the input had any."""
        names = self._fit["problem"]["names"]
        return None if names is None else list(names)

    @property
    def n_samples(self) -> int | None:
        """The sample size, if it is known."""
        count = self._fit["problem"]["n_samples"]
        return None if count is None else int(count)

    def _updated(self, cov: Any, data: Any, progress: Progress, **arguments: Any) -> Self:
        arguments = self._fit | arguments | _inputs.source(cov, data)
        if data is None:
            del arguments["kind"]
        result = call("update", arguments, progress)
        announce(result)
        return self._of(fit_record(result, self._fit))

    def __getstate__(self) -> Record:
        return {"format": FORMAT, "fit": portable(self._fit)}

    def __setstate__(self, state: Record) -> None:
        if state["format"] > FORMAT:
            raise InputError("this fit was pickled by a newer covpath: upgrade to open it")
        self._fit = state["fit"]
