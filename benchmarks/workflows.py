"""Updates, selection and the bootstrap, each beside what it replaces. Needs ``COVPATH_DATA``.

python -m benchmarks.workflows
"""

import subprocess
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import covpath
import numpy as np

from .cases import data_folder, read_table
from .report import short, table
from .timing import median_seconds

Comparison = tuple[str, float, float]


def roll(source: str, windows: list[np.ndarray], **options: Any) -> tuple[float, float]:
    """The mean seconds of a day's fresh fit and of its update, timed in turn on every day."""
    point = covpath.fit_precision(**{source: windows[0]}, rho=0.2, **options)
    fresh = updated = 0.0
    for window in windows[1:]:
        start = time.perf_counter()
        covpath.fit_precision(**{source: window}, rho=0.2)
        middle = time.perf_counter()
        point = point.update(**{source: window})
        fresh, updated = fresh + middle - start, updated + time.perf_counter() - middle
    return fresh / (len(windows) - 1), updated / (len(windows) - 1)


def rolling_window() -> Iterator[Comparison]:
    returns = read_table("stock_logret.csv.gz")
    samples = [returns[day : day + 1000] for day in range(len(returns) - 999)]
    matrices = [np.corrcoef(window.T) for window in samples]
    job = "A day of a 1,000-day window of stocks: a fresh fit, and `update`"
    yield job, *roll("cov", matrices)
    yield "The same from `data`", *roll("data", samples)
    yield 'The same with `predictor="cg"` for the update', *roll("cov", matrices, predictor="cg")


def cross_validation() -> Iterator[Comparison]:
    from sklearn.covariance import GraphicalLassoCV

    data = read_table("libras.csv.gz")
    theirs = median_seconds(lambda: GraphicalLassoCV().fit(data))
    ours = median_seconds(lambda: covpath.sklearn.GraphicalLassoCV().fit(data))
    yield "scikit-learn's `GraphicalLassoCV` on libras", theirs, ours


def in_r() -> Iterator[Comparison]:
    command = ["Rscript", Path(__file__).with_suffix(".R"), str(data_folder())]
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    for line in output.splitlines():
        job, theirs, ours = line.split("\t")
        yield job, float(theirs), float(ours)


def main() -> None:
    warnings.simplefilter("ignore")
    comparisons = [*rolling_window(), *cross_validation(), *in_r()]
    rows = [[job, short(a), short(b), short(a / b)] for job, a, b in comparisons]
    print(table(["Job", "Seconds before", "With covpath", "Speed-up"], rows))


if __name__ == "__main__":
    main()
