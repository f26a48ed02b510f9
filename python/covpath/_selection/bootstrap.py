"""How far to trust each edge."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from covpath._engine import DEFAULTS
from covpath._engine.errors import announce, joined, require
from covpath._engine.records import Ebic, Intervals, Options, Scheme, Seed
from covpath._results.pickling import Portable
from covpath._results.solution import edge_table, symmetric

from .criteria import Selection, ebic_choice
from .resampling import Resampler

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Bootstrap(Portable):
    """Inclusion frequencies and intervals for a network's edges.

    Attributes
    ----------
    selection
        The choice by EBIC on all the data.
    confidence
        The level of the intervals.
    rhos
        The penalty chosen in each resample that did not fail.
    statuses
        For each resample, ``"converged"``; the worst status on its path, if some points were
        passed over; or ``"failed"``, if it was left out.
    """

    __module__ = "covpath"

    selection: Selection
    confidence: float
    rhos: NDArray[np.float64]
    statuses: list[str]
    _edges: Intervals

    @property
    def n_failed(self) -> int:
        """The number of resamples that were left out."""
        return self.statuses.count("failed")

    @property
    def frequency(self) -> scipy.sparse.csr_array:
        """For each pair, the share of resamples in which it is an edge."""
        return symmetric(self._edges, self._edges["frequency"], self.selection.solution._p)

    def edges(self) -> NDArray[np.void]:
        """A structured array with a row for each pair that was ever an edge.

        It has ``from``, ``to``, ``weight`` (the partial correlation on all the data),
        ``frequency``, and the percentile interval ``lower`` to ``upper``.
        """
        edges, names = self._edges, self.selection.solution.names
        interval = {"lower": edges["lower"], "upper": edges["upper"]}
        return edge_table(edges, names, frequency=edges["frequency"], **interval)

    def to_pandas(self) -> Any:
        """The edges as a data frame."""
        return require("pandas", "tables").DataFrame(self.edges())

    def plot(self, ax: "Axes | None" = None, *, max_edges: int = 40) -> "Axes":
        """Draw the intervals of the strongest edges. Returns the axes."""
        from covpath import _plots

        return _plots.bootstrap(self.edges(), self.confidence, ax, max_edges)

    def __repr__(self) -> str:
        firm = np.count_nonzero(self._edges["lower"] * self._edges["upper"] > 0)
        return (
            f"Bootstrap of {len(self.statuses)} resamples ({self.n_failed} failed): "
            f"{self.selection.solution.n_edges} edges, "
            f"{firm} with a {self.confidence:.0%} interval that excludes 0"
        )


def bootstrap_edges(
    data: ArrayLike,
    n_resamples: int = int(DEFAULTS["n_resamples"]),
    seed: Seed = None,
    n_jobs: int | None = None,
    *,
    gamma: float = DEFAULTS["gamma"],
    threshold: bool = False,
    confidence: float = DEFAULTS["confidence"],
    **path_options: Unpack[Options],
) -> Bootstrap:
    """Resample the rows, choosing the penalty anew by EBIC each time.

    The lasso shrinks towards zero, so the intervals show how much an estimate varies; they are
    no test of whether an edge is truly there.

    Parameters
    ----------
    data
        Samples in rows.
    n_resamples
        The number of resamples. Those that fail are counted, and explained in one warning.
    seed, n_jobs
        As in `select_cv`.
    gamma, threshold
        As in `select_ebic`.
    confidence
        The level of the percentile intervals.
    **path_options
        Options of `path`.
    """
    rule: Ebic = {"gamma": gamma, "threshold": threshold}
    scheme: Scheme = {"scheme": "bootstrap", "n_resamples": n_resamples, "confidence": confidence}
    resampler = Resampler("bootstrap_edges", data, {**scheme, **rule}, seed, n_jobs, path_options)
    selection, choice = ebic_choice(resampler.whole_path(), rule)
    edges = resampler.run(choice["chosen"])
    choice["warning"] = joined(edges["warning"], choice["warning"])
    choice["doubt"] = edges["doubt"]
    announce(choice)
    return Bootstrap(
        selection=selection,
        confidence=confidence,
        rhos=edges["rhos"],
        statuses=edges["statuses"],
        _edges=edges,
    )
