"""Whole paths, against every installed peer at equal accuracy.

python -m benchmarks.paths [--cases NAME ...] [--peers NAME ...] [--out JSON] [--chart PNG]
"""

import argparse
import json
import statistics
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from . import report
from .cases import Case, Matrix, paper_cases, suite
from .child import time_path
from .measure import ACCURACY, Run, find_setting, installed_peers, run_once

# Rounds interleave the solvers, so that a slow spell of the machine falls on all alike.
ROUNDS = 3
SECONDS_A_ROUND = 0.4
# A run longer than this is timed once.
LONG_SECONDS = 10.0
LARGEST_BARRIER = 300
FINER = 3


def variants(case: Case) -> dict[str, tuple[str, float]]:
    """covpath's runs: the worker's name for each, and its tol."""
    from covpath._engine import DEFAULTS

    runs = {
        "1 thread": ("covpath:auto:auto:1", ACCURACY),
        "2 threads": ("covpath:auto:auto:2", ACCURACY),
        "default tol": ("covpath:auto:auto:2", DEFAULTS["tol"]),
    }
    if case.p <= LARGEST_BARRIER:
        runs["barrier"] = ("covpath:barrier:cg:2", ACCURACY)
    return runs


def measure(case: Case, peers: list[str]) -> dict[str, Run]:
    longest = min(max(20.0, case.p / 3), 400.0)
    runs: dict[str, Run] = {}
    for peer in peers:
        # A peer well behind the fastest so far need not finish, except the barrier's baseline.
        best = min(
            (r.seconds for r in runs.values() if r.seconds and not r.failure), default=longest
        )
        is_baseline = peer == "glassopath" and case.p <= LARGEST_BARRIER
        limit = longest if is_baseline else min(longest, max(10.0, 1.2 * best))
        runs[peer] = find_setting(case, peer, limit)

    timed = {
        peer: (peer, run.setting)
        for peer, run in runs.items()
        if not run.failure and run.seconds and run.seconds < LONG_SECONDS
    } | variants(case)
    rounds = [
        {name: run_once(case, *how, 600, SECONDS_A_ROUND) for name, how in timed.items()}
        for _ in range(ROUNDS)
    ]
    for name in timed:
        seconds = [r[name].seconds or 0 for r in rounds]
        runs[name] = replace(rounds[0][name], seconds=statistics.median(seconds))
    return runs


def effort(case: Case) -> dict[str, float]:
    """The sweeps for each point, and the time over that of one sweep and one certificate a point.

    That floor comes from a finer grid and a looser tol, on which one of each is all but enough.
    """
    count = len(case.rhos)
    finer = np.interp(np.arange(FINER * count) / FINER, range(count), case.rhos)
    finer = np.unique(finer)[::-1]

    def per_point(rhos: Matrix, tol: float) -> tuple[float, float]:
        options = {"rhos": rhos.tolist(), "tol": tol, "threads": 1}
        run = time_path(None, "cov", case.cov, SECONDS_A_ROUND, **options)
        return run["seconds"] / len(rhos), run["sweeps"] / len(rhos)

    rounds = [(per_point(case.rhos, ACCURACY), per_point(finer, 1e-4)) for _ in range(ROUNDS)]
    return {
        "sweeps": rounds[0][0][1],
        "floor_sweeps": rounds[0][1][1],
        "over_floor": statistics.median(real[0] / floor[0] for real, floor in rounds),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", help="only these; by default all")
    parser.add_argument("--peers", nargs="+", help="only these; by default all that are installed")
    parser.add_argument("--out", type=Path, help="add to this JSON file, skipping what it has")
    parser.add_argument("--chart", type=Path, help="draw them")
    args = parser.parse_args()
    peers = [peer for peer in installed_peers() if peer in (args.peers or [peer])]
    results = json.loads(args.out.read_text()) if args.out and args.out.exists() else {}
    for case in suite() + paper_cases():
        if case.name not in results and case.name in (args.cases or [case.name]):
            runs = {name: asdict(run) for name, run in measure(case, peers).items()}
            results[case.name] = {"p": case.p, "points": len(case.rhos), "runs": runs}
            if not case.name.startswith("paper"):
                results[case.name] |= effort(case)
            print(f"measured {case.name}", flush=True)
            if args.out:
                args.out.write_text(json.dumps(results, indent=1))
    print(report.tables(results))
    if args.chart:
        report.chart(results, args.chart)


if __name__ == "__main__":
    main()
