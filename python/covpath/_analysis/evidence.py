"""Which edges are real."""

from typing import Any, Literal, Unpack, cast

from numpy.typing import ArrayLike

from covpath._engine import DEFAULTS
from covpath._engine.records import Options
from covpath._engine.workers import run
from covpath._inputs.arguments import check_options, prepare
from covpath._results.frame import Frame
from covpath._results.solution import labelled

_OPTIONS = {"kind", "missing", "covariates", "n_samples", "threads", "progress"}


class EdgeTests(Frame):
    """A structured array with a row for each pair.

    It has ``from``, ``to``, the partial correlation ``weight`` with its interval from ``lower`` to
    ``upper``, ``p_value`` and ``p_adjusted``.
    """

    __module__ = "covpath"


def edge_tests(
    data: ArrayLike | None = None,
    alpha: float = DEFAULTS["alpha"],
    adjust: Literal["fdr", "holm"] = "fdr",
    *,
    cov: ArrayLike | None = None,
    **options: Unpack[Options],
) -> EdgeTests:
    """Test whether each pair's partial correlation is zero.

    From five samples for each variable the test is Student's exact one. With fewer, and with more
    variables than samples, it comes from a lasso of each variable on the rest. The table lists
    every pair up to 1,000 variables, and beyond that those that pass.

    Parameters
    ----------
    data
        Samples in rows. Skewed columns become normal scores, with a warning, unless a ``kind`` is
        named.
    alpha
        The level at which a pair passes. Each interval has the level ``1 - alpha``.
    adjust
        ``"fdr"`` (Benjamini and Hochberg) bounds the false discovery rate, and ``"holm"`` the
        family-wise error.
    cov
        Pearson's correlations or the covariances in place of `data`, with ``n_samples``.
    **options
        ``kind``, ``missing``, ``covariates``, ``n_samples``, ``threads`` and ``progress``.

    Examples
    --------
    >>> import covpath
    >>> tests = covpath.edge_tests(covpath.datasets.senate()[:, :10], kind="nonparanormal")
    >>> len(tests)
    45
    """
    check_options("edge_tests", options, _OPTIONS)
    rule: Any = {"select": "fdr", "alpha": alpha, "adjust": adjust}
    request = prepare(cov, data, cast(Options, options | rule))
    edges, names = run("edge_tests", request)["edges"], request["names"]
    return EdgeTests(edges | {end: labelled(edges[end], names) for end in ("from", "to")})
