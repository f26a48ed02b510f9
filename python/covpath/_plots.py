"""Pictures of plain arrays, in Okabe and Ito's colours: blue if positive, else vermilion."""

from typing import Any

import numpy as np
import scipy.sparse
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import squareform

from . import _core
from ._engine.errors import InputError, require
from ._engine.records import Floats, Graph, Points

plt = require("matplotlib.pyplot", "plot")

from matplotlib.axes import Axes  # noqa: E402
from matplotlib.collections import LineCollection  # noqa: E402
from matplotlib.colors import LinearSegmentedColormap, to_rgba_array  # noqa: E402
from matplotlib.lines import Line2D  # noqa: E402
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter  # noqa: E402

POSITIVE, NEGATIVE, INK = "#0072B2", "#D55E00", "#222222"
LARGEST_NETWORK = 150
MOST_VARIABLES = 1000
MOST_CURVES = 500
RHO = "penalty ρ"
SCORES = {"ebic": "EBIC", "cv": "held-out loss", "stars": "instability"}


def _axes(ax: Axes | None, size: tuple[float, float] = (7, 4.5)) -> Axes:
    return ax if ax is not None else plt.subplots(figsize=size, layout="constrained")[1]


def _signed(values: Any, alpha: Any) -> Any:
    colours = to_rgba_array([NEGATIVE, POSITIVE])[(values > 0).astype(int)]
    colours[:, 3] = alpha
    return colours


def _literal(text: object) -> str:
    """Text that matplotlib will not take for mathematics."""
    return str(text).replace("$", r"\$")


def _rho_axis(ax: Axes, rhos: Any, label: str) -> None:
    ax.set_xscale("log" if rhos.min() > 0 else "linear")
    if rhos.min() > 0:
        ax.update_datalim([(rhos.min(), 0), (rhos.max(), 0)], updatey=False)
        ax.autoscale_view()
        marks = (1, 2, 5) if rhos.max() < 300 * rhos.min() else (1,)
        ax.xaxis.set_major_locator(LogLocator(subs=marks))
        ax.xaxis.set_major_formatter("{x:.3g}")
        ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set(xlabel=RHO, ylabel=label)
    ax.spines[["top", "right"]].set_visible(False)


def path(points: Points, ax: Axes | None, kind: str) -> Axes:
    if kind not in ("partial_correlation", "edges"):
        raise InputError(f'kind must be "partial_correlation" or "edges", not {kind!r}')
    ax = _axes(ax)
    rhos = points["rhos"]
    order = np.argsort(rhos)
    is_solved = np.isfinite(points["gaps"]) & np.not_equal(points["statuses"], "time_limit")
    order = order[is_solved[order]]
    if len(order) < len(rhos):
        note = f"{len(rhos) - len(order)} of {len(rhos)} points are unsolved, and left out"
        ax.text(0.98, 0.98, note, transform=ax.transAxes, ha="right", va="top", color=NEGATIVE)
    if kind == "edges":
        ax.plot(rhos[order], points["n_edges"][order], "o-", color=POSITIVE, markersize=3)
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
        _rho_axis(ax, rhos, "edges")
        return ax

    edges = _core.call("partial_correlations", {"points": points})
    kept = is_solved[edges["point"]]
    weights, point = edges["weight"][kept], edges["point"][kept]
    keys = (edges["from"].astype(np.int64) << 32 | edges["to"])[kept]
    pairs, pair = np.unique(keys, return_inverse=True)
    strength = np.zeros(len(pairs))
    np.maximum.at(strength, pair, np.abs(weights))
    shown = np.argsort(strength)[-MOST_CURVES:]
    table = scipy.sparse.csr_array((weights, (pair, point)), (len(pairs), len(rhos)))
    curves = table[shown].toarray()[:, order]
    colours = _signed(curves.sum(axis=1), np.clip(60 / max(1, len(shown)), 0.25, 0.9))
    lines = [np.column_stack([rhos[order], curve]) for curve in curves]
    ax.axhline(0, color=INK, linewidth=0.5)
    _rho_axis(ax, rhos, "partial correlation")
    ax.add_collection(LineCollection(lines, colors=colours, linewidths=0.9))
    ax.autoscale_view()
    if len(shown) < len(pairs):
        ax.set_title(f"The {len(shown)} strongest of {len(pairs):,} edges")
    return ax


def selection(
    criterion: str,
    rhos: Floats,
    scores: Floats,
    errors: Floats | None,
    rho: float,
    label: str,
    ax: Axes | None,
) -> Axes:
    ax = _axes(ax)
    order = np.argsort(rhos)
    order = order[np.isfinite(scores[order])]
    x, y = rhos[order], scores[order]
    if errors is not None:
        ax.fill_between(x, y - errors[order], y + errors[order], color=POSITIVE, alpha=0.2, lw=0)
    ax.plot(x, y, "o-", color=POSITIVE, markersize=3)
    ax.axvline(rho, color=NEGATIVE, linestyle="--", label=label)
    ax.legend(frameon=False)
    _rho_axis(ax, rhos, SCORES[criterion])
    return ax


def solution(
    point: Points,
    matrix: scipy.sparse.csr_array,
    names: list[str] | None,
    ax: Axes | None,
    kind: str,
) -> Axes:
    if kind not in ("auto", "network", "heatmap"):
        raise InputError(f'kind must be "auto", "network" or "heatmap", not {kind!r}')
    title = f"ρ = {point['rhos'][0]:.3g}: {point['n_edges'][0]:,} edges"
    if (status := point["statuses"][0]) != "converged":
        title += f" (not converged: {status})"
    p = matrix.shape[0]
    shown = np.sort(np.argsort(-abs(matrix).sum(axis=0), kind="stable")[:MOST_VARIABLES])
    if len(shown) < p:
        title += f"; the {len(shown):,} best connected of {p:,} variables"
    labels = [_literal(names[i] if names else i) for i in shown]
    is_network = kind == "network" or (kind == "auto" and p <= LARGEST_NETWORK)
    side = float(np.clip(1.2 * np.sqrt(p), 6, 12))
    ax = _axes(ax, (side, 0.75 * side) if is_network else (9, 8))
    (_network if is_network else _heatmap)(ax, matrix[shown][:, shown], labels)
    ax.set_title(title)
    return ax


def _points_across(ax: Axes) -> float:
    return float(ax.get_window_extent().width * 72 / ax.figure.dpi)


def _network(ax: Axes, matrix: scipy.sparse.csr_array, labels: list[str]) -> None:
    upper, count = scipy.sparse.triu(matrix).tocoo(), len(labels)
    order = np.argsort(np.abs(upper.data))
    ends, weights = np.array([upper.row, upper.col], np.int32)[:, order], upper.data[order]
    graph: Graph = {"count": count, "from": ends[0], "to": ends[1], "weight": weights}
    place = _core.call("layout", graph)
    nodes = np.column_stack([place["x"], place["y"]])
    strength = np.abs(weights) / np.abs(weights).max(initial=1e-300)
    widths = 0.2 + strength * np.clip(45 / np.sqrt(count), 2, 6)
    colours = _signed(weights, np.clip(np.sqrt(strength), 30 / (30 + count) / 2, 0.85))
    ax.add_collection(LineCollection(list(nodes[ends.T]), colors=colours, linewidths=widths))
    # The layout leaves each node about 1 / sqrt(count) of the width.
    letters = max(4.0, np.mean([len(label) for label in labels]))
    size = min(11.0, 1.25 * _points_across(ax) / np.sqrt(max(count, 25)) / letters)
    ax.scatter(place["x"], place["y"], s=8, color=INK, zorder=2)
    box = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": "#999999", "lw": 0.5}
    for (x, y), label in zip(nodes, labels, strict=True):
        if size >= (3.5 if count <= LARGEST_NETWORK else 6):
            ax.text(x, y, label, size=size, color=INK, ha="center", va="center", bbox=box)
    key = [Line2D([], [], color=colour, linewidth=3) for colour in (POSITIVE, NEGATIVE)]
    below: Any = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": 2, "frameon": False}
    ax.legend(key, ["positive partial correlation", "negative"], **below)
    ax.margins(0.06, 0.04)
    ax.set_axis_off()


def _heatmap(ax: Axes, matrix: scipy.sparse.csr_array, labels: list[str]) -> None:
    dense, count = matrix.toarray(), len(labels)
    order = np.arange(count)
    if count > 2:
        order = leaves_list(linkage(squareform(1 - np.abs(dense), checks=False), "average"))
    # A few strong edges would wash out the many weak ones.
    limit = np.quantile(np.abs(matrix.data), 0.95) if matrix.nnz else 1.0
    colours = LinearSegmentedColormap.from_list("signed", [NEGATIVE, "white", POSITIVE])
    image = ax.imshow(dense[order][:, order], colours, vmin=-limit, vmax=limit)
    ax.figure.colorbar(image, ax=ax, shrink=0.6, extend="both", label="partial correlation")
    size = min(10.0, 0.95 * _points_across(ax) / count)
    ticks = np.arange(count if size >= 3.5 else 0)
    ax.set_xticks(ticks, [labels[i] for i in order[ticks]], size=size, rotation=90)
    ax.set_yticks(ticks, [labels[i] for i in order[ticks]], size=size)
    if not len(ticks):
        ax.set_xlabel(f"{count:,} variables, ordered by cluster")


def bootstrap(table: Any, confidence: float, ax: Axes | None, max_edges: int) -> Axes:
    if max_edges < 1:
        raise InputError(f"max_edges must be at least 1, not {max_edges}")
    shown = table[np.lexsort([table["frequency"], np.abs(table["weight"])])[-max_edges:]]
    shown = shown[np.argsort(shown["weight"])]
    ax = _axes(ax, (7, 1.5 + 0.19 * len(shown)))
    rows, colours = np.arange(len(shown)), _signed(shown["lower"] + shown["upper"], 1)
    ax.axvline(0, color=INK, linewidth=0.5)
    ax.hlines(rows, shown["lower"], shown["upper"], colors=colours)
    ax.scatter(shown["weight"], rows, s=14, c=colours)
    labels = [_literal(f"{e['from']} – {e['to']} ({e['frequency']:.0%})") for e in shown]
    ax.set_yticks(rows, labels, size=8)
    ax.set_xlabel(f"partial correlation, with its {confidence:.0%} interval")
    ax.set_title(f"{len(shown)} of {len(table):,} edges (and how often each is chosen)")
    ax.spines[["top", "right"]].set_visible(False)
    return ax
