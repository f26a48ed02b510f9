"""Fitting several groups at given penalties, or at chosen ones."""

from typing import Any, Literal

import numpy as np

from covpath._engine.errors import InputError
from covpath._engine.records import Joint, Seed
from covpath._engine.workers import run
from covpath._inputs.arguments import check_options, is_collection, seed_of
from covpath._inputs.arrays import numbers
from covpath._inputs.grouping import matrices, tables

from .result import JointFit

_OPTIONS = {"kind", "missing", "max_levels", "pseudocount", "covariates", "n_samples"}
_OPTIONS |= {"tol", "max_sweeps", "time_limit", "threads", "progress"}
_CHOOSING = {"group_weights", "gamma", "folds", "n_rhos", "rho_min_ratio", "max_edges"}


def fit_joint(
    data: Any = None,
    rho: float | None = None,
    rho_joint: float | None = None,
    joint: Joint = "group",
    by: Any = None,
    group_weights: Any = "equal",
    *,
    cov: Any = None,
    **options: Any,
) -> JointFit:
    """Fit a network to each group, with a penalty that draws them together.

    It minimises ``sum(a[k] * (tr(S[k] X[k]) - log det X[k]))`` plus, for each entry off the
    diagonal, ``rho * sum(abs(x)) + rho_joint * P(x)``, where x has that entry in every group.

    Parameters
    ----------
    data
        A list or a dict of tables, whose columns are matched by name, or one table with `by`.
    joint
        P. ``"group"`` is the Euclidean norm, which makes the groups share edges. ``"fused"`` sums
        the differences between all groups, and ``"chain"`` those between consecutive ones, which
        makes them share values.
    by
        A column's name, or a label for each row. Categories and numbers keep their order, and text
        comes as it first appears.
    group_weights
        The weights a: ``"equal"`` (1), ``"size"`` (each group's share of the rows), or numbers.
    cov
        A list or a dict of matrices in place of `data`, with ``n_samples`` for each if known.
    **options
        Those of `path` that make a matrix of a table, such as ``kind``, ``missing`` and
        ``covariates``, which apply within each group; and ``tol``, ``max_sweeps``, ``time_limit``,
        ``threads`` and ``progress``.

    Examples
    --------
    >>> import covpath
    >>> votes = covpath.datasets.senate()[:, :10]
    >>> fit = covpath.fit_joint({"2005": votes[:366], "2006": votes[366:]}, 0.1, 0.1)
    >>> fit.groups, str(fit.status)
    (['2005', '2006'], 'converged')
    """
    check_options("fit_joint", options, _OPTIONS)
    own = {"rho": rho, "rho_joint": rho_joint, "joint": joint, "group_weights": group_weights}
    return _run("fit_joint", data, cov, by, options | own)


def estimate_joint(
    data: Any = None,
    by: Any = None,
    joint: Joint = "group",
    select: Literal["ebic", "cv"] = "ebic",
    *,
    cov: Any = None,
    seed: Seed = None,
    **options: Any,
) -> JointFit:
    """`fit_joint` with both penalties chosen, along a path for each of several ratios of the two.

    Parameters
    ----------
    select
        ``"ebic"`` takes ``gamma``, and counts fused entries once. ``"cv"`` takes a number of
        ``folds``, which `seed` draws within each group.
    cov
        Matrices in place of `data`, with ``n_samples``. They become correlation matrices unless
        ``kind="covariance"``.
    **options
        Options of `fit_joint`, and ``n_rhos``, ``rho_min_ratio`` and ``max_edges`` for each path.
        The last counts the edges of all groups.
    """
    check_options("estimate_joint", options, _OPTIONS | _CHOOSING)
    own = {"joint": joint, "select": select, "seed": seed_of(seed)}
    return _run("estimate_joint", data, cov, by, options | own)


def _run(operation: Any, data: Any, cov: Any, by: Any, options: dict[str, Any]) -> JointFit:
    if (data is None) == (cov is None):
        raise InputError("give exactly one of cov (matrices) and data (samples in rows)")
    if cov is None:
        groups = tables(data, by, options.get("covariates"))
    elif by is not None or options.get("covariates") is not None:
        raise InputError("by and covariates need data, and not cov")
    else:
        groups = matrices(cov)
    for name in ("group_weights", "n_samples"):
        if is_collection(each := options.get(name)):
            if hasattr(each, "items"):
                named = {str(label): value for label, value in each.items()}
                options[f"{name}_for"], each = list(named), named.values()
            options[name] = np.atleast_1d(numbers(list(each), name))
    return JointFit._of(run(operation, options | groups))
