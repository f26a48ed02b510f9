"""Joint fits beside GGLasso and nilearn, their defaults on real data, and what they recover.

python -m benchmarks.joint [gglasso] [nilearn] [defaults] [recovery] [level]

It needs COVPATH_DATA. A peer that is not installed is left out.
"""

import argparse
import contextlib
import importlib.util
import io
import multiprocessing
import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from statistics import geometric_mean
from typing import Any

import covpath
import numpy as np

from .cases import data_folder
from .report import short, table
from .timing import median_seconds, memory_mb

# The table, its first columns, the groups, rho and rho_joint; and rho_joint for two fused groups.
CASES = [
    ("bfi", 25, 4, 0.03, 0.03, 0.0075),
    ("fmri_brainwaver", 90, 8, 0.03, 0.1, 0.025),
    ("stock_logret", 200, 4, 0.1, 0.2, 0.05),
    ("leukaemia", 300, 2, 0.25, 0.15, 0.0375),
]
ACCURACY = 1e-6


def frame(name: str) -> Any:
    import pandas as pd

    return pd.read_csv(f"{data_folder()}/{name}.csv.gz")


def objective(
    covs: Any, precisions: Any, weights: Any, rho: float, tie: float, joint: str
) -> float:
    """That of fit_joint, or infinity unless the precisions are positive definite."""
    x = np.asarray(precisions)
    if np.linalg.eigvalsh(x).min() <= 0:
        return np.inf
    losses = np.sum(covs * x, axis=(1, 2)) - np.linalg.slogdet(x)[1]
    x = x * (1 - np.eye(x.shape[1]))
    ties = {
        "group": lambda: np.sqrt(np.sum(x**2, axis=0)).sum(),
        "fused": lambda: np.abs(x[:, None] - x).sum() / 2,
        "chain": lambda: np.abs(np.diff(x, axis=0)).sum(),
    }
    return float(np.sum(weights * losses) + rho * np.abs(x).sum() + tie * ties[joint]())


def by_gglasso(covs: Any, rho: float, tie: float, joint: str, tol: float) -> Any:
    from gglasso.solver.admm_solver import ADMM_MGL

    start, name = np.array([np.eye(len(cov)) for cov in covs]), {"group": "GGL"}.get(joint, "FGL")
    with contextlib.redirect_stdout(io.StringIO()):
        return ADMM_MGL(covs, rho, tie, name, start, tol=tol, rtol=tol, max_iter=10_000)[0]["Theta"]


def gglasso() -> str:
    """Both on one thread. GGLasso gets the loosest of its tolerances that is accurate enough."""
    rows, ratios = [], []
    for name, p, groups, rho, together, fusing in CASES:
        values = frame(name).dropna().to_numpy(float)[:, :p]
        for joint, count, tie in [("group", groups, together), ("fused", 2, fusing)]:
            covs = np.array([np.corrcoef(x.T) for x in np.array_split(values, count)])
            fit = partial(covpath.fit_joint, None, rho, tie, joint, cov=covs, threads=1)
            enough = fit(tol=1e-12).objective + ACCURACY * count * p
            peer = partial(by_gglasso, covs, rho, tie, joint)
            for tol in 10.0 ** -np.arange(2, 9, 0.25):
                if objective(covs, peer(tol), 1, rho, tie, joint) <= enough:
                    break
            seconds = [
                median_seconds(partial(peer, tol)),
                median_seconds(partial(fit, tol=ACCURACY)),
            ]
            ratios.append(seconds[0] / seconds[1])
            rows.append([name, p, joint, count, *map(short, [*seconds, ratios[-1]])])
    rows.append(["Geometric mean", *[""] * 5, short(geometric_mean(ratios))])
    return table(["Table", "p", "Penalty", "Groups", "GGLasso, s", "covpath, s", "Speed-up"], rows)


def nilearn() -> str:
    from covpath.sklearn import GroupSparseCovarianceCV
    from nilearn.connectome import GroupSparseCovarianceCV as Peer

    parts = np.array_split(frame("fmri_brainwaver").to_numpy(float), 8)
    parts, rows = [(x - x.mean(axis=0)) / x.std(axis=0) for x in parts], []
    for name, estimator in [("nilearn", Peer()), ("covpath", GroupSparseCovarianceCV())]:
        seconds = median_seconds(partial(estimator.fit, parts), 10)
        covs, alpha = estimator.covariances_.T, estimator.alpha_
        best = covpath.fit_joint(None, 0, alpha, cov=covs, group_weights=[1 / 8] * 8, tol=1e-12)
        excess = objective(covs, estimator.precisions_.T, 1 / 8, 0, alpha, "group") - best.objective
        rows.append([name, short(seconds), f"{alpha:.4f}", f"{excess:.0e}"])
    return table(["GroupSparseCovarianceCV", "Seconds", "alpha_", "Above the optimum"], rows)


def _default(case: str) -> list[object]:
    if case == "leukaemia":
        data = frame(case)
        data, by = data[data.var().nlargest(2000).index], ["B"] * 95 + ["T"] * 33
    else:
        labels = frame("bfi_people")[case.removeprefix("bfi by ")].dropna()
        data, by = frame("bfi").loc[labels.index], labels
    memory_mb(reset=True)
    start = time.perf_counter()
    fit = covpath.estimate_joint(data, by, missing="complete")
    edges = ", ".join(f"{one.n_edges:,}" for one in fit.solutions)
    return [case, short(time.perf_counter() - start), round(memory_mb()), edges]


def defaults() -> str:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = pool.map(_default, ["bfi by gender", "bfi by education", "leukaemia"], 1)
    return table(["estimate_joint", "Seconds", "Peak MB", "Edges"], rows)


def simulated(p: int, sizes: Sequence[int], seed: int) -> tuple[list[Any], Any]:
    """Tables and their graphs. Each has p edges that all share, and p / 5 of its own."""
    rng, (rows, columns) = np.random.default_rng(seed), np.triu_indices(p, 1)
    order, tables, graphs = rng.permutation(len(rows)), [], []
    entries = rng.uniform(0.2, 0.4, len(rows)) * rng.choice([-1, 1], len(rows))
    for k, n in enumerate(sizes):
        edges, x = np.r_[order[:p], order[p + k * (p // 5) :][: p // 5]], np.zeros((p, p))
        x[rows[edges], columns[edges]] = x[columns[edges], rows[edges]] = entries[edges]
        graphs.append(x != 0)
        x += np.eye(p) * (0.2 - np.linalg.eigvalsh(x)[0])
        tables.append(rng.multivariate_normal(np.zeros(p), np.linalg.inv(x), n))
    return tables, np.array(graphs)


def found(fit: Any, graphs: Any) -> tuple[float, float]:
    """The share of its edges that are true, and the share of the true ones that it has."""
    own = np.array([one.partial_correlation.toarray() != 0 for one in fit.solutions])
    return (own & graphs).sum() / max(own.sum(), 1), (own & graphs).sum() / graphs.sum()


def recall_at(precision: float, tables: Any, graphs: Any, joint: str, ratio: float) -> float:
    """The most true edges along a ray, among the fits that are so precise."""
    fit = partial(covpath.fit_joint, tables, joint=joint, tol=1e-6)
    each = [found(fit(rho, ratio * rho), graphs) for rho in np.geomspace(0.6, 0.03, 40)]
    return max((recall for share, recall in each if share >= precision), default=0)


def recovery() -> str:
    rows = []
    for sizes in [(100, 100), (60, 60, 60, 60)]:
        runs = [simulated(50, sizes, seed) for seed in range(10)]
        for joint, ratio in [("group", 0), ("group", 2), ("fused", 1 / len(sizes))]:
            recall = np.mean([recall_at(0.9, *run, joint, ratio) for run in runs])
            rows.append(
                [f"{len(sizes)} × {sizes[0]}", joint if ratio else "apart", f"{recall:.2f}"]
            )
    return table(["Groups × rows", "Penalty", "Recall at precision 0.9"], rows)


def level() -> str:
    """Three groups of 80, 120 and 200 rows from one law, and 99 permutations."""
    rows = []
    for law, change in [("Gaussian", np.asarray), ("log-normal", np.exp)]:
        rejected = []
        for seed in range(400):
            data = change(simulated(8, [400], seed)[0][0])
            groups = dict(zip("abc", np.split(data, [80, 200]), strict=True))
            test = covpath.compare_networks(groups, n_permutations=99, seed=seed, select="ebic")
            rejected.append([test.overall.p_value, test.pairs()["p_adjusted"].min()])
        rows.append([law, *(f"{x:.3f}" for x in np.mean(np.less_equal(rejected, 0.05), axis=0))])
    return table(["Law", "Overall test rejects at 0.05", "Some pair does"], rows)


def main() -> None:
    parts: list[Callable[[], str]] = [gglasso, nilearn, defaults, recovery, level]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    asked = parser.parse_args().parts
    warnings.simplefilter("ignore")
    for part in parts:
        is_absent = part in (gglasso, nilearn) and not importlib.util.find_spec(part.__name__)
        if (not asked or part.__name__ in asked) and not is_absent:
            print(part(), flush=True)


if __name__ == "__main__":
    main()
