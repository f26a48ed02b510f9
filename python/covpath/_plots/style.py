"""What all pictures share. Blue is positive and vermilion negative, from Okabe and Ito."""

from typing import Any

from covpath._engine.errors import InputError, require

plt = require("matplotlib.pyplot", "plot")

from matplotlib.axes import Axes  # noqa: E402
from matplotlib.colors import to_rgba_array  # noqa: E402

POSITIVE, NEGATIVE, INK = "#0072B2", "#D55E00", "#222222"


def axes(ax: Axes | None, size: tuple[float, float] = (7, 4.5)) -> Axes:
    return ax if ax is not None else plt.subplots(figsize=size, layout="constrained")[1]


def panels(
    ax: Axes | None, count: int, size: tuple[float, float], across: int | None = None
) -> list[Axes]:
    """Axes side by side, so many ``across``: in a new figure, or in place of ``ax``."""
    shape = (-(-count // (across or count)), across or count)
    figure: Any = plt.figure(figsize=size, layout="constrained") if ax is None else ax.figure
    if ax is None:
        cells = figure.add_gridspec(*shape)
    elif (room := ax.get_subplotspec()) is None:
        raise InputError("ax must be a subplot, since the picture divides it into panels")
    else:
        ax.remove()
        cells = room.subgridspec(*shape)
    return [figure.add_subplot(cells[k]) for k in range(count)]


def signed(values: Any, alpha: Any) -> Any:
    colours = to_rgba_array([NEGATIVE, POSITIVE])[(values > 0).astype(int)]
    colours[:, 3] = alpha
    return colours


def literal(text: object) -> str:
    """Text that matplotlib will not take for mathematics."""
    return str(text).replace("$", r"\$")


def size_in_points(ax: Axes) -> tuple[float, float]:
    box, scale = ax.get_window_extent(), 72 / ax.figure.dpi
    return float(box.width * scale), float(box.height * scale)
