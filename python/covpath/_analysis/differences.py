"""Whether two edges, or two nodes, of one network differ."""

from typing import TYPE_CHECKING, Any

import numpy as np

from covpath._engine.errors import InputError
from covpath._engine.workers import run
from covpath._inputs import groups as grouping
from covpath._inputs.arguments import is_collection
from covpath._results.frame import Frame
from covpath._results.solution import Solution, labelled

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class DifferenceTests(Frame):
    """A structured array with a row for each pair of edges or nodes.

    Edges are named by ``from_a``, ``to_a``, ``from_b`` and ``to_b``, and nodes by ``node_a``,
    ``node_b`` and ``index``. Their values are ``a`` and ``b``, the larger first. The ``difference``
    is ``significant`` if its interval from ``lower`` to ``upper`` excludes 0.
    """

    __module__ = "covpath"

    def plot(self, ax: "Axes | None" = None, *, max_shown: int = 60) -> "Axes":
        """Draw a square of the largest edges or nodes, black where two differ. Returns the axes."""
        from covpath import _plots

        return _plots.differences(np.asarray(self), ax, max_shown)


def difference_tests(point: Solution, request: dict[str, Any]) -> DifferenceTests:
    among = request["among"]
    if among is not None:
        among = (
            _pairs(among) if request["statistic"] == "edges" else grouping.listed(among, "among")
        )
    own = {"points": point._point, "names": point.names, "among": among}
    found = run("differences", request | own | {"groups": grouping.read(request["groups"])})
    named = {name: labelled(column, point.names) for name, column in found["variables"].items()}
    tests = found["tests"]
    return DifferenceTests(named | tests | {"significant": tests["significant"] == 1})


def _pairs(among: Any) -> list[Any]:
    if {"from", "to"} <= set(grouping.column_names(among)):
        among = zip(among["from"], among["to"], strict=True)
    elif hasattr(among, "to_numpy"):
        among = among.to_numpy()
    pairs = list(among) if is_collection(among) else [among]
    if not all(map(is_collection, pairs)):
        raise InputError("for edges, among must be a list of pairs, or a table with from and to")
    return [list(pair) for pair in pairs]
