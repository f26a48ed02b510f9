"""The rules as functions of their own."""

from typing import Any, Unpack, cast

from numpy.typing import ArrayLike

from covpath._engine import DEFAULTS
from covpath._engine.errors import InputError
from covpath._engine.records import Options, Rule, Seed
from covpath._engine.workers import run
from covpath._inputs.arguments import check_options, seed_of
from covpath._results.path import Path

from .network import network
from .selection import Selection, selection_of


def select_ebic(
    fit: Path, gamma: float = DEFAULTS["gamma"], threshold: bool = False, refit: bool = False
) -> Selection:
    """Choose the point with the least extended BIC, as qgraph's ``EBICglasso`` scores it.

    Parameters
    ----------
    fit
        A path from ``data``, or from ``cov`` with ``n_samples``.
    gamma
        The extra cost of an edge: 0 gives the BIC, and more gives sparser graphs.
    threshold
        Zero the entries of X below ``log(p * (p - 1) / 2) / sqrt(n)`` before scoring. The
        solution then has the objective and the gap of the thresholded matrix.
    refit
        Estimate the chosen graph's entries again without a penalty.
    """
    return _on_path(fit, select="ebic", gamma=gamma, threshold=threshold, refit=refit)


def select_stepwise(fit: Path, gamma: float = 0) -> Selection:
    """Search for a graph whose unpenalised fit no single edge improves, as ``ggmModSelect`` does.

    The search starts from the path's best graph, and adds or removes an edge while that lowers
    the EBIC. The weights are not shrunk. It needs more samples than variables.

    Parameters
    ----------
    fit
        A path from ``data``, or from ``cov`` with ``n_samples``. Its forced zeros hold.
    gamma
        The extra cost of an edge: 0 gives the BIC, and more gives sparser graphs.
    """
    return _on_path(fit, select="stepwise", gamma=gamma)


def _on_path(fit: Path, **rule: Any) -> Selection:
    if not isinstance(fit, Path):
        raise InputError(f"fit must be a result of covpath.path, not a {type(fit).__name__}")
    return selection_of(run("choose", {**fit._fit, **rule, "progress": False}), fit)


def select_cv(
    data: ArrayLike,
    folds: Any = int(DEFAULTS["folds"]),
    rule: Rule = DEFAULTS["rule"],
    seed: Seed = None,
    n_jobs: int | None = None,
    **path_options: Unpack[Options],
) -> Selection:
    """Choose the penalty by the held-out loss ``tr(S_test X) - log det X``.

    Held-out rows are centred, scaled and ranked against the training rows alone.

    Parameters
    ----------
    data
        Samples in rows.
    folds
        A number of random folds, a label for each row, a list of held-out rows or of
        ``(train, test)`` pairs, or a scikit-learn splitter.
    rule
        ``"best"`` takes the least mean loss, and ``"1se"`` the largest penalty within one
        standard error of it.
    seed
        Fixes the folds. The result does not depend on `n_jobs`.
    n_jobs
        joblib's number of workers.
    **path_options
        Options of `path`.
    """
    return _by("cv", data, path_options, seed, n_jobs, folds=folds, rule=rule)


def select_stars(
    data: ArrayLike,
    n_subsamples: int = int(DEFAULTS["n_subsamples"]),
    instability: float = DEFAULTS["instability"],
    seed: Seed = None,
    n_jobs: int | None = None,
    *,
    stop_early: bool = False,
    **path_options: Unpack[Options],
) -> Selection:
    """Choose the last penalty before the graphs of subsamples disagree by `instability`.

    As in huge, a subsample has ``10 * sqrt(n)`` rows when n > 144 and ``0.8 * n`` otherwise, and
    instability is the mean over pairs of ``4 f (1 - f)``, for the share f of subsamples with
    that edge. The other arguments are those of `select_cv`.

    With `stop_early`, no penalty beyond the first that is too unstable is solved. The choice is
    the same, but the path and the scores end there, and run by falling penalty.
    """
    rule = {"n_subsamples": n_subsamples, "instability": instability, "stop_early": stop_early}
    return _by("stars", data, path_options, seed, n_jobs, **rule)


def select_fwer(
    data: ArrayLike,
    alpha: float = DEFAULTS["alpha"],
    *,
    n_permutations: int | None = None,
    seed: Seed = None,
    **path_options: Unpack[Options],
) -> Selection:
    """Fit once, at the least penalty that independent variables exceed with probability `alpha`.

    So the chance is at most `alpha` that any two unrelated groups of variables are joined. It
    promises nothing about single edges within a group. It suits more variables than samples.

    Parameters
    ----------
    data
        Samples in rows.
    alpha
        The family-wise error. A larger one gives a denser graph.
    n_permutations
        For Pearson's correlation of complete data the penalty comes from Student's t, unless
        shuffled copies show that heavy tails refute it. With this given, and for other kinds,
        missing values and weights, it comes from permuting each column: by default
        ``5 / alpha - 1`` times, or ``1 / alpha - 1`` beyond 2,000 variables.
    seed
        Fixes the permutations.
    **path_options
        Options of `path`, but for those of the grid.
    """
    return _by("fwer", data, path_options, seed, alpha=alpha, n_permutations=n_permutations)


def select_size(data: ArrayLike, n_edges: int, **path_options: Unpack[Options]) -> Selection:
    """Search for the penalty whose graph is nearest to `n_edges` edges.

    The result's path has the fits that were tried, and its scores their distances from `n_edges`.
    It takes the options of `path`, but for those of the grid.
    """
    return _by("size", data, path_options, 0, n_edges=n_edges)


def _by(
    select: str, data: Any, options: Options, seed: Seed, n_jobs: int | None = None, /, **rule: Any
) -> Selection:
    check_options(f"select_{select}", options)
    own = {**options, **rule, "select": select, "seed": seed_of(seed)}
    return network(None, data, cast(Options, own), n_jobs)
