"""Time and memory of wide problems, from data. Each runs in a process of its own.

python -m benchmarks.scale
"""

import multiprocessing
import time
from typing import Any

import covpath
import numpy as np

from .cases import Matrix, data_folder, read_table
from .report import short, table
from .timing import memory_mb


def modules(p: int, size: int) -> Matrix:
    """200 samples of variables in independent groups of ``size``, each with one factor."""
    rng = np.random.default_rng(0)
    factors = np.repeat(rng.normal(size=(200, p // size)), size, axis=1)
    return factors * rng.uniform(0.5, 1.5, p) + rng.normal(size=(200, p))


def run(name: str, shape: tuple[int, int] | None) -> list[Any]:
    data = modules(*shape) if shape else read_table("riboflavin.csv.gz")
    p = data.shape[1]
    # Below 0.42, chance correlations would join the groups; a mean degree of 10 is 5 p edges.
    grid = {"rhos": np.geomspace(0.75, 0.42, 20)} if shape else {"n_rhos": 300, "max_edges": 5 * p}
    memory_mb(reset=True)
    start = time.perf_counter()
    fit = covpath.path(data=data, threads=2, progress=False, **grid)
    seconds, peak = time.perf_counter() - start, memory_mb()
    from scipy.sparse.csgraph import connected_components

    largest = np.bincount(connected_components(fit[-1].precision)[1]).max()
    return [
        name,
        p,
        len(fit),
        largest,
        f"{2 * fit.n_edges[-1] / p:.0f}",
        short(seconds),
        round(peak),
    ]


def main() -> None:
    shapes = [(2_000, 100), (20_000, 100), (2_000, 1_000), (20_000, 1_000)]
    jobs = [(f"groups of {size}", (p, size)) for p, size in shapes]
    jobs += [("riboflavin", None)] if data_folder() else []
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = pool.starmap(run, jobs, chunksize=1)
    header = ["Data", "p", "Points", "Largest component", "Last mean degree", "Seconds"]
    print(table([*header, "Peak MB of the process"], rows))


if __name__ == "__main__":
    main()
