"""Which nodes belong together."""

import random
from typing import Any, Literal

import numpy as np

from covpath import _core
from covpath._engine.errors import require
from covpath._engine.records import Floats, Seed
from covpath._inputs.arguments import seed_of
from covpath._results.frame import Frame
from covpath._results.solution import Solution, labelled
from covpath._selection.selection import Selection

from .centrality import solution_of


class Communities(Frame):
    """A structured array of each ``node`` and its ``community``. It can serve as ``groups``."""

    __module__ = "covpath"


def node_communities(
    network: Solution | Selection,
    method: Literal["walktrap", "leiden"] = "walktrap",
    seed: Seed = None,
) -> Communities:
    """Find clusters of variables with igraph, from the sizes of their partial correlations.

    Communities are numbered from 1, the largest first. A variable without an edge has NaN.

    Parameters
    ----------
    network
        A solution, or a selection.
    method
        ``"walktrap"`` is EGAnet's default. ``"leiden"`` searches for the greatest modularity, and
        is much quicker for thousands of variables.
    seed
        Fixes Leiden's search.

    Examples
    --------
    >>> import covpath
    >>> network = covpath.estimate_network(covpath.datasets.senate()[:, :20])
    >>> covpath.node_communities(network).dtype.names
    ('node', 'community')
    """
    point = solution_of(network, "network")
    nodes = labelled(np.arange(point._p), point.names)
    return Communities({"node": nodes, "community": detect(point, method, seed_of(seed))})


def detect(point: Solution, method: str, seed: int) -> Floats:
    task = _core.call("community_graph", {"points": point._point, "method": method, "seed": seed})
    igraph = require("igraph", "graphs")
    membership = np.array(_membership(igraph, task), np.int32) if task["count"] else None
    found = _core.call("communities", {"points": point._point, "membership": membership})
    return np.asarray(found["community"])


def _membership(igraph: Any, task: dict[str, Any]) -> Any:
    graph = igraph.Graph(int(task["count"]), np.column_stack([task["from"], task["to"]]).tolist())
    weights = task["weight"].tolist()
    if task["method"] == "walktrap":
        return graph.community_walktrap(weights, int(task["steps"])).as_clustering().membership
    igraph.set_random_number_generator(random.Random(int(task["seed"])))
    try:
        passes = int(task["iterations"])
        return graph.community_leiden("modularity", weights, n_iterations=passes).membership
    finally:
        igraph.set_random_number_generator(random)
