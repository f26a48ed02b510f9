"""The suite beside another release of covpath, on two threads.

python -m benchmarks.releases OLD/bin/python [--cases NAME ...]
"""

import argparse
from statistics import geometric_mean, median
from typing import Any

from .cases import Case, suite
from .child import time_path
from .report import short, table

ROUNDS = 3


def speed_up(python: str, case: Case, **options: Any) -> float:
    """Rounds interleave the two, so that a slow spell of the machine falls on both alike."""

    def seconds(python: str | None) -> float:
        return float(time_path(python, "cov", case.cov, 0.3, threads=2, **options)["seconds"])

    return median(seconds(python) / seconds(None) for _ in range(ROUNDS))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="a Python with another covpath")
    parser.add_argument("--cases", nargs="+", help="only these; by default all")
    args = parser.parse_args()
    ratios = {}
    for case in (case for case in suite() if case.name in (args.cases or [case.name])):
        rhos = case.rhos.tolist()
        jobs = [{"rhos": rhos, "tol": 1e-6}, {"rhos": rhos}, {"rhos": [rhos[len(rhos) // 2]]}]
        ratios[case.name] = [speed_up(args.python, case, **options) for options in jobs]
    ratios["Geometric mean"] = list(map(geometric_mean, zip(*ratios.values(), strict=True)))
    header = ["Case", "Speed-up at tol = 1e-6", "At the default", "One cold fit, in the middle"]
    print(table(header, [[name, *map(short, row)] for name, row in ratios.items()]))


if __name__ == "__main__":
    main()
