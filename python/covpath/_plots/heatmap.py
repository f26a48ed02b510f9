"""Partial correlations as a heat map, in the order of their clusters."""

import numpy as np
import scipy.sparse
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import squareform

from .style import NEGATIVE, POSITIVE, axes, literal, size_in_points

MOST_VARIABLES = 1000


def draw(
    matrix: scipy.sparse.csr_array, names: list[str] | None, ax: Axes | None
) -> tuple[Axes, list[str]]:
    """The axes, and notes on what the picture leaves out."""
    ax, p = axes(ax, (9, 8)), matrix.shape[0]
    shown = np.sort(np.argsort(-abs(matrix).sum(axis=0), kind="stable")[:MOST_VARIABLES])
    matrix, labels = matrix[shown][:, shown], [literal(names[i] if names else i) for i in shown]
    dense, count = matrix.toarray(), len(labels)
    order = np.arange(count)
    if count > 2:
        order = leaves_list(linkage(squareform(1 - np.abs(dense), checks=False), "average"))
    # A few strong edges would wash out the many weak ones.
    limit = np.quantile(np.abs(matrix.data), 0.95) if matrix.nnz else 1.0
    colours = LinearSegmentedColormap.from_list("signed", [NEGATIVE, "white", POSITIVE])
    image = ax.imshow(dense[order][:, order], colours, vmin=-limit, vmax=limit)
    ax.figure.colorbar(image, ax=ax, shrink=0.6, extend="both", label="partial correlation")
    size = min(10.0, 0.95 * size_in_points(ax)[0] / count)
    ticks = np.arange(count if size >= 3.5 else 0)
    ax.set_xticks(ticks, [labels[i] for i in order[ticks]], size=size, rotation=90)
    ax.set_yticks(ticks, [labels[i] for i in order[ticks]], size=size)
    if not len(ticks):
        ax.set_xlabel(f'{count:,} variables, ordered by cluster; kind="network" draws the graph')
    return ax, [f"the {count:,} best connected of {p:,} variables"] if count < p else []
