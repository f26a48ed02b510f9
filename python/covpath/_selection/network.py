"""From samples to a network in one call."""

from typing import Any

from numpy.typing import ArrayLike

from covpath._engine.records import Options, Seed
from covpath._engine.workers import run
from covpath._inputs.arguments import prepare, seed_of

from .request import recipe_options
from .selection import Selection, selection_of


def estimate_network(
    data: ArrayLike | None = None,
    select: str | Selection = "auto",
    seed: Seed = None,
    n_jobs: int | None = None,
    *,
    cov: ArrayLike | None = None,
    **options: Any,
) -> Selection:
    """Estimate a network from a table, with a penalty chosen to suit the table's shape.

    Parameters
    ----------
    data
        Samples in rows.
    select
        The rule, or a selection to fit as that was fitted. ``criterion`` says which rule ran.

        - ``"auto"`` is ``"ebic"`` if there are more samples than variables, and ``"fwer"`` if there
          are not, or if that finds edges where EBIC finds none.
        - ``"ebic"`` gives the network of qgraph's ``EBICglasso``: `select_ebic` on 100
          penalties, with a free diagonal.
        - ``"stepwise"`` gives that of qgraph's ``ggmModSelect``: `select_stepwise` on that path.
        - ``"fdr"`` fits the graph of the pairs that pass `edge_tests`, without a penalty.
        - ``"fwer"``, ``"stars"`` and ``"cv"`` are `select_fwer`, `select_stars` with
          ``stop_early``, and `select_cv`.
    seed
        Fixes the rule's subsamples, folds or permutations, if it has any.
    n_jobs
        joblib's number of workers, for ``"stars"`` and ``"cv"``.
    cov
        A covariance or correlation matrix in place of `data`, with ``n_samples``. It becomes a
        correlation matrix unless ``kind="covariance"``.
    **options
        Options of the rule, such as ``gamma`` or ``alpha``, and of `path`, such as ``kind``
        and ``missing``.

    Examples
    --------
    >>> import covpath
    >>> covpath.estimate_network(covpath.datasets.senate()[:, :10]).criterion
    'ebic'
    """
    # Unless it is given, a selection keeps its own.
    seed = None if seed is None else seed_of(seed)
    own = recipe_options("estimate_network", options | {"select": select}, seed)
    return network(cov, data, own, n_jobs)


def network(cov: Any, data: Any, options: Options, n_jobs: int | None) -> Selection:
    return selection_of(run("network", prepare(cov, data, options), n_jobs))
