"""The problems that the benchmarks and the extended tests solve."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]


@dataclass
class Case:
    """A matrix, descending penalties, and the optimal objective at each."""

    name: str
    cov: Matrix
    rhos: Matrix
    objectives: Matrix

    @property
    def p(self) -> int:
        return len(self.cov)


def data_folder() -> Path | None:
    """The folder of real data sets that ``COVPATH_DATA`` names, if it is set."""
    folder = os.environ.get("COVPATH_DATA")
    return Path(folder) if folder else None


def read_table(file: str) -> Matrix:
    """A table of the data folder, with NaN for missing cells."""
    folder = data_folder()
    if folder is None:
        raise SystemExit(f"This benchmark reads {file}: set COVPATH_DATA to its folder.")
    return np.genfromtxt(folder / file, delimiter=",", skip_header=1, comments=None)


def suite() -> list[Case]:
    """The cases of the data folder, or shipped and generated ones without it."""
    folder = data_folder()
    if folder is None:
        return _shipped()
    forms = {
        "given": lambda table: table,
        "covariance": lambda table: np.cov(table, rowvar=False, bias=True),
        "correlation": lambda table: np.corrcoef(table, rowvar=False),
    }
    cases = []
    for entry in json.loads((folder / "cases.json").read_text()):
        cov = forms[entry["matrix"]](read_table(entry["file"]))
        rhos, objectives = np.array(entry["rhos"]), np.array(entry["objectives"])
        cases.append(Case(entry["name"], (cov + cov.T) / 2, rhos, objectives))
    return cases


def paper_cases() -> list[Case]:
    """The paper's random problems: p from 20 to 300, paths of 10 and 50 points."""
    return [_random(p, points) for points in (10, 50) for p in (20, 50, 100, 200, 300)]


def _shipped() -> list[Case]:
    import covpath

    votes = covpath.datasets.senate().values
    factor = np.random.default_rng(0).normal(size=(300, 1))
    returns = factor + np.random.default_rng(1).normal(size=(300, 200))
    return [
        _certified("senate", np.cov(votes, rowvar=False, bias=True), 0.01, 50),
        _certified("factor200", np.corrcoef(returns, rowvar=False), 0.1, 50),
    ]


def _random(p: int, points: int) -> Case:
    """The inverse of a sparse matrix, with a grid that ends at a density of about 10%."""
    import covpath

    cov = np.linalg.inv(covpath.datasets.random_precision(p, 0.1, seed=p))
    cov = (cov + cov.T) / 2
    probe = covpath.path(cov, n_rhos=100, max_edges=round(0.05 * p * (p - 1)))
    return _certified(f"paper{p}x{points}", cov, probe.rhos[-1] / probe.rhos[0], points)


def _certified(name: str, cov: Matrix, ratio: float, points: int) -> Case:
    """A case whose reference objectives are proven to 1e-10 p by their duality gaps."""
    import covpath

    fit = covpath.path(cov, n_rhos=points, rho_min_ratio=ratio, max_edges=cov.size, tol=1e-10)
    if not all(point.status == "converged" for point in fit):
        raise RuntimeError(f"no reference objectives for {name}")
    return Case(name, cov, np.array(fit.rhos), np.array(fit.objectives))
