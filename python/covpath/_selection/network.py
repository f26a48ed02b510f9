"""From samples to a network in one call, and the rules that fit only the penalties they need."""

from typing import Any, Unpack, cast

from numpy.typing import ArrayLike

from covpath import _core
from covpath._engine import DEFAULTS
from covpath._engine.errors import announce, joined
from covpath._engine.progress import Bar
from covpath._engine.records import NetworkRule, Options, Seed, Select
from covpath._inputs.arguments import check_options, prepare, seed_of
from covpath._results.fitted import fit_record
from covpath._results.path import Path

from .criteria import Selection, chosen_solution, select_cv, select_stars, selection_of

RULE_OPTIONS = ("gamma", "threshold", "refit", "alpha", "n_permutations")


def estimate_network(
    data: ArrayLike,
    select: Select = "auto",
    seed: Seed = None,
    n_jobs: int | None = None,
    **options: Any,
) -> Selection:
    """Estimate a network from a table, with a penalty chosen to suit the table's shape.

    Parameters
    ----------
    data
        Samples in rows.
    select
        The rule; the result's ``criterion`` says which ran.

        - ``"auto"`` is ``"ebic"`` if there are more samples than variables, else ``"fwer"``.
        - ``"ebic"`` gives the network of qgraph's ``EBICglasso``: `select_ebic` on 100
          penalties, with a free diagonal.
        - ``"stepwise"`` gives that of qgraph's ``ggmModSelect``: `select_stepwise` on that path.
        - ``"fwer"``, ``"stars"`` and ``"cv"`` are `select_fwer`, `select_stars` with
          ``stop_early``, and `select_cv`.
    seed
        Fixes the rule's subsamples, folds or permutations, if it has any.
    n_jobs
        joblib's number of workers, for ``"stars"`` and ``"cv"``.
    **options
        Options of the rule, such as ``gamma`` or ``alpha``, and of `path`, such as ``kind``
        and ``missing``.

    Examples
    --------
    >>> import covpath
    >>> covpath.estimate_network(covpath.datasets.senate()[:, :10]).criterion
    'ebic'
    """
    if select == "stars":
        options.setdefault("stop_early", True)
        return select_stars(data, seed=seed, n_jobs=n_jobs, **options)
    if select == "cv":
        return select_cv(data, seed=seed, n_jobs=n_jobs, **options)
    rule = cast(NetworkRule, {name: options.pop(name, None) for name in RULE_OPTIONS})
    rule |= {"select": select, "seed": seed_of(seed)}
    return _network("estimate_network", data, rule, cast(Options, options))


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
        For Pearson's correlation of complete data the penalty comes from Student's t, which
        assumes light tails. With this given, and for other kinds, missing values and weights,
        it comes from permuting each column: by default ``5 / alpha - 1`` times, or
        ``1 / alpha - 1`` beyond 2,000 variables.
    seed
        Fixes the permutations.
    **path_options
        Options of `path`, but for those of the grid.
    """
    rule = NetworkRule(select="fwer", alpha=alpha, n_permutations=n_permutations)
    return _network("select_fwer", data, rule | {"seed": seed_of(seed)}, path_options)


def select_size(data: ArrayLike, n_edges: int, **path_options: Unpack[Options]) -> Selection:
    """Search for the penalty whose graph is nearest to `n_edges` edges.

    The result's path has the fits that were tried, and its scores their distances from `n_edges`.
    It takes the options of `path`, but for those of the grid.
    """
    return _network("select_size", data, {"by_size": True, "n_edges": n_edges}, path_options)


def _network(function: str, data: ArrayLike, rule: NetworkRule, options: Options) -> Selection:
    check_options(function, options)
    # Each of a stepwise search's many fits would start the bar anew.
    progress = False if rule.get("select") == "stepwise" else options.get("progress", "auto")
    with Bar(progress) as bar:
        choice = _core.call("network", {**prepare(None, data, options), **rule}, bar)
    fit = choice["fit"]
    path = Path._of(fit_record(fit, options))
    solution = chosen_solution(path, choice)
    choice["doubt"], choice["warning"] = fit["doubt"], joined(fit["warning"], choice["warning"])
    announce(choice)
    return selection_of(
        choice["criterion"], path, choice, solution=solution, score=choice.get("score")
    )
