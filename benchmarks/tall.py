"""Time and memory on tall tables, beside another release and the peers, a process for each run.

python -m benchmarks.tall [--before OLD/bin/python] [--only CASE ...] [--folder FOLDER]

It writes 2 GB of tables to a temporary folder, or to FOLDER. Kendall's τ needs COVPATH_DATA.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from .cases import data_folder, read_table
from .report import short, table
from .timing import memory_mb

GENES, GROUPS = 3000, 20


def cells(n: int, seed: int) -> Any:
    """log1p of Poisson counts with rate 0.03 exp(z), with a z for each row and group of columns."""
    rng, size = np.random.default_rng(seed), GENES // GROUPS
    totals = rng.poisson(0.03 * size * np.exp(rng.normal(size=(n, GROUPS)))).ravel()
    rows, groups = np.divmod(np.repeat(np.arange(n * GROUPS, dtype=np.int32), totals), GROUPS)
    columns = groups * size + rng.integers(size, size=len(rows), dtype=np.int32)
    return scipy.sparse.csr_array(
        (np.ones(len(rows), np.float32), (rows, columns)), (n, GENES)
    ).log1p()


def walks(n: int, seed: int) -> Any:
    """500 singles a row, of which neighbours correlate."""
    noise = np.random.default_rng(seed).standard_normal((n, 501), np.float32)
    return noise[:, 1:] + np.float32(0.5) * noise[:, :-1]


def write_h5ad(file: Path, x: Any, names: list[str] | None = None) -> None:
    import anndata
    import pandas as pd

    # Some releases of anndata cannot write the strings of pandas 3. pandas 2.0 lacks the option.
    is_old = pd.__version__.startswith("2.")
    with nullcontext() if is_old else pd.option_context("future.infer_string", False):
        anndata.AnnData(x, var=names and pd.DataFrame(index=names)).write_h5ad(file)


def write(case: str, file: Path) -> None:
    if case == "sparse":
        scipy.sparse.save_npz(file, cells(60_000, 0), compressed=False)
    elif case == "dense":
        np.savez(file, walks(200_000, 0))
    elif case.startswith("h5ad"):
        parts = [cells(50_000, seed) for seed in range(20 if case == "h5ad" else 2)]
        write_h5ad(file, scipy.sparse.csr_matrix(scipy.sparse.vstack(parts)))


def job(case: str, file: Path, is_peer: bool) -> Callable[[], object]:
    import covpath

    if case == "sparse":
        x = scipy.sparse.load_npz(file)
        return (lambda: x.T @ x) if is_peer else lambda: covpath.fit_precision(data=x, rho=0.075)
    if case == "dense":
        x = np.load(file)["arr_0"]
        return (
            (lambda: np.corrcoef(x.T))
            if is_peer
            else lambda: covpath.fit_precision(data=x, rho=0.2)
        )
    if case == "kendall":
        x = read_table("myoblasts.csv.gz")[:, :GENES].copy()
        return lambda: covpath.fit_precision(data=x, rho=0.9, kind="kendall")
    if case.startswith("h5ad"):
        import anndata

        return lambda: covpath.fit_precision(data=anndata.read_h5ad(file, backed="r"), rho=0.075)
    import dask
    import dask.array as da

    parts = [dask.delayed(walks)(30_000, seed) for seed in range(100 if case == "dask" else 10)]
    x = da.concatenate([da.from_delayed(part, (30_000, 500), np.float32) for part in parts])
    return (
        (lambda: x.sum().compute()) if is_peer else lambda: covpath.fit_precision(data=x, rho=0.2)
    )


# Each case's description, its peer, and whether a release that reads it whole can run it.
CASES = {
    "sparse": ("Sparse, 60,000 × 3,000", "SciPy's XᵀX", True),
    "dense": ("Singles, 200,000 × 500", "`numpy.corrcoef`", True),
    "kendall": ("Kendall's τ, 271 × 3,000", None, True),
    "h5ad": ("Backed .h5ad, 1,000,000 × 3,000", None, False),
    "h5ad-tenth": ("A tenth of it", None, False),
    "dask": ("Dask, 3,000,000 × 500 singles", "Making and adding them", False),
    "dask-tenth": ("A tenth of it", "The same", False),
}


def timed(python: str | None, case: str, file: Path, is_peer: bool = False) -> dict[str, float]:
    hidden = ["OPENBLAS_NUM_THREADS", *(["PYTHONPATH"] if python else [])]
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    command = [
        python or sys.executable,
        "-m",
        "benchmarks.tall",
        "--run",
        case,
        file,
        str(+is_peer),
    ]
    return dict(
        json.loads(subprocess.check_output(command, cwd=Path(__file__).parents[1], env=environment))
    )


def run(case: str, file: str, is_peer: str) -> None:
    call, seconds = job(case, Path(file), is_peer == "1"), [0.0]
    before = memory_mb(reset=True)
    while sum(seconds) < 4 and len(seconds) < 6:
        start = time.perf_counter()
        call()
        seconds.append(time.perf_counter() - start)
    json.dump(
        {"seconds": np.median(seconds[1:]), "peak": memory_mb(), "more": memory_mb() - before},
        sys.stdout,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--before", metavar="PYTHON", help="a Python with another covpath")
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--folder", help="where the tables are kept")
    parser.add_argument("--run", nargs=3, help=argparse.SUPPRESS)
    args, rows = parser.parse_args(), []
    if args.run:
        return run(*args.run)
    with tempfile.TemporaryDirectory() as scratch:
        for case in (case for case in args.only if case != "kendall" or data_folder()):
            name, peer, is_whole = CASES[case]
            file = Path(args.folder or scratch, case + (".h5ad" if "h5ad" in case else ".npz"))
            if not file.exists():
                write(case, file)
            ours = timed(None, case, file)
            row = [
                name,
                short(ours["seconds"]),
                round(ours["peak"]),
                round(ours["more"]),
                peer or "",
            ]
            row.append(short(timed(None, case, file, True)["seconds"]) if peer else "")
            if args.before:
                old = timed(args.before, case, file) if is_whole else None
                row += [short(old["seconds"]), round(old["peak"])] if old else ["", ""]
            rows.append(row)
    header = ["Table", "Seconds", "Peak MB", "Of which new", "Beside", "Its seconds"]
    print(table(header + (["Seconds before", "MB before"] if args.before else []), rows))


if __name__ == "__main__":
    main()
