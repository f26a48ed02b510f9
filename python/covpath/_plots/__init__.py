"""Pictures of plain arrays. Importing this package needs matplotlib."""

# First, so that a missing matplotlib is reported with the extra that installs it.
from .style import literal, panels, size_in_points

# isort: split
from typing import Any

import scipy.sparse
from matplotlib.axes import Axes

from covpath._engine.errors import InputError
from covpath._engine.records import Edges, Graph, Points

from . import heatmap, network
from .centrality import centrality, stability
from .charts import SCORES, bootstrap, path, selection
from .differences import differences

__all__ = [
    "SCORES",
    "bootstrap",
    "centrality",
    "differences",
    "literal",
    "panels",
    "path",
    "selection",
    "solution",
    "stability",
]

LARGEST_NETWORK = 150


def solution(
    point: Points,
    edges: Edges,
    matrix: scipy.sparse.csr_array,
    names: list[str] | None,
    ax: Axes | None,
    kind: str,
    groups: Any,
    layout: Any,
    minimum: float,
    maximum: float | None,
    predictability: bool,
) -> Axes:
    if kind not in ("auto", "network", "heatmap"):
        raise InputError(f'kind must be "auto", "network" or "heatmap", not {kind!r}')
    is_styled = minimum != 0 or any(option is not None for option in (groups, layout, maximum))
    if kind == "heatmap" and is_styled:
        raise InputError('groups, layout, minimum and maximum are for kind="network"')
    if kind == "heatmap" and predictability:
        raise InputError('predictability is for kind="network"')
    is_small = kind == "auto" and matrix.shape[0] <= LARGEST_NETWORK
    if kind == "network" or is_styled or predictability or is_small:
        graph: Graph = {**edges, "count": matrix.shape[0]}
        ax, notes = network.draw(graph, names, ax, groups, layout, minimum, maximum, predictability)
    else:
        ax, notes = heatmap.draw(matrix, names, ax)
    title = f"ρ = {point['rhos'][0]:.3g}: {point['n_edges'][0]:,} edges"
    if (status := point["statuses"][0]) != "converged":
        title += f" (not converged: {status})"
    title = "; ".join([title, *notes])
    is_long = 7 * len(title) > size_in_points(ax)[0]
    ax.set_title(title.replace("; ", "\n", 1) if is_long else title)
    return ax
