"""Timing covpath in a process of its own, under this Python or one that has another release.

A job is a JSON object: ``data`` or ``cov``, the name of a .npy file; ``options`` for
``covpath.path``; and ``budget``, the seconds to spend on repeats.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from .cases import Matrix
from .timing import MOST_REPEATS, memory_mb


def time_path(
    python: str | None, source: str, matrix: Matrix, budget: float = 0, **options: Any
) -> dict[str, Any]:
    """The median ``seconds``, the process's ``peak`` MB, and the points' figures."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH" or not python}
    with tempfile.NamedTemporaryFile(suffix=".npy") as file:
        np.save(file.name, matrix)
        job = json.dumps({"source": source, "file": file.name, "budget": budget, **options})
        command = [python or sys.executable, "-m", "benchmarks.child", job]
        output = subprocess.check_output(command, cwd=Path(__file__).parents[1], env=environment)
    return dict(json.loads(output))


def main() -> None:
    import covpath

    job = json.loads(sys.argv[1])
    job[job.pop("source")], budget = np.load(job.pop("file")), job.pop("budget")
    seconds: list[float] = []
    while not seconds or (sum(seconds) < budget and len(seconds) < MOST_REPEATS):
        start, busy = time.perf_counter(), time.process_time()
        fit = covpath.path(progress=False, **job)
        seconds.append(time.perf_counter() - start)
    figures = {
        "seconds": statistics.median(seconds),
        "cores": (time.process_time() - busy) / seconds[-1],
        "peak": memory_mb(),
        "objectives": fit.objectives.tolist(),
        "edges": int(fit.n_edges[-1]),
        "gap": float(fit.gaps.max()),
        "sweeps": sum(point.sweeps for point in fit),
    }
    json.dump(figures, sys.stdout)


if __name__ == "__main__":
    main()
