"""Where to draw the nodes of one network, or of several alike."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._engine.errors import InputError
from ._engine.records import Floats, Graph
from ._results.solution import Solution
from ._selection.selection import Selection

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Joined(Graph):
    names: list[str] | None
    networks: list[dict[str, object]]


def network_layout(solutions: Solution | Selection | Iterable[Solution | Selection]) -> Floats:
    """Positions for the nodes of one network, or of several together.

    Pass the result as ``layout`` to `Solution.plot`, so that each variable keeps its place from
    picture to picture. An edge pulls by the size of its partial correlation, whatever its sign.

    Parameters
    ----------
    solutions
        A solution or a selection, several of them on the same variables, or a path.

    Returns
    -------
    A p x 2 array in the unit square. For one network it is the layout that ``plot`` uses.
    """
    given = solutions if isinstance(solutions, Iterable) else [solutions]
    points = [item.solution if isinstance(item, Selection) else item for item in given]
    if not points or not all(isinstance(point, Solution) for point in points):
        raise InputError("solutions must be a solution or a selection, a list of them, or a path")
    points = [point for point in points if point.status != "infeasible"] or points
    graph: _Joined = {
        "count": points[0]._p,
        "names": next((point.names for point in points if point.names), None),
        "networks": [{"count": point._p, "names": point.names} for point in points],
        "from": np.concatenate([point._edges["from"] for point in points]),
        "to": np.concatenate([point._edges["to"] for point in points]),
        "weight": np.concatenate([point._edges["weight"] for point in points]),
    }
    place = _core.call("layout", graph)
    return np.column_stack([place["x"], place["y"]])


def side_by_side(
    labels: Sequence[str], solutions: Sequence[Solution], ax: "Axes | None", options: dict[str, Any]
) -> "list[Axes]":
    """A panel for each label, on one layout and one scale."""
    from covpath import _plots

    count = len(solutions)
    strongest = max(np.abs(one._edges["weight"]).max(initial=0) for one in solutions)
    shared: dict[str, Any] = {}
    if options.get("kind") != "heatmap":
        shared = {"maximum": strongest or None}
        shared["layout"] = None if "layout" in options else network_layout(solutions)
    across = count if count <= 3 else math.ceil(math.sqrt(count))
    side = min(7, 21 / across)
    size = (across * side, math.ceil(count / across) * side * 6 / 7)
    panels = _plots.panels(ax, count, size, across)
    for panel, label, one in zip(panels, labels, solutions, strict=True):
        one.plot(panel, **shared | options)
        panel.set_title(f"{_plots.literal(label)}, {panel.get_title()}")
    return panels
