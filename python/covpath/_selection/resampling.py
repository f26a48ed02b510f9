"""Scheduling resamples on joblib. The core draws, fits and reduces them."""

from typing import Any

from covpath import _core
from covpath._engine.errors import InputError, warn
from covpath._engine.progress import Bar, Halt
from covpath._engine.records import (
    Conclusion,
    Evidence,
    Options,
    Points,
    Resampling,
    Scheme,
    Seed,
    Tally,
)
from covpath._inputs.arguments import check_options, prepare, seed_of
from covpath._results.fitted import fit_record
from covpath._results.path import Path

# Batches for each worker: enough for an even load and a moving bar.
_BATCHES = 16


class Study:
    """A resampling scheme on some data, with the path of all that data."""

    def __init__(
        self, function: str, data: Any, seed: Seed, options: Options, scheme: Scheme
    ) -> None:
        check_options(function, options)
        self.progress = options.get("progress", "auto")
        self.request: Resampling = {**prepare(None, data, options), **scheme, "seed": seed_of(seed)}
        self.plan = _core.call("plan", self.request)
        with Bar(self.progress) as bar:
            result = _core.call("path", self.request, bar)
        warn(result["doubt"], UserWarning)
        self.path = Path._of(fit_record(result, options))

    def run(self, n_jobs: int | None, points: Points, merge: bool = False) -> Conclusion:
        """Fit every resample, and conclude about ``points``.

        With ``merge`` each tally is added to the last as it comes, which keeps counts small.
        """
        from joblib import Parallel, delayed, effective_n_jobs

        if n_jobs is not None and (not hasattr(n_jobs, "__index__") or n_jobs == 0):
            raise InputError(f"n_jobs must be None or a whole number other than 0, not {n_jobs!r}")
        # Preferring threads makes joblib forget a configured n_jobs, so it is read first.
        n_jobs = n_jobs or max(1, effective_n_jobs(None))
        count = int(self.plan["count"])
        size = -(-count // (_BATCHES * max(1, effective_n_jobs(n_jobs))))
        batches = [(first, min(first + size, count)) for first in range(0, count, size)]
        halt = Halt()
        tasks = (delayed(_resample)(self.request, *batch, halt) for batch in batches)
        tallies: list[Tally] = []
        with Bar(self.progress, "resample") as bar, halt:
            bar(0, count)
            # The core releases the GIL, so threads serve unless another backend is configured.
            try:
                parallel = Parallel(n_jobs, prefer="threads", return_as="generator")
            except ValueError:  # the multiprocessing backend gives all results at once
                parallel = Parallel(n_jobs)
            for tally, (_, end) in zip(parallel(tasks), batches, strict=True):
                tallies.append(tally)
                if merge:
                    tallies = [_core.call("merge", {"tallies": tallies})]
                bar(end, count)
        scheme = self.request | {"data": None, "weights": None}
        evidence: Evidence = {**scheme, "tallies": tallies, "points": points, "count": count}
        return _core.call("conclude", evidence)


def _resample(request: Resampling, first: int, end: int, halt: Halt) -> Tally:
    return _core.call("resample", {**request, "first": first, "end": end}, halt)
