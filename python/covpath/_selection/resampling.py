"""Scheduling resamples on joblib. The core draws, fits and reduces them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from covpath import _core
from covpath._engine.errors import InputError, warn
from covpath._engine.progress import Bar, Halt
from covpath._engine.records import (
    Batch,
    Conclusion,
    Options,
    Points,
    Replicates,
    Resampling,
    Scheme,
    Seed,
)
from covpath._inputs.arguments import check_options, prepare, seed_of
from covpath._results.fitted import fit_record
from covpath._results.path import Path

# Batches for each worker: enough for an even load and a moving bar.
_BATCHES = 16


class Resampler:
    """A resampling scheme on some data, and the workers for it."""

    def __init__(
        self,
        function: str,
        data: Any,
        scheme: Scheme,
        seed: Seed,
        n_jobs: int | None,
        options: Options,
    ) -> None:
        from joblib import effective_n_jobs

        check_options(function, options)
        if n_jobs is not None and (not hasattr(n_jobs, "__index__") or n_jobs == 0):
            raise InputError(f"n_jobs must be None or a whole number other than 0, not {n_jobs!r}")
        # Preferring threads makes joblib forget a configured n_jobs, so it is read first.
        self._n_jobs = n_jobs or max(1, effective_n_jobs(None))
        self._workers = max(1, effective_n_jobs(self._n_jobs))
        self._progress = options.get("progress", "auto")
        self.request: Resampling = {**prepare(None, data, options), **scheme, "seed": seed_of(seed)}
        plan = _core.call("plan", self.request)
        self._count, self.rows = int(plan["count"]), plan["rows"]

    def whole_path(self) -> Path:
        """The path of all the data."""
        with Bar(self._progress) as bar:
            result = _core.call("path", self.request, bar)
        warn(result["doubt"], UserWarning)
        return Path._of(fit_record(result, self.request))

    def run(self, points: Points, merge: bool = False) -> Conclusion:
        """Fit every resample, and conclude about ``points``.

        With ``merge`` each batch is added to the last as it comes, which keeps counts small.
        """
        batches = self._batches(_BATCHES * self._workers)
        found: list[Replicates] = []
        with Bar(self._progress, "resample") as bar, Halt() as halt:
            bar(0, self._count)
            for replicates, batch in zip(self._map(batches, halt), batches, strict=True):
                found.append(replicates)
                if merge:
                    found = [_core.call("merge", {"replicates": found})]
                bar(batch["end"], self._count)
        return self._conclude(points, found)

    def run_in_rounds(self) -> tuple[Path, Conclusion]:
        """Fit all the data and every resample a penalty at a time, until the core wants no more."""
        batches = self._batches(self._workers)
        found: list[Replicates] = []
        with Bar(self._progress) as bar, Halt() as halt:
            step = _core.call("extend", {**self.request, "replicates": [], "fit": None}, bar)
            warn(step["fit"]["doubt"], UserWarning)
            while step["rho"] is not None:
                point = len(step["fit"]["points"]["rhos"]) - 1
                bar(point, int(step["n_rhos"]))
                for batch in batches:
                    batch["rhos"], batch["point"] = np.array([step["rho"]]), point
                latest = list(self._map(batches, halt))
                for batch, replicates in zip(batches, latest, strict=True):
                    batch["starts"] = replicates.pop("starts")
                found += latest
                scheme = self._without_data()
                step = _core.call("extend", {**scheme, "replicates": latest, "fit": step["fit"]})
        fit = fit_record(step["fit"], self.request)
        return Path._of(fit), self._conclude(fit["points"], found)

    def _batches(self, most: int) -> list[Batch]:
        count, size = self._count, -(-self._count // most)
        return [
            {**self.request, "first": k, "end": min(k + size, count), "point": None, "starts": None}
            for k in range(0, count, size)
        ]

    def _map(self, batches: list[Batch], halt: Halt) -> Iterator[Replicates]:
        from joblib import Parallel, delayed

        # The core releases the GIL, so threads serve unless another backend is configured.
        try:
            parallel = Parallel(self._n_jobs, prefer="threads", return_as="generator")
        except ValueError:  # the multiprocessing backend gives all results at once
            parallel = Parallel(self._n_jobs)
        yield from parallel(delayed(_resample)(batch, halt) for batch in batches)

    def _without_data(self) -> Resampling:
        return self.request | {"data": None, "weights": None}

    def _conclude(self, points: Points, found: list[Replicates]) -> Conclusion:
        scheme, count = self._without_data(), self._count
        return _core.call(
            "conclude", {**scheme, "replicates": found, "points": points, "count": count}
        )


def _resample(batch: Batch, halt: Halt) -> Replicates:
    return _core.call("resample", batch, halt)
