"""Updates, selection and the bootstrap, each beside what it replaces. Needs ``COVPATH_DATA``.

python -m benchmarks.workflows
"""

import subprocess
import warnings
from collections.abc import Iterator
from pathlib import Path

import covpath
import numpy as np

from .cases import data_folder, read_table
from .report import short, table
from .timing import median_seconds

Comparison = tuple[str, float, float]


def rolling_window() -> Iterator[Comparison]:
    returns = read_table("stock_logret.csv.gz")
    old, *windows = (np.corrcoef(returns[day : day + 1000].T) for day in range(21))

    def roll(point: covpath.Solution) -> None:
        for cov in windows:
            point = point.update(cov)

    fresh = median_seconds(lambda: [covpath.fit_precision(cov, 0.2) for cov in windows])
    for predictor in ("auto", "cg"):
        start = covpath.fit_precision(old, 0.2, predictor=predictor)
        updated = median_seconds(lambda point=start: roll(point))
        job = (
            f"A day of a 1,000-day window of stocks: fresh fit, and update (predictor {predictor})"
        )
        yield job, fresh / len(windows), updated / len(windows)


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
