"""Run a solver in a child process, under a time limit, and judge its accuracy."""

import importlib.util
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from .cases import Case, Matrix

ACCURACY = 1e-6
STARTUP_SECONDS = 2.0

R_PACKAGES = {"glassoFast": "glassoFast", "glassopath": "glasso", "QUIC": "QUIC", "huge": "huge"}
PYTHON_MODULES = {"pyhuge": "pyhuge", "scikit-learn": "sklearn"}
WITHOUT_SETTING = {"huge", "pyhuge"}
SETTINGS = [10.0**-k for k in range(1, 11)]


@dataclass
class Run:
    """One solver on one case. ``failure`` is empty when it reached the accuracy."""

    setting: float
    failure: str = ""
    seconds: float | None = None
    error: float | None = None
    memory_mb: float | None = None


@cache
def installed_peers() -> list[str]:
    peers = []
    if shutil.which("Rscript"):
        for peer, package in R_PACKAGES.items():
            probe = f"quit(status = !nzchar(system.file(package = '{package}')))"
            if subprocess.run(["Rscript", "-e", probe], check=False).returncode == 0:
                peers.append(peer)
    return peers + [p for p, module in PYTHON_MODULES.items() if importlib.util.find_spec(module)]


def objective(cov: Matrix, rho: float, precision: Matrix) -> float:
    """The objective of the symmetrised matrix; infinite unless that is positive definite."""
    x = (precision + precision.T) / 2
    if not np.isfinite(x).all():
        return np.inf
    try:
        log_det = 2 * np.log(np.diag(np.linalg.cholesky(x))).sum()
    except np.linalg.LinAlgError:
        return np.inf
    return float(-log_det + (cov * x).sum() + rho * np.abs(x).sum())


def run_once(case: Case, solver: str, setting: float, limit: float, budget: float = 0) -> Run:
    """One process, which repeats the call until it has spent ``budget`` seconds."""
    here = Path(__file__).parent
    in_r = solver in R_PACKAGES
    worker = ["Rscript", here / "worker.R"] if in_r else [sys.executable, "-m", "benchmarks.worker"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        case.cov.tofile(folder / "cov.bin")
        case.rhos.tofile(folder / "rhos.bin")
        command = [*worker, folder, solver, repr(setting), str(budget)]
        try:
            timeout = limit + budget + STARTUP_SECONDS
            subprocess.run(
                command, cwd=here.parent, capture_output=True, timeout=timeout, check=True
            )
        except subprocess.TimeoutExpired:
            return Run(setting, f"over {limit:.0f} s")
        except subprocess.CalledProcessError:
            return Run(setting, "error")
        peak, *seconds = np.loadtxt(folder / "timing.txt")
        matrices = np.fromfile(folder / "precisions.bin").reshape(-1, case.p, case.p)
    reached = [objective(case.cov, rho, x) for rho, x in zip(case.rhos, matrices, strict=True)]
    error = float(np.max(reached - case.objectives)) / case.p
    failure = "" if error <= ACCURACY else "inaccurate"
    finite_error = error if np.isfinite(error) else None
    return Run(setting, failure, float(np.median(seconds)), finite_error, float(peak))


def find_setting(case: Case, peer: str, limit: float) -> Run:
    """The peer at the loosest power-of-ten setting that reaches the accuracy."""
    # A loose setting can make a solver diverge, so a time-out gets a second try if that is cheap.
    tries, error = 2 if limit <= 20 else 1, None
    for setting in SETTINGS:
        run = run_once(case, peer, setting, limit)
        tries -= run.failure.startswith("over")
        # From 1e-4 on, a failure or a gross error that does not shrink is not about the setting.
        is_stuck = setting < 1e-4 and (run.error is None or run.error >= max(error or np.inf, 1e-2))
        if not run.failure or not tries or is_stuck or peer in WITHOUT_SETTING:
            break
        error = run.error
    return run
