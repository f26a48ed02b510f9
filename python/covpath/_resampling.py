"""Scheduling resamples on joblib. The core draws, fits and reduces them."""

from typing import Any

from . import _core, _inputs
from ._engine import Bar, Halt, Record, call
from ._errors import InputError, warn
from ._fit import check_options, prepare
from ._fitted import fit_record
from ._path import Path

# Batches for each worker: enough for an even load and a moving bar.
_BATCHES = 16


class Study:
    """A resampling scheme on some data, with the path of all that data."""

    def __init__(
        self, function: str, data: Any, seed: Any, options: Record, scheme: Record
    ) -> None:
        check_options(function, options, "cov")
        self.progress = options.get("progress", "auto")
        self.arguments = prepare(options | {"data": data}) | scheme
        self.arguments["seed"] = _inputs.seed_of(seed)
        self.plan = call("plan", self.arguments)
        result = call("path", self.arguments, self.progress)
        warn(result["doubt"], UserWarning)
        self.path = Path._of(fit_record(result, options))

    def run(self, n_jobs: int | None, points: Record, merge: bool = False) -> Record:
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
        tasks = (delayed(_resample)(self.arguments, *batch, halt) for batch in batches)
        tallies: list[Record] = []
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
                    tallies = [call("merge", {"tallies": tallies})]
                bar(end, count)
        scheme = {k: v for k, v in self.arguments.items() if k not in ("data", "weights")}
        return call("conclude", scheme | {"tallies": tallies, "points": points, "count": count})


def _resample(arguments: Record, first: int, end: int, halt: Halt) -> Record:
    return _core.call("resample", arguments | {"first": first, "end": end}, halt)
