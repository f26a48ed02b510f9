"""Each selection rule's edges on simulated graphs and on independent variables.

python -m benchmarks.recovery
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import covpath
import numpy as np

from .cases import Matrix
from .report import table

Rule = Callable[[Matrix, int], covpath.Selection]
# A table for a seed, and which of its pairs are edges.
Draw = Callable[[int], tuple[Matrix, Matrix]]


def rule(select: Any, **options: Any) -> Rule:
    return lambda data, seed: covpath.estimate_network(data, select, seed, **options)


TALL: dict[str, Rule] = {
    "EBIC": rule("ebic"),
    "`gamma=0`": rule("ebic", gamma=0),
    "`threshold`": rule("ebic", threshold=True),
    "EBIC, penalised diagonal": rule("ebic", penalize_diagonal=True),
    "fwer": rule("fwer"),
    "StARS": rule("stars"),
    "CV": rule("cv"),
    "CV, free diagonal": rule("cv", penalize_diagonal=False),
    "CV, 1se": rule("cv", rule="1se"),
}
SHORT_GRID = {"n_rhos": 10, "rho_min_ratio": 0.3}
WIDE: dict[str, Rule] = {
    "EBIC": rule("ebic", **SHORT_GRID),
    "fwer": rule("fwer"),
    "fwer, permuted": rule("fwer", n_permutations=99),
    "StARS": rule("stars", n_subsamples=10, **SHORT_GRID),
}


def gaussian(precision: Matrix, n: int, seed: int) -> tuple[Matrix, Matrix]:
    noise = np.random.default_rng(seed).normal(size=(len(precision), n))
    return np.linalg.solve(np.linalg.cholesky(precision).T, noise).T, np.triu(precision, 1) != 0


def random_graph(n: int, p: int, seed: int) -> tuple[Matrix, Matrix]:
    return gaussian(covpath.datasets.random_precision(p, 2.5 / p, seed), n, seed)


def chain(n: int, p: int, seed: int) -> tuple[Matrix, Matrix]:
    """Neighbours have a correlation of 0.7."""
    precision = np.diag([1, *[1.49] * (p - 2), 1]) - 0.7 * (np.eye(p, k=1) + np.eye(p, k=-1))
    return gaussian(precision, n, seed)


def independent(law: str, n: int, p: int, seed: int) -> tuple[Matrix, Matrix]:
    return getattr(np.random.default_rng(seed), law)(size=(n, p)), np.zeros((p, p), bool)


def recovery(rule: Rule, tables: list[tuple[Matrix, Matrix]]) -> str:
    """Precision and recall, pooled over the tables; without true edges, the mean count found."""
    right = found = true = 0
    for seed, (data, truth) in enumerate(tables):
        chosen = np.triu(rule(data, seed).solution.precision.toarray(), 1) != 0
        right += int(np.sum(chosen & truth))
        found, true = found + int(chosen.sum()), true + int(truth.sum())
    if not true:
        return f"{found / len(tables):.4g}"
    return f"{right / found:.2f} / {right / true:.2f}" if found else "– / 0.00"


def compare(rules: dict[str, Rule], draws: dict[str, Draw], repeats: int) -> str:
    rows = []
    for name, draw in draws.items():
        tables = [draw(seed) for seed in range(repeats)]
        rows.append([name, *(recovery(rule, tables) for rule in rules.values())])
    return table(["Data", *rules], rows)


def main() -> None:
    warnings.simplefilter("ignore")
    tall: dict[str, Draw] = {f"n = {n}": partial(random_graph, n, 50) for n in (100, 500, 2500)}
    tall |= {f"Null, n = {n}": partial(independent, "normal", n, 50) for n in (100, 2500)}
    print(compare(TALL, tall, 10), end="\n\n", flush=True)
    wide: dict[str, Draw] = {
        "Chain": partial(chain, 50, 500),
        "Random graph": partial(random_graph, 50, 500),
        "Null": partial(independent, "normal", 50, 500),
        "Null, log-normal": partial(independent, "lognormal", 50, 500),
    }
    print(compare(WIDE, wide, 3))


if __name__ == "__main__":
    main()
