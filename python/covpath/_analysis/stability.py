"""Whether centralities survive dropping cases."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from covpath._engine import DEFAULTS
from covpath._engine.errors import require
from covpath._engine.records import Indices, Seed
from covpath._engine.workers import run
from covpath._inputs import groups as grouping
from covpath._selection.request import study
from covpath._selection.selection import Selection, selection_of

from .centrality import listed
from .study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Stability(Study):
    """How well the centralities of fewer cases agree with those of all.

    Attributes
    ----------
    coefficients
        By index, the largest share of the rows that can be dropped while more than 95% of the
        resamples correlate above ``min_correlation``; or 0.
    correlations
        By index, each resample's correlation with all the data; NaN if it failed.
    dropped, resamples, statuses
        For each resample the share that it dropped, the rows that it kept, and how its fit ended.
    selection
        The network of all the data.
    """

    __module__ = "covpath"

    coefficients: dict[str, float]
    correlations: dict[str, NDArray[np.float64]]
    dropped: NDArray[np.float64]
    min_correlation: float
    selection: Selection
    resamples: list[NDArray[np.int32]]
    statuses: list[str]

    def to_pandas(self) -> Any:
        """A row for each resample, with ``dropped`` and its correlation for each index."""
        return require("pandas", "tables").DataFrame({"dropped": self.dropped, **self.correlations})

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the mean correlation, and its 95% range, against the share dropped."""
        from covpath import _plots

        curves = self.dropped, self.correlations, self.coefficients
        return _plots.stability(*curves, self.min_correlation, ax)

    def __repr__(self) -> str:
        heading = (
            f"Stability of centrality in {len(self.statuses)} resamples ({self.n_failed} failed)\n"
            f"Share of cases that can be dropped, for a correlation above {self.min_correlation:g}:"
        )
        width = max(18, *map(len, self.coefficients)) + 2
        lines = [f"  {index:<{width}}{share:.2f}" for index, share in self.coefficients.items()]
        return "\n".join([heading, *lines])


def centrality_stability(
    data: ArrayLike,
    n_resamples: int = int(DEFAULTS["n_resamples"]),
    seed: Seed = None,
    n_jobs: int | None = None,
    *,
    indices: Indices = None,
    min_correlation: float = DEFAULTS["min_correlation"],
    groups: Any = None,
    **options: Any,
) -> Stability:
    """The case-dropping bootstrap of bootnet, and its correlation-stability coefficients.

    The resamples drop, in turn, ten shares of the rows from 0.05 to 0.75. Each is fitted as
    `estimate_network` would fit it, by the rule that ran on all the data.

    Parameters
    ----------
    data
        Samples in rows.
    n_resamples
        At least 10. Those that fail are left out, and explained in one warning.
    seed, n_jobs
        As in `select_cv`.
    indices
        As in `node_centrality`, but the default has all four only up to 100 variables. An index
        that is constant, or the closeness of a disconnected network, has the correlation 0.
    min_correlation
        What a resample's correlation must exceed.
    groups
        For the bridge indices, as in `node_centrality`. They are the same in every resample.
    **options
        Options of `estimate_network`, such as ``select``, ``gamma``, ``kind`` and ``missing``.
        ``select`` may be a selection.
    """
    scheme = {"scheme": "stability", "n_resamples": n_resamples, "min_correlation": min_correlation}
    scheme |= {"indices": listed(indices), "groups": grouping.read(groups)}
    found = run("study", study("centrality_stability", data, scheme, options, seed), n_jobs)
    network = selection_of(found["selections"][0])
    return Stability._of(found, selection=network, min_correlation=min_correlation)
