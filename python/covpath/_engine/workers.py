"""Running a call of the core, with its progress bar, its warnings and its resamples on joblib."""

from collections.abc import Iterator
from typing import Any, Self

from covpath import _core

from .errors import InputError, announce
from .progress import Bar, Halt
from .records import Answer, Batch, Question, Replicates, Request

# Batches for each worker: enough for an even load and a moving bar.
_BATCHES = 16


def run(operation: Any, request: Any, n_jobs: int | None = None) -> Any:
    """The core's result, once its warnings are given."""
    unit = "resample" if operation == "study" else "point"
    with Bar(request.get("progress", "auto"), unit) as bar, Workers(request, n_jobs) as workers:
        found = _core.call(operation, request, bar, workers.schedule)
    announce(found)
    return found


class Workers:
    """Answers the core's questions about the resamples of one ``request``."""

    def __init__(self, request: Request, n_jobs: int | None) -> None:
        self._request, self._n_jobs, self._halt = request, n_jobs, Halt()
        self._results: Iterator[Replicates] = iter(())

    def schedule(self, question: Question) -> Answer:
        if "count" in question:
            workers = self._count()
            return {"workers": workers, "batches": _BATCHES * workers}
        if "batches" in question:
            self._finish()
            self._results = self._map(question["batches"])
        return {"done": [next(self._results)]}

    def _count(self) -> int:
        from joblib import effective_n_jobs

        n_jobs = self._n_jobs
        if n_jobs is not None and (not hasattr(n_jobs, "__index__") or n_jobs == 0):
            raise InputError(f"n_jobs must be None or a whole number other than 0, not {n_jobs!r}")
        # Preferring threads makes joblib forget a configured n_jobs, so it is read first.
        self._n_jobs = n_jobs or max(1, effective_n_jobs(None))
        return max(1, int(effective_n_jobs(self._n_jobs)))

    def _map(self, batches: list[Batch]) -> Iterator[Replicates]:
        from joblib import Parallel, delayed

        # The core releases the GIL, so threads serve unless another backend is configured.
        try:
            parallel = Parallel(self._n_jobs, prefer="threads", return_as="generator")
        except ValueError:  # the multiprocessing backend gives all results at once
            parallel = Parallel(self._n_jobs)
        request, halt = self._request, self._halt
        yield from parallel(delayed(_resample)({**request, **batch}, halt) for batch in batches)

    def _finish(self) -> None:
        """joblib takes a generator that is left before its end for a cancellation."""
        next(self._results, None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        self._halt.__exit__()
        if error is None:
            self._finish()


def _resample(batch: Any, halt: Halt) -> Replicates:
    return _core.call("resample", batch, halt)
