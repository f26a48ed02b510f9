"""Time and memory of large components, from data. Each fit runs in a process of its own.

python -m benchmarks.scale genes [--before OLD/bin/python]   wide.json, from COVPATH_DATA
python -m benchmarks.scale lattices                          chains and grids
python -m benchmarks.scale million                           a chain of a million variables
python -m benchmarks.scale bigquic [--size P]                beside BigQuic, if R has it
"""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import lfilter

from .cases import Matrix, data_folder, read_table
from .child import time_path
from .report import short, table

Rows = Iterator[list[Any]]


def lattice(*sides: int) -> Matrix:
    """200 samples of a chain or a grid, in which neighbours have a correlation of 0.6."""
    data = np.random.RandomState(1).standard_normal((200, *sides))
    for axis in range(1, data.ndim):
        data = lfilter([1], [1, -0.6], data, axis=axis)
    return data.reshape(200, -1)


def genes(before: str | None) -> Rows:
    folder = data_folder()
    if folder is None:
        raise SystemExit("This benchmark reads wide.json: set COVPATH_DATA to its folder.")
    header = ["Case", "p", "Points", "Seconds", "Peak MB", "Seconds at the default tol"]
    header += ["Its error / p", "2 threads over 1", "Serial share"]
    yield header + (["Seconds before", "MB before", "Speed-up"] if before else [])
    for case in json.loads((folder / "wide.json").read_text()):
        data, rhos = read_table(case["file"]), case["rhos"]
        run = time_path(None, "data", data, rhos=rhos, threads=2, tol=1e-6)
        old = before and time_path(before, "data", data, rhos=rhos, threads=2, tol=1e-6)
        exact = time_path(None, "data", data, rhos=rhos, threads=2)
        error = np.abs(np.subtract(exact["objectives"], case["objectives"])).max() / data.shape[1]
        row = [case["name"], data.shape[1], len(rhos), short(run["seconds"]), round(run["peak"])]
        row += [short(exact["seconds"]), f"{error:.0e}", "–"]
        if len(rhos) == 1:
            alone = time_path(None, "data", data, rhos=rhos, threads=1, tol=1e-6)
            row[-1] = short(alone["seconds"] / run["seconds"])
        # While one of the two threads is idle, the other works alone.
        row.append(f"{2 / run['cores'] - 1:.0%}")
        if old:
            row += [short(old["seconds"]), round(old["peak"])]
            row.append(short(old["seconds"] / run["seconds"]))
        yield row


def lattices(jobs: list[tuple[tuple[int, ...], float]]) -> Rows:
    yield ["Data", "p", "ρ", "Edges", "Gap / p", "Seconds", "Peak MB"]
    for sides, rho in jobs:
        run, p = time_path(None, "data", lattice(*sides), rhos=[rho], threads=2), np.prod(sides)
        name, gap = "chain" if len(sides) == 1 else "grid", f"{run['gap'] / p:.0e}"
        yield [name, p, rho, run["edges"], gap, short(run["seconds"]), round(run["peak"])]


def bigquic(p: int, rho: float = 0.35) -> Rows:
    data = lattice(p)
    ours = time_path(None, "data", data, 1.0, rhos=[rho], threads=2, tol=1e-6)
    with tempfile.NamedTemporaryFile() as file:
        data.T.tofile(file.name)
        command = [
            "Rscript",
            str(Path(__file__).with_name("bigquic.R")),
            file.name,
            "200",
            str(rho),
        ]
        seconds, objective = map(float, subprocess.check_output(command).split()[-2:])
    error = f"{(objective - ours['objectives'][0]) / p:.0e}"
    yield ["p", "BigQuic's seconds", "Its excess / p", "covpath's seconds", "Speed-up"]
    yield [p, short(seconds), error, short(ours["seconds"]), short(seconds / ours["seconds"])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["genes", "lattices", "million", "bigquic"])
    parser.add_argument("--before", metavar="PYTHON", help="a Python with another covpath")
    parser.add_argument("--size", type=int, default=10_000, help="of the chain for BigQuic")
    args = parser.parse_args()
    common = [((40_000,), 0.35), ((200, 200), 0.35), ((158, 158), 0.4), ((500, 500), 0.4)]
    parts = {
        "genes": genes(args.before),
        "lattices": lattices([*common, ((100_000,), 0.42)]),
        "million": lattices([((1_000_000,), 0.42)]),
        "bigquic": bigquic(args.size),
    }
    header, *rows = parts[args.part]
    print(table(header, rows))


if __name__ == "__main__":
    main()
