"""The estimate at one penalty."""

from collections.abc import Callable
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from covpath import _core
from covpath._engine.errors import InputError, require
from covpath._engine.records import Edges, Floats, Points
from covpath._inputs import arrays
from covpath._inputs import groups as grouping

from . import points
from .fitted import Fitted
from .page import File, Page, check_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Status(StrEnum):
    """How the work on a point ended. Each member equals its string."""

    __module__ = "covpath"

    CONVERGED = "converged"
    MAX_SWEEPS = "max_sweeps"
    TIME_LIMIT = "time_limit"
    STALLED = "stalled"
    INFEASIBLE = "infeasible"


def labelled(variables: NDArray[Any], names: list[str] | None) -> NDArray[Any]:
    return variables if names is None else np.array(names)[variables]


def structured(columns: dict[str, Any]) -> NDArray[np.void]:
    fields = {name: np.asarray(values) for name, values in columns.items()}
    shape = next(iter(fields.values())).shape
    table = np.empty(shape, [(name, values.dtype) for name, values in fields.items()])
    for name, values in fields.items():
        table[name] = values
    return table


def edge_table(edges: Edges, names: list[str] | None, **columns: Floats) -> NDArray[np.void]:
    """A structured array of the edges and other columns, with names if there are any."""
    ends = {"from": labelled(edges["from"], names), "to": labelled(edges["to"], names)}
    return structured({**ends, "weight": edges["weight"], **columns})


def symmetric(edges: Edges, values: Floats, p: int) -> scipy.sparse.csr_array:
    """A value for each edge as a symmetric matrix with an empty diagonal."""
    upper = scipy.sparse.csr_array((values, (edges["from"], edges["to"])), shape=(p, p))
    return upper + upper.T


class Edged:
    """A result with a table of edges."""

    edges: Callable[..., NDArray[np.void]]

    def to_pandas(self) -> Any:
        """The edges as a data frame."""
        return require("pandas", "tables").DataFrame(self.edges())


class Solution(Fitted, Edged):
    """A sparse precision matrix with the proof of its accuracy.

    The matrices of an infeasible point are None.
    """

    __module__ = "covpath"
    _is_single = True

    @property
    def _point(self) -> Points:
        return self._fit["points"]

    @property
    def rho(self) -> float:
        """The penalty."""
        return float(self._point["rhos"][0])

    @property
    def objective(self) -> float:
        """``-log det X + tr(SX) + sum(R * abs(X))``, not divided by p."""
        return float(self._point["objectives"][0])

    @property
    def gap(self) -> float:
        """The duality gap: the objective is at most this far above the optimum."""
        return float(self._point["gaps"][0])

    @property
    def status(self) -> Status:
        """``"converged"`` if the gap is at most ``tol * p``; otherwise why not."""
        return Status(self._point["statuses"][0])

    @property
    def method(self) -> str:
        """The corrector that ran."""
        return str(self._point["methods"][0])

    @property
    def sweeps(self) -> int:
        """The most sweeps that any component took."""
        return int(self._point["sweeps"][0])

    @property
    def cg_iterations(self) -> int:
        """The most conjugate-gradient iterations that any component's predictor took."""
        return int(self._point["cg_iterations"][0])

    @property
    def n_edges(self) -> int:
        """The number of pairs with a nonzero entry."""
        return int(self._point["n_edges"][0])

    @property
    def _p(self) -> int:
        return points.size(self._point)

    @cached_property
    def precision(self) -> scipy.sparse.csr_array:
        """X: exactly symmetric, positive definite, and without stored zeros."""
        return None if self.status == "infeasible" else points.precision(self._point)

    @cached_property
    def covariance(self) -> NDArray[np.float64] | None:
        """The dense inverse of the precision."""
        return _core.call("inverses", self._fit)["inverses"][0]

    @cached_property
    def partial_correlation(self) -> scipy.sparse.csr_array:
        """``-X[i, j] / sqrt(X[i, i] * X[j, j])``, with an empty diagonal."""
        edges = None if self.status == "infeasible" else self._edges
        return edges and symmetric(edges, edges["weight"], self._p)

    @cached_property
    def _edges(self) -> Edges:
        if self.status == "infeasible":
            raise InputError(f"the point at rho = {self.rho:.6g} is infeasible and has no network")
        return _core.call("partial_correlations", self._fit)

    def edges(self) -> NDArray[np.void]:
        """A structured array of ``from``, ``to`` and ``weight``, the partial correlation.

        The ends are names if the input had any, and otherwise indices.
        """
        return edge_table(self._edges, self.names)

    def to_networkx(self) -> Any:
        """A graph of all the variables, with partial correlations as ``weight``."""
        nodes = self.names or range(self._p)
        if len(set(nodes)) < len(nodes):
            raise InputError("several variables share a name, which would merge their nodes")
        graph = require("networkx", "graphs").Graph()
        graph.add_nodes_from(nodes)
        graph.add_weighted_edges_from(self.edges().tolist())
        return graph

    def to_igraph(self) -> Any:
        """A graph of all the variables, with partial correlations as ``weight``."""
        return require("igraph", "graphs").Graph(
            n=self._p,
            edges=np.column_stack([self._edges["from"], self._edges["to"]]).tolist(),
            edge_attrs={"weight": self._edges["weight"].tolist()},
            vertex_attrs={"name": self.names} if self.names else {},
        )

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: Literal["auto", "network", "heatmap"] = "auto",
        groups: Any = None,
        layout: Any = None,
        minimum: float = 0,
        maximum: float | None = None,
        predictability: bool = False,
    ) -> "Axes":
        """Draw the network, or a heat map. Returns the axes.

        Parameters
        ----------
        kind
            ``"auto"`` is the network, but a heat map beyond 150 variables if no other option is
            given. In a large network only the hubs are labelled.
        groups
            Colours the nodes, and adds a legend: a label for each variable, a dict or series of
            labels by name, a dict of each group's names or positions, or `node_communities`' table.
        layout
            The nodes' places, p x 2, as from `network_layout`.
        minimum, maximum
            Edges weaker than ``minimum`` are hidden, and the widest line stands for ``maximum``.
        predictability
            Whether each node gets a ring, filled by the share of its variance that is explained.
        """
        from covpath import _plots

        picture = self._picture(groups, layout, minimum, maximum, predictability)
        return _plots.solution(self._point, picture, self.partial_correlation, ax, kind)

    def to_html(
        self,
        file: File | None = None,
        groups: Any = None,
        *,
        layout: Any = None,
        minimum: float = 0,
        maximum: float | None = None,
        predictability: bool = False,
    ) -> Page:
        """The network as a page that can be explored, and that needs no connection.

        It is written to ``file``, if one is given. The result shows in a notebook, and ``str``
        gives its HTML. The options are those of `plot`; ``minimum`` is where the slider starts.
        """
        if file is not None:
            check_file(file)
        picture = self._picture(groups, layout, minimum, maximum, predictability)
        return Page(_core.call("page", picture)["html"], file)

    def _picture(
        self, groups: Any, layout: Any, minimum: float, maximum: float | None, rings: bool
    ) -> dict[str, Any]:
        """What the core needs in order to draw it."""
        own = {"count": self._p, "names": self.names, "minimum": minimum, "maximum": maximum}
        picture = {**self._edges, **own, "groups": grouping.read(groups), "predictability": rings}
        picture["layout"], picture["layout_names"] = arrays.layout(layout)
        return picture

    def __repr__(self) -> str:
        return (
            f"Solution(rho={self.rho:.6g}, p={self._p}, n_edges={self.n_edges}, "
            f"objective={self.objective:.10g}, gap={self.gap:.2g}, status='{self.status}')"
        )
