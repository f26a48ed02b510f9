"""A network. The core decides every place, size and colour, and matplotlib draws them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path

from covpath import _core
from covpath._engine.records import Floats

from .style import INK, NEGATIVE, POSITIVE, axes, literal, plt, signed, size_in_points

MOST_GROUPS = 30
KEY_SIZE = 9


def draw(picture: dict[str, Any], ax: Axes | None) -> tuple[Axes, list[str]]:
    """The axes, and notes on what the picture leaves out."""
    titles = picture["groups"]["titles"] if picture["groups"] else []
    is_own, side = ax is None, float(np.clip(1.2 * np.sqrt(picture["count"]), 7, 12))
    ax = axes(ax, (side, 0.8 * side))
    if is_own:
        ax.figure.set_layout_engine("none")  # type: ignore[union-attr]
        ax.set_position((0.01, 0.4 / (0.8 * side), 0.98, 1 - 0.85 / (0.8 * side)))
    width, height = size_in_points(ax)
    key = _group_key(ax, titles[:MOST_GROUPS], height)
    key_width = key.get_window_extent().width * 72 / ax.figure.dpi + 12 if key else 0
    share = max(1 - key_width / width, 0.5)
    request: Any = picture | {"canvas": np.array([share * width, height])}
    try:
        answer: Any = _core.call("layout", request)
    except BaseException:
        if key:
            key.remove()
        if is_own:
            plt.close(ax.figure)
        raise
    scene = answer["scene"]
    _marks(ax, np.column_stack([answer["x"], answer["y"]]), scene)
    left, right, bottom, top = scene["limits"]
    ax.set(xlim=(left, left + (right - left) / share), ylim=(bottom, top))
    ax.set_axis_off()
    signs = [Line2D([], [], color=colour, linewidth=3) for colour in (POSITIVE, NEGATIVE)]
    below: Any = {"loc": "upper center", "bbox_to_anchor": (share / 2, 0), "ncols": 2}
    ax.legend(signs, ["positive", "negative"], frameon=False, fontsize=KEY_SIZE, **below)
    if key:
        for handle, colour in zip(key.legend_handles, scene["key"], strict=False):
            handle.set_markerfacecolor(colour)
        # The key of the groups is the axes' own legend, which users can move.
        ax.add_artist(ax.get_legend()).set_clip_on(False)  # type: ignore[arg-type]
        ax.legend_ = key
    if len(titles) > MOST_GROUPS:
        scene["notes"].append(f"{MOST_GROUPS} of {len(titles)} groups in the legend")
    return ax, scene["notes"]


def _group_key(ax: Axes, titles: list[str], height: float) -> Any:
    """A legend that still lacks its colours: its width decides the room for the network."""
    if not titles:
        return None
    dot = Line2D([], [], linestyle="", marker="o", markersize=8, mec="#555555", mew=0.5)
    size = min(KEY_SIZE, height / (1.7 * len(titles)))
    key = ax.legend(
        [dot] * len(titles),
        ["."] * len(titles),
        loc="center right",
        frameon=False,
        fontsize=size,
        handletextpad=0.2,
    )
    # Set afterwards, since matplotlib drops a label that starts with an underscore.
    for text, title in zip(key.get_texts(), titles, strict=True):
        text.set_text(literal(title))
    return key


def _marks(ax: Axes, places: Floats, scene: Any) -> None:
    lines, nodes, labels = scene["lines"], scene["nodes"], scene["labels"]
    ways = list(np.stack([places[lines["from"]], places[lines["to"]]], axis=1))
    bent, points = _points(scene["detours"])
    for line in np.unique(bent):
        ways[line] = points[bent == line]
    colours = signed(lines["weight"], lines["opacity"])
    ax.add_collection(LineCollection(ways, colors=colours, linewidths=lines["width"]))
    outline: Any = {"edgecolor": scene["outline"], "linewidth": scene["outline_width"]}
    x, y = places[nodes["index"]].T
    ax.scatter(x, y, nodes["diameter"] ** 2, nodes["fill"], zorder=2.5, clip_on=False, **outline)
    look: Any = {"size": scene["type_size"], "color": INK, "ha": "center", "va": "center"}
    for k, text in enumerate(labels["text"]):
        box = {"boxstyle": "round,pad=0.2", "facecolor": labels["fill"][k], **outline}
        at = labels["x"][k], labels["y"][k]
        ax.text(*at, literal(text), bbox=box if box["facecolor"] else None, **look)
    _rings(ax, scene["rings"])
    crossing, ends = _points(scene["bridges"])
    if len(own := crossing[::2]):
        over: Any = {"colors": colours[own], "linewidths": lines["width"][own], "zorder": 3.5}
        ax.add_collection(LineCollection(list(ends.reshape(-1, 2, 2)), **over))


def _rings(ax: Axes, rings: Any) -> None:
    """As markers, which stay round whatever becomes of the axes."""
    if not len(shares := rings["share"]):
        return
    look: Any = {"linewidths": rings["width"], "zorder": 3.2, "clip_on": False, "capstyle": "butt"}
    for colour, parts in zip(rings["colours"], (np.ones_like(shares), shares), strict=True):
        angles = 2 * np.pi * np.outer(parts, np.linspace(0, 1, 61))
        arcs = 0.5 * np.stack([np.sin(angles), np.cos(angles)], axis=2)
        at = rings["x"], rings["y"], rings["diameter"] ** 2
        marks: Any = ax.scatter(*at, facecolors="none", edgecolors=colour, **look)
        marks.set_paths([Path(arc) for arc in arcs])


def _points(record: Any) -> tuple[Any, Floats]:
    """The line of each point, and its place."""
    return record["line"], np.column_stack([record["x"], record["y"]])
