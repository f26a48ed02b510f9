"""Child process: time one Python solver on one problem.

Arguments: folder, solver, setting, seconds to spend on repeats. It reads ``cov.bin`` and
``rhos.bin`` and writes ``precisions.bin`` and ``timing.txt``, as ``worker.R`` does.
"""

import sys
import time
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from .cases import Matrix
from .timing import MOST_REPEATS, memory_mb


def prepare(solver: str, cov: Matrix, rhos: Matrix, setting: float) -> Callable[[], Any]:
    """The call to time, with its imports already done."""
    if solver == "pyhuge":
        from pyhuge import huge

        options = {"method": "glasso", "input_type": "covariance", "verbose": False}
        return lambda: huge(cov, lambda_=rhos, **options).icov
    if solver == "scikit-learn":
        from sklearn.covariance import graphical_lasso

        # It never penalises the diagonal: adding rho to it poses the same problem.
        options = {"tol": setting, "enet_tol": setting / 100, "max_iter": 1000}
        return lambda: [graphical_lasso(cov + r * np.eye(len(cov)), r, **options)[1] for r in rhos]

    import covpath

    _, method, predictor, threads = solver.split(":")
    options = {"method": method, "predictor": predictor, "threads": int(threads)}
    return lambda: covpath.path(cov, rhos, tol=setting, progress=False, **options)


def dense(result: Iterable[Any]) -> Iterable[Matrix]:
    for point in result:
        yield point.precision.toarray() if hasattr(point, "precision") else np.asarray(point)


def main() -> None:
    folder, solver = Path(sys.argv[1]), sys.argv[2]
    setting, budget = float(sys.argv[3]), float(sys.argv[4])
    warnings.simplefilter("ignore")
    cov = np.fromfile(folder / "cov.bin")
    cov = cov.reshape(round(cov.size**0.5), -1)
    call = prepare(solver, cov, np.fromfile(folder / "rhos.bin"), setting)

    before, peak, seconds = memory_mb(reset=True), 0.0, []
    while not seconds or (sum(seconds) < budget and len(seconds) < MOST_REPEATS):
        start = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - start)
        peak = peak or memory_mb() - before
    with open(folder / "precisions.bin", "wb") as out:
        for matrix in dense(result):
            matrix.tofile(out)
    np.savetxt(folder / "timing.txt", [peak, *seconds])


if __name__ == "__main__":
    main()
