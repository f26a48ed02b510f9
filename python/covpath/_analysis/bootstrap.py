"""How far to trust each edge."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from covpath._engine import DEFAULTS
from covpath._engine.records import Intervals, Seed
from covpath._engine.workers import run
from covpath._results.solution import Edged, edge_table, symmetric
from covpath._selection.request import study
from covpath._selection.selection import Selection, selection_of

from .differences import DifferenceTests, difference_tests
from .study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes


# This very object stands for a gamma that was not given, which each rule fills for itself.
_GAMMA = type("Default", (float,), {})(DEFAULTS["gamma"])


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Bootstrap(Study, Edged):
    """Inclusion frequencies and intervals for a network's edges.

    Attributes
    ----------
    selection
        The network of all the data.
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
    _resampled: dict[str, Any] | None = None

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

    def differences(
        self, statistic: str = "edges", *, among: Any = None, groups: Any = None
    ) -> DifferenceTests:
        """Test whether edges, or nodes, differ from each other, as bootnet's ``differenceTest``.

        Two differ if the percentile interval of their difference, at the level ``confidence``,
        excludes 0. Nothing is adjusted for the number of tests.

        Parameters
        ----------
        statistic
            ``"edges"``, or an index of `node_centrality`. A closeness that is NaN counts as 0.
        among
            Up to 2,000 nodes, by name or position; or edges, as pairs or a table with ``from`` and
            ``to``. By default all nodes, or the network's own edges.
        groups
            For a bridge index, as in `node_centrality`.
        """
        request = {"statistic": statistic, "among": among, "groups": groups}
        kept = {"resampled": self._resampled, "confidence": self.confidence}
        return difference_tests(self.selection.solution, request | kept)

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
    gamma: float = _GAMMA,
    threshold: bool = False,
    confidence: float = DEFAULTS["confidence"],
    select: str | Selection | None = None,
    **options: Any,
) -> Bootstrap:
    """Resample the rows, choosing the network anew each time.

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
    select
        A selection, to fit each resample as that network was fitted, or a rule of
        `estimate_network`. Without it the choice is `select_ebic`'s on a `path`, whose defaults
        are not those of `estimate_network`.
    **options
        Options of the rule and of `path`.
    """
    options |= {"select": select, "threshold": None if threshold is False else threshold}
    options["gamma"] = None if gamma is _GAMMA else gamma
    scheme = {"scheme": "bootstrap", "n_resamples": n_resamples, "confidence": confidence}
    found = run("study", study("bootstrap_edges", data, scheme, options, seed), n_jobs)
    network = selection_of(found["selections"][0])
    return Bootstrap._of(found, selection=network, confidence=confidence)
