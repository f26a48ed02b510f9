"""Fitting a path, or one penalty."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, Unpack

from numpy.typing import ArrayLike

from ._engine import DEFAULTS
from ._engine.records import (
    Kind,
    Method,
    Missing,
    Options,
    Predictor,
    Progress,
    Reweighting,
)
from ._engine.workers import run
from ._inputs.arguments import OF_PATH, check_options, prepare
from ._results.path import Path
from ._results.solution import Solution

_GRID = {"rhos", "n_rhos", "rho_min_ratio", "max_edges"}


def path(
    cov: ArrayLike | None = None,
    rhos: ArrayLike | None = None,
    *,
    data: ArrayLike | None = None,
    kind: Kind = DEFAULTS["kind"],
    missing: Missing = DEFAULTS["missing"],
    n_samples: int | None = None,
    n_rhos: int = int(DEFAULTS["n_rhos"]),
    rho_min_ratio: float = DEFAULTS["rho_min_ratio"],
    max_edges: int | None = None,
    penalize_diagonal: bool = DEFAULTS["penalize_diagonal"],
    weights: ArrayLike | None = None,
    zeros: Iterable[Sequence[int | str]] | None = None,
    method: Method = DEFAULTS["method"],
    predictor: Predictor = DEFAULTS["predictor"],
    row_fraction: float = DEFAULTS["row_fraction"],
    tol: float = DEFAULTS["tol"],
    max_sweeps: int = int(DEFAULTS["max_sweeps"]),
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Progress = "auto",
    max_levels: int = int(DEFAULTS["max_levels"]),
    pseudocount: float | Literal["auto"] = DEFAULTS["pseudocount"],
    covariates: Any = None,
    penalty: Reweighting = DEFAULTS["penalty"],
    shape: float | None = None,
    pair_weights: Any = None,
) -> Path:
    """Solve the graphical lasso at every penalty of a grid, and prove each answer.

    At penalty rho it minimises ``-log det X + tr(SX) + rho * sum(weights * abs(X))``.

    Parameters
    ----------
    cov
        The matrix S. It may be singular or indefinite. Give this or `data`.
    rhos
        Penalties. All are solved, and come back in this order. By default the grid is
        log-spaced, from the smallest penalty that leaves no edge.
    data
        Samples in rows. Column names reach every output.
    kind
        The matrix to estimate from `data`. ``"polychoric"`` is for ordinal and mixed columns,
        like qgraph's ``cor_auto``, and ``"clr"`` is the correlation of the centred log-ratios
        of counts + `pseudocount`.
    missing
        What to do about NaN in `data`: refuse it, drop its row, or use for each entry the rows
        that have both variables.
    n_samples
        The sample size, which `select_ebic` needs. By default it is taken from `data`.
    n_rhos, rho_min_ratio
        The length of the automatic grid, and its last penalty over its first.
    max_edges
        The automatic grid ends after the first point with more edges; 50 p by default.
    penalize_diagonal
        Whether the diagonal of X is penalised too.
    weights
        A symmetric, non-negative matrix of multipliers of rho.
    zeros
        Pairs of indices or names whose entry is forced to zero.
    method
        The corrector. ``"barrier"`` is the paper's; ``"auto"`` is the faster ``"active_set"``.
    predictor
        How each point starts from the last: along the tangent (``"cg"``), or by the paper's
        ``"scaling"``. ``"auto"`` takes the tangent for the barrier and otherwise a secant.
    row_fraction
        Below 1, each sweep of the barrier begins with this share of the most promising rows.
    tol
        A point has converged when its duality gap is at most ``tol * p``.
    max_sweeps
        The most sweeps for one component at one penalty.
    time_limit
        Seconds for the whole call. Points not solved by then have status ``"time_limit"``.
    threads
        The most threads to use; by default ``OMP_NUM_THREADS``, or else one for each core.
    progress
        Whether to show a bar. ``"auto"`` shows one for a long fit in a terminal or notebook.
    max_levels
        For ``kind="polychoric"``, the most values that an ordinal column has.
    pseudocount
        For ``kind="clr"``. ``"auto"`` is half the table's least positive value, which suits
        proportions and percentages.
    covariates
        Names of columns of `data`, or a table with the same rows. They are regressed out after the
        kind's transform, and are no nodes. Text and categories become indicators.
    penalty, shape
        ``"adaptive"``, ``"scad"``, ``"mcp"`` and ``"atan"`` shrink strong edges less, by a series
        of weighted fits from the lasso. `shape` is their second parameter. The gap is then that of
        the last weighted fit.
    pair_weights
        A table of ``from``, ``to`` and ``weight``: multipliers of rho for some pairs, by name or
        position. Unlike `weights` it needs no p x p matrix.

    Raises
    ------
    InputError
        If an argument is invalid, or (as `MemoryLimitError`) the problem is too large.

    Warns
    -----
    ConvergenceWarning
        Once, if any point did not converge.

    Examples
    --------
    >>> import covpath
    >>> fit = covpath.path([[1.0, 0.5, 0.2], [0.5, 1.0, 0.4], [0.2, 0.4, 1.0]], [0.45, 0.3])
    >>> fit.n_edges.tolist()
    [1, 2]
    """
    options: Any = {name: value for name, value in locals().items() if name in OF_PATH}
    return Path._of(run("path", prepare(cov, data, options)))


def fit_precision(
    cov: ArrayLike | None = None,
    rho: float | None = None,
    *,
    data: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Solution:
    """Solve the graphical lasso at one penalty.

    It takes the options of `path`, but for those of the grid. It raises
    `InputError` if no solution exists at this penalty.
    """
    check_options("fit_precision", options, OF_PATH - _GRID)
    return Solution._of(run("path", prepare(cov, data, options) | {"rho": rho, "single": True}))
