"""Which nodes are central."""

from typing import TYPE_CHECKING, Any

import numpy as np

from covpath import _core
from covpath._engine.errors import InputError
from covpath._engine.records import CentralityRequest, Indices
from covpath._inputs import groups as grouping
from covpath._inputs.arguments import is_collection
from covpath._results.frame import Frame
from covpath._results.solution import Solution, labelled
from covpath._selection.selection import Selection

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Centrality(Frame):
    """A structured array with a row for each variable: ``node``, and a field for each index."""

    __module__ = "covpath"

    def plot(self, ax: "Axes | None" = None, *, max_nodes: int = 50) -> "list[Axes]":
        """Draw a panel for each index, in the room of ``ax``. Returns the panels' axes.

        The nodes are those that are highest in the first index, in its order.
        """
        from covpath import _plots

        return _plots.centrality(np.asarray(self), ax, max_nodes)


def listed(indices: Indices) -> Any:
    return [str(index) for index in indices] if is_collection(indices) else indices


def solution_of(network: Solution | Selection, argument: str) -> Solution:
    point = network.solution if isinstance(network, Selection) else network
    if not isinstance(point, Solution):
        raise InputError(
            f"{argument} must be a solution or a selection, not a {type(point).__name__}"
        )
    return point


def node_centrality(
    solution: Solution | Selection, indices: Indices = None, *, groups: Any = None
) -> Centrality:
    """How central each variable is, as qgraph's ``centrality_auto`` has it.

    Parameters
    ----------
    solution
        A solution, or a selection.
    indices
        Some of these. ``"all"`` is the first four, which are the default up to 1,000 variables;
        beyond that it is the first two.

        - ``"strength"``: the sum of the sizes of a node's partial correlations.
        - ``"expected_influence"``: their sum.
        - ``"closeness"``: one over the sum of its distances, where an edge's length is one over
          its size. It is NaN outside the largest component.
        - ``"betweenness"``: the number of pairs whose shortest path it lies on.
        - ``"predictability"``: the share of its variance that the network explains.
        - ``"bridge_strength"`` and ``"bridge_expected_influence"``: the two sums, over its edges
          into other groups. They are NaN for a node without a group.
    groups
        As in `Solution.plot`, or a result of `node_communities`. It adds the bridge indices to the
        default ones.

    Examples
    --------
    >>> import covpath
    >>> table = covpath.node_centrality(covpath.estimate_network(covpath.datasets.senate()[:, :9]))
    >>> table.dtype.names
    ('node', 'strength', 'expected_influence', 'closeness', 'betweenness')
    """
    point = solution_of(solution, "solution")
    request: CentralityRequest = {
        "points": point._point,
        "names": point.names,
        "indices": listed(indices),
        "groups": grouping.read(groups),
    }
    columns = _core.call("centrality", request)
    return Centrality({"node": labelled(np.arange(point._p), point.names), **columns})
