"""Centralities, and how they fare as cases are dropped."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from covpath._engine.errors import InputError
from covpath._engine.records import Floats

from .style import INK, NEGATIVE, POSITIVE, axes, literal, panels

LOOKS = {
    "strength": (POSITIVE, "o"),
    "expected_influence": (NEGATIVE, "s"),
    "closeness": ("#009E73", "^"),
    "betweenness": ("#CC79A7", "D"),
    "predictability": ("#555555", "v"),
    "bridge_strength": ("#56B4E9", "P"),
    "bridge_expected_influence": ("#E69F00", "X"),
}


def centrality(table: Any, ax: Axes | None, max_nodes: int) -> list[Axes]:
    if max_nodes < 1:
        raise InputError(f"max_nodes must be at least 1, not {max_nodes}")
    indices = [name for name in table.dtype.names if name != "node"]
    shown = table[np.argsort(-table[indices[0]], kind="stable")[:max_nodes]]
    rows = np.arange(len(shown))
    found = panels(ax, len(indices), (1.5 + 2.1 * len(indices), 1.3 + 0.19 * len(shown)))
    for panel, index in zip(found, indices, strict=True):
        panel.axvline(0, color=INK, linewidth=0.5)
        panel.hlines(rows, 0, shown[index], color="#BBBBBB", linewidth=0.8)
        panel.plot(shown[index], rows, "o", color=POSITIVE, markersize=4)
        panel.set(xlabel=index.replace("_", " "), yticks=[], ylim=(len(shown) - 0.4, -0.6))
        panel.locator_params("x", nbins=3)
        panel.spines[["top", "right", "left"]].set_visible(False)
    found[0].set_yticks(rows, [literal(node) for node in shown["node"]], size=8)
    if len(shown) < len(table):
        found[0].set_title(f"The highest {len(shown)} of {len(table):,}", size=10)
    return found


def stability(
    dropped: Floats,
    correlations: dict[str, Floats],
    coefficients: dict[str, float],
    level: float,
    ax: Axes | None,
) -> Axes:
    ax = axes(ax)
    for index, values in correlations.items():
        (colour, marker), is_fitted = LOOKS[index], np.isfinite(values)
        shares = np.unique(dropped[is_fitted])
        groups = [values[is_fitted & (dropped == share)] for share in shares]
        low, high = np.transpose([np.quantile(group, [0.025, 0.975]) for group in groups])
        ax.fill_between(shares, low, high, color=colour, alpha=0.15, linewidth=0)
        label = f"{index.replace('_', ' ')}: {coefficients[index]:.2f}"
        means = [group.mean() for group in groups]
        ax.plot(shares, means, color=colour, marker=marker, markersize=4, label=label)
    ax.axhline(level, color=INK, linestyle="--", linewidth=0.8)
    ax.set(xlabel="share of cases dropped", ylabel="correlation with all cases, and its 95% range")
    ax.set_ylim(min(ax.get_ylim()[0], 0), 1.02)
    ax.legend(title="stability coefficient", frameon=False, loc="lower left", alignment="left")
    ax.spines[["top", "right"]].set_visible(False)
    return ax
