"""Pictures of plain arrays. Importing this package needs matplotlib."""

# First, so that a missing matplotlib is reported with the extra that installs it.
from .style import literal, panels, size_in_points

# isort: split
from typing import Any

from matplotlib.axes import Axes
from scipy.sparse import csr_array

from covpath._engine.errors import InputError
from covpath._engine.records import Points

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
_STYLES = "groups", "layout", "maximum"


def solution(
    point: Points,
    picture: dict[str, Any],
    matrix: csr_array,
    ax: Axes | None,
    kind: str,
) -> Axes:
    if kind not in ("auto", "network", "heatmap"):
        raise InputError(f'kind must be "auto", "network" or "heatmap", not {kind!r}')
    is_styled = picture["minimum"] != 0 or any(picture[name] is not None for name in _STYLES)
    if kind == "heatmap" and is_styled:
        raise InputError('groups, layout, minimum and maximum are for kind="network"')
    if kind == "heatmap" and picture["predictability"]:
        raise InputError('predictability is for kind="network"')
    is_small = kind == "auto" and matrix.shape[0] <= LARGEST_NETWORK
    if kind == "network" or is_styled or picture["predictability"] or is_small:
        ax, notes = network.draw(picture, ax)
    else:
        ax, notes = heatmap.draw(matrix, picture["names"], ax)
    title = f"ρ = {point['rhos'][0]:.3g}: {point['n_edges'][0]:,} edges"
    if (status := point["statuses"][0]) != "converged":
        title += f" (not converged: {status})"
    title = "; ".join([title, *notes])
    is_long = 7 * len(title) > size_in_points(ax)[0]
    ax.set_title(title.replace("; ", "\n", 1) if is_long else title)
    return ax
