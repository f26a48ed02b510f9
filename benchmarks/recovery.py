"""Precision and recall of each selection rule's edges, on simulated graphs.

python -m benchmarks.recovery
"""

import warnings

import covpath
import numpy as np

from .cases import Matrix
from .report import table

P, DENSITY, GRAPHS = 50, 0.05, 20


def selections(data: Matrix, seed: int) -> dict[str, covpath.Selection]:
    fit = covpath.path(data=data)
    return {
        "EBIC": covpath.select_ebic(fit),
        "EBIC, `gamma=0`": covpath.select_ebic(fit, gamma=0),
        "EBIC, `threshold=True`": covpath.select_ebic(fit, threshold=True),
        "CV, best": covpath.select_cv(data, seed=seed, n_jobs=-1),
        "CV, 1se": covpath.select_cv(data, rule="1se", seed=seed, n_jobs=-1),
        "StARS": covpath.select_stars(data, seed=seed, n_jobs=-1),
    }


def recovery(n: int) -> dict[str, str]:
    """Each rule's precision and recall, pooled over the graphs."""
    counts: dict[str, Matrix] = {}
    for seed in range(GRAPHS):
        truth = covpath.datasets.random_precision(P, DENSITY, seed)
        data = np.random.default_rng(seed).multivariate_normal(np.zeros(P), np.linalg.inv(truth), n)
        true = np.triu(truth, 1) != 0
        for rule, chosen in selections(data, seed).items():
            found = np.triu(chosen.solution.precision.toarray(), 1) != 0
            counts[rule] = counts.get(rule, 0) + np.array([found & true, found, true]).sum((1, 2))
    return {
        rule: f"{right / found:.2f} / {right / true:.2f}" if found else "– / 0.00"
        for rule, (right, found, true) in counts.items()
    }


def main() -> None:
    warnings.simplefilter("ignore", covpath.GridEndWarning)
    columns = {f"n = {n}": recovery(n) for n in (100, 500, 2500)}
    rules = next(iter(columns.values()))
    print(table(["Rule", *columns], [[r, *(c[r] for c in columns.values())] for r in rules]))


if __name__ == "__main__":
    main()
