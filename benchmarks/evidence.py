"""False edges on known graphs, by the default, by MCP and by tests; and their cost.

python -m benchmarks.evidence          the simulations; bfi and the brain need COVPATH_DATA
python -m benchmarks.evidence speed    the times, from COVPATH_DATA
"""

import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import covpath
import numpy as np

from .cases import Matrix, data_folder, read_table
from .recovery import NOISE, gaussian, recovery, rule
from .report import short, table
from .timing import median_seconds, memory_mb


def band(p: int = 200) -> Matrix:
    half = 0.5 * np.eye(p) + 0.4 * np.eye(p, k=1) + 0.2 * np.eye(p, k=2)
    return half + half.T


def hubs(stars: int = 20) -> Matrix:
    star = np.eye(10)
    star[0, 1:] = star[1:, 0] = -0.3
    return np.kron(np.eye(stars), star)


def chain(p: int = 100, r: float = 0.9) -> Matrix:
    return np.diag([1, *[1 + r * r] * (p - 2), 1]) - r * (np.eye(p, k=1) + np.eye(p, k=-1))


def fitted(rows: Matrix) -> Matrix:
    """The precision of a real table's stepwise network."""
    complete = rows[~np.isnan(rows).any(axis=1)]
    return covpath.estimate_network(complete, "stepwise").solution.precision.toarray()


def truths() -> Iterator[tuple[str, Matrix, int]]:
    if data_folder():
        yield from (("bfi", fitted(read_table("bfi.csv.gz")), n) for n in (100, 250, 2500))
        yield "Brain", fitted(read_table("fmri_brainwaver.csv.gz")[:, :60]), 55
    yield from (("Band", band(), n) for n in (100, 190, 400))
    yield from (("Hubs", hubs(), n) for n in (100, 400))
    yield from ((name, chain(), 400) for name in ("Chain", "Chain, log-normal"))


def tested(precision: Matrix, tables: list[Matrix]) -> list[float]:
    """The false discovery rate, the recall, and the coverage of all pairs and of edges."""
    unit = np.sqrt(precision.diagonal())
    truth, figures = (-precision / np.outer(unit, unit))[np.triu_indices(len(unit), 1)], []
    for data in tables:
        tests = covpath.edge_tests(data)
        passes, is_edge = tests["p_adjusted"] <= 0.05, truth != 0
        covers = (tests["lower"] <= truth) & (truth <= tests["upper"])
        shares = [passes[is_edge], covers, covers[is_edge]]
        false = np.sum(passes & ~is_edge) / max(1, passes.sum())
        figures.append([false, *(share.mean() if len(share) else np.nan for share in shares)])
    return list(np.mean(figures, axis=0))


def simulations() -> None:
    rows = []
    for name, precision, n in truths():
        tables = [gaussian(precision, n, seed) for seed in range(100)]
        if "log-normal" in name:
            tables = [(np.exp(data / data.std(axis=0)), truth) for data, truth in tables]
        row = [f"{name}, p = {len(precision)}", n]
        row += [recovery(rule("auto", penalty=penalty), tables[:5]) for penalty in ("lasso", "mcp")]
        false, recall, *coverage = tested(precision, [data for data, _ in tables])
        rows.append(
            [*row, f"{1 - false:.2f} / {recall:.2f}", *(f"{share:.2f}" for share in coverage)]
        )
    print(
        table(["Truth", "n", "The default", '`"mcp"`', '`"fdr"`', "Coverage", "Of edges"], rows),
        end="\n\n",
    )

    def false_rate(law: str, shape: tuple[int, int]) -> str:
        tables = [NOISE[law](np.random.default_rng(seed), shape) for seed in range(400)]
        return f"{tested(np.eye(shape[1]), tables)[0]:.2f}"

    shapes = [(20, 30), (60, 100), (300, 20)]
    print(
        table(
            ["Noise", *NOISE],
            [[f"{n} × {p}", *(false_rate(law, (n, p)) for law in NOISE)] for n, p in shapes],
        )
    )


def on_genes(job: str) -> None:
    genes, rng = read_table("leukaemia.csv.gz"), np.random.default_rng(0)
    pairs = np.unique(np.sort(rng.choice(genes.shape[1], (102_000, 2))), axis=0)
    pairs = rng.permutation(pairs[pairs[:, 0] < pairs[:, 1]])[:100_000]
    prior = {"from": pairs[:, 0], "to": pairs[:, 1], "weight": rng.uniform(0.5, 1.5, len(pairs))}
    jobs: dict[str, Any] = {
        "plain": partial(covpath.fit_precision, data=genes, rho=0.7),
        "prior": partial(covpath.fit_precision, data=genes, rho=0.7, pair_weights=prior),
        "auto": lambda: covpath.estimate_network(genes).solution,
        "fdr": lambda: covpath.estimate_network(genes, "fdr").solution,
    }
    start, solution = time.perf_counter(), jobs[job]()
    print(time.perf_counter() - start, memory_mb(), solution.n_edges)


def speed() -> None:
    rows, penalties = [], ["adaptive", "scad", "mcp", "atan"]
    for name in ("bfi", "senate109", "fmri_brainwaver", "stock_logret"):
        data = read_table(f"{name}.csv.gz")
        fit = partial(
            covpath.path, data=data, missing="complete", penalize_diagonal=False, rho_min_ratio=0.1
        )
        lasso, *others = (
            median_seconds(partial(fit, penalty=one), 1) for one in ["lasso", *penalties]
        )
        rows.append([name, short(lasso), *(short(seconds / lasso) for seconds in others)])
    print(table(["Path", "The lasso's seconds", *penalties], rows), end="\n\n")
    rows = []
    for job in ("plain", "prior", "auto", "fdr"):
        command = [sys.executable, "-m", "benchmarks.evidence", job]
        seconds, peak, edges = map(
            float, subprocess.check_output(command, cwd=Path(__file__).parents[1]).split()
        )
        rows.append([job, short(seconds), round(peak), round(edges)])
    print(table(["leukaemia", "Seconds", "Peak MB", "Edges"], rows))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    part = [*sys.argv, "simulations"][1]
    {"simulations": simulations, "speed": speed}.get(part, partial(on_genes, part))()
