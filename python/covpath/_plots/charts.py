"""Curves along a path, and the bootstrap's intervals."""

from typing import Any

import numpy as np
import scipy.sparse
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from covpath import _core
from covpath._engine.errors import InputError
from covpath._engine.records import Floats, Points

from .style import INK, NEGATIVE, POSITIVE, axes, literal, signed

MOST_CURVES = 500
RHO = "penalty ρ"
SCORES = {"ebic": "EBIC", "cv": "held-out loss", "stars": "instability"}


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
    ax = axes(ax)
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
    colours = signed(curves.sum(axis=1), np.clip(60 / max(1, len(shown)), 0.25, 0.9))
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
    ax = axes(ax)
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


def bootstrap(table: Any, confidence: float, ax: Axes | None, max_edges: int) -> Axes:
    if max_edges < 1:
        raise InputError(f"max_edges must be at least 1, not {max_edges}")
    shown = table[np.lexsort([table["frequency"], np.abs(table["weight"])])[-max_edges:]]
    shown = shown[np.argsort(shown["weight"])]
    ax = axes(ax, (7, 1.5 + 0.19 * len(shown)))
    rows, colours = np.arange(len(shown)), signed(shown["lower"] + shown["upper"], 1)
    ax.axvline(0, color=INK, linewidth=0.5)
    ax.hlines(rows, shown["lower"], shown["upper"], colors=colours)
    ax.scatter(shown["weight"], rows, s=14, c=colours)
    labels = [literal(f"{e['from']} – {e['to']} ({e['frequency']:.0%})") for e in shown]
    ax.set_yticks(rows, labels, size=8)
    ax.set_xlabel(f"partial correlation, with its {confidence:.0%} interval")
    ax.set_title(f"{len(shown)} of {len(table):,} edges (and how often each is chosen)")
    ax.spines[["top", "right"]].set_visible(False)
    return ax
