"""What a path and a single solution share: the core's record of a fit."""

from typing import Any, Self, cast

from covpath._engine import DEFAULTS
from covpath._engine.records import Fit, Progress, Update
from covpath._engine.workers import run
from covpath._inputs.arguments import prepare

from .pickling import Stored

_KEPT = ("points", "problem", "settings", "note", "kind", "missing")


def fit_record(result: Fit) -> Fit:
    """What is kept of the core's result."""
    kept: Any = {name: result.get(name) for name in _KEPT}
    return cast(Fit, kept | {"origin": result.get("origin") or {}})


class Fitted(Stored):
    _fit: Fit
    _field = "fit"
    _is_single = False

    def __init__(self) -> None:
        raise TypeError("results come from covpath.path, covpath.fit_precision and covpath.load")

    @classmethod
    def _of(cls, result: Fit) -> Self:
        fitted = object.__new__(cls)
        fitted._fit = fit_record(result)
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

    def update(
        self,
        cov: Any = None,
        steps: int = int(DEFAULTS["steps"]),
        *,
        data: Any = None,
        n_samples: int | None = None,
        progress: Progress = "auto",
        covariates: Any = None,
    ) -> Self:
        """The fit to a new matrix or new samples, at the same penalties and options.

        Each point is reached from its old solution in ``steps`` steps, and certified as a fresh
        fit would be. Like `fit_precision`, a `Solution` raises `InputError` if none exists.
        ``covariates`` is for a fit whose own came as a table.
        """
        before = self._fit.get("origin", {}).get("covariates")
        if covariates is None and data is not None and isinstance(before, list):
            covariates = before
        reading: Any = {name: self._fit.get(name) for name in ("kind", "missing")}
        reading |= {"pseudocount": self._fit.get("origin", {}).get("pseudocount")}
        reading |= {"n_samples": n_samples, "covariates": covariates, "progress": progress}
        new = prepare(cov, data, reading)
        request: Update = {**self._fit, **new, "steps": steps, "single": self._is_single}
        return self._of(run("update", request))
