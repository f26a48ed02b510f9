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


def mostly_zero(rng: np.random.Generator, shape: tuple[int, int]) -> Matrix:
    """Nine in ten cells are zero, but no column is constant."""
    is_seen = rng.random(shape) < 0.1
    is_seen[rng.integers(shape[0], size=shape[1]), np.arange(shape[1])] |= ~is_seen.any(axis=0)
    return is_seen * rng.lognormal(size=shape)


NOISE: dict[str, Callable[[np.random.Generator, tuple[int, int]], Matrix]] = {
    "Gaussian": lambda rng, shape: rng.normal(size=shape),
    "Log-normal": lambda rng, shape: rng.lognormal(size=shape),
    "t, 3 df": lambda rng, shape: rng.standard_t(3, shape),
    "t, 8 df": lambda rng, shape: rng.standard_t(8, shape),
    "Counts": lambda rng, shape: rng.poisson(1 + rng.lognormal(size=shape[1]), shape) * 1.0,
    "Mostly zero": mostly_zero,
}


def is_safe(data: Matrix) -> bool:
    """Whether the default finds no edge or, where it must keep qgraph's network, warns."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        chosen = covpath.estimate_network(data)
    is_doubted = any("Heavy tails" in str(warning.message) for warning in caught)
    return chosen.solution.n_edges == 0 or (chosen.criterion == "ebic" and is_doubted)


def on_noise(shapes: list[tuple[int, int]]) -> str:
    def count(law: str, shape: tuple[int, int]) -> str:
        return str(sum(is_safe(NOISE[law](np.random.default_rng(k), shape)) for k in range(100)))

    rows = [[f"{n:,} × {p:,}", *(count(law, (n, p)) for law in NOISE)] for n, p in shapes]
    return table(["Table", *NOISE], rows)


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
    print(compare(WIDE, wide, 3), end="\n\n", flush=True)
    print(on_noise([(30, 100), (60, 2000), (200, 20), (2000, 100)]))


if __name__ == "__main__":
    main()
