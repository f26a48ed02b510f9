"""The square of a bootstrap's difference tests."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from covpath._engine.errors import InputError

from .style import INK, axes, literal, signed

ALIKE = "#DDDDDD"


def differences(table: Any, ax: Axes | None, max_shown: int) -> Axes:
    if max_shown < 2:
        raise InputError(f"max_shown must be at least 2, not {max_shown}")
    if not len(table):
        raise InputError("the table has no test to draw")
    are_nodes = "index" in table.dtype.names
    ends = ["node"] if are_nodes else ["from", "to"]
    # With the value, since two variables may share a name.
    a, b = (table[[*(f"{end}_{side}" for end in ends), side]].tolist() for side in "ab")
    items = sorted(dict.fromkeys(a + b), key=lambda item: -abs(item[-1]))
    shown = sorted(items[:max_shown], key=lambda item: -item[-1])
    places, count = {item: k for k, item in enumerate(shown)}, len(shown)
    cells = np.ones((count, count, 4))
    colours = to_rgba(ALIKE), to_rgba(INK)
    for first, second, differs in zip(a, b, table["significant"].tolist(), strict=True):
        if first in places and second in places:
            i, j = places[first], places[second]
            cells[i, j] = cells[j, i] = colours[differs]
    values = np.array([item[-1] for item in shown])
    shares = np.abs(values) / (np.abs(values).max() or 1)
    cells[range(count), range(count)] = signed(values, 0.25 + 0.75 * shares)

    side = float(np.clip(2.5 + 0.13 * count, 5, 14))
    ax = axes(ax, (side, side))
    ax.pcolormesh(cells, edgecolors="white", linewidth=min(0.6, 20 / count))
    ax.set(aspect="equal", ylim=(count, 0))
    labels = [literal(" – ".join(map(str, item[:-1]))) for item in shown]
    size, middles = min(8, 620 / count), np.arange(count) + 0.5
    ax.set_xticks(middles, labels, size=size, rotation=90)
    ax.set_yticks(middles, labels, size=size)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    subject = table["index"][0].replace("_", " ") if are_nodes else "edges"
    part = f", the largest {count} of {len(items):,}" if count < len(items) else ""
    ax.set_title(f"{subject.capitalize()}{part}: black pairs differ", size=10)
    return ax
