"""Updates, selection and the bootstrap, each beside what it replaces. Needs ``COVPATH_DATA``.

python -m benchmarks.workflows
python -m benchmarks.workflows --before OLD/bin/python

The second times resampling alone, beside the covpath of another Python, and compares the answers.
"""

import argparse
import inspect
import json
import os
import subprocess
import sys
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


def resampling() -> dict[str, tuple[float, list[float]]]:
    """Each job's seconds on one core, and its answer. It runs on any release of covpath."""
    bfi = read_table("bfi.csv.gz")
    bfi = bfi[~np.isnan(bfi).any(axis=1)]
    stocks, gut = read_table("stock_logret.csv.gz"), read_table("amgut_clr.csv.gz")
    brain = read_table("fmri_brainwaver.csv.gz")
    common: dict[str, Any] = {"seed": 1, "n_jobs": 1, "threads": 1}
    can_stop = "stop_early" in inspect.signature(covpath.select_stars).parameters
    early = common | {"stop_early": True} if can_stop else common

    def frequencies(data: np.ndarray, count: int, **options: Any) -> list[float]:
        found = covpath.bootstrap_edges(data, count, **options, **common)
        return list(found.frequency.toarray().ravel())

    jobs = {
        "1,000 resamples of bfi, on qgraph's grid": lambda: frequencies(
            bfi, 1000, n_rhos=100, penalize_diagonal=False
        ),
        "200 resamples of fmri_brainwaver": lambda: frequencies(brain, 200),
        "StARS on 300 rows of bfi": lambda: [covpath.select_stars(bfi[:300], **common).rho],
        "StARS on stock_logret": lambda: [covpath.select_stars(stocks, **early).rho],
        "StARS on amgut_clr, with SpiecEasi's grid and threshold": lambda: [
            covpath.select_stars(gut, instability=0.05, n_rhos=20, rho_min_ratio=1e-3, **early).rho
        ],
    }
    covpath.select_stars(bfi[:50, :3], **common)  # loads joblib
    results = {}
    for job, run in jobs.items():
        start = time.perf_counter()
        answer = run()
        results[job] = time.perf_counter() - start, answer
    return results


def beside(python: str) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    command = [python, "-m", "benchmarks.workflows", "--json"]
    root = Path(__file__).parent.parent
    before = json.loads(subprocess.check_output(command, cwd=root, env=environment))
    rows = []
    for job, (seconds, answer) in resampling().items():
        old, difference = before[job][0], np.abs(np.subtract(answer, before[job][1])).max()
        rows.append([job, short(old), short(seconds), short(old / seconds), f"{difference:.2g}"])
    heading = ["Job", "Seconds before", "Now", "Speed-up", "Largest change in a frequency or ρ"]
    return table(heading, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--before", metavar="PYTHON", help="a Python with another covpath")
    parser.add_argument("--json", action="store_true", help="print what --before compares")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if arguments.json:
        json.dump(resampling(), sys.stdout)
    elif arguments.before:
        print(beside(arguments.before))
    else:
        comparisons = [*rolling_window(), *cross_validation(), *in_r()]
        rows = [[job, short(a), short(b), short(a / b)] for job, a, b in comparisons]
        print(table(["Job", "Seconds before", "With covpath", "Speed-up"], rows))


if __name__ == "__main__":
    main()
