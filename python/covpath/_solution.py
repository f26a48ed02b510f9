"""The estimate at one penalty."""

from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from . import _points
from ._engine import DEFAULTS, Progress, Record, call
from ._errors import InputError, require
from ._fitted import Fitted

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


def edge_table(edges: Record, names: list[str] | None, columns: list[str]) -> NDArray[np.void]:
    """A structured array of ``from``, ``to`` and the other columns, with names if there are any."""
    ends = [edges[end] if names is None else np.array(names)[edges[end]] for end in ("from", "to")]
    fields = dict(zip(("from", "to"), ends, strict=True)) | {c: edges[c] for c in columns}
    table = np.empty(len(ends[0]), [(name, values.dtype) for name, values in fields.items()])
    for name, values in fields.items():
        table[name] = values
    return table


def symmetric(edges: Record, column: str, p: int) -> scipy.sparse.csr_array:
    """One column of an edge list as a symmetric matrix with an empty diagonal."""
    upper = scipy.sparse.csr_array((edges[column], (edges["from"], edges["to"])), shape=(p, p))
    return upper + upper.T


class Solution(Fitted):
    """A sparse precision matrix with the proof of its accuracy.

    The matrices of an infeasible point are None.
    """

    __module__ = "covpath"

    def _field(self, name: str) -> Any:
        return self._fit["points"][name][0]

    @property
    def rho(self) -> float:
        """The penalty."""
        return float(self._field("rhos"))

    @property
    def objective(self) -> float:
        """``-log det X + tr(SX) + sum(R * abs(X))``, not divided by p."""
        return float(self._field("objectives"))

    @property
    def gap(self) -> float:
        """The duality gap: the objective is at most this far above the optimum."""
        return float(self._field("gaps"))

    @property
    def status(self) -> Status:
        """``"converged"`` if the gap is at most ``tol * p``; otherwise why not."""
        return Status(self._field("statuses"))

    @property
    def method(self) -> str:
        """The corrector that ran."""
        return str(self._field("methods"))

    @property
    def sweeps(self) -> int:
        """The most sweeps that any component took."""
        return int(self._field("sweeps"))

    @property
    def cg_iterations(self) -> int:
        """The most conjugate-gradient iterations that any component's predictor took."""
        return int(self._field("cg_iterations"))

    @property
    def n_edges(self) -> int:
        """The number of pairs with a nonzero entry."""
        return int(self._field("n_edges"))

    @property
    def _p(self) -> int:
        return _points.size(self._fit["points"])

    @cached_property
    def precision(self) -> scipy.sparse.csr_array:
        """X: exactly symmetric, positive definite, and without stored zeros."""
        return None if self.status == "infeasible" else _points.precision(self._fit["points"])

    @cached_property
    def covariance(self) -> NDArray[np.float64] | None:
        """The dense inverse of the precision."""
        inverse: NDArray[np.float64] | None = call("inverses", self._fit)["inverses"][0]
        return inverse

    @cached_property
    def partial_correlation(self) -> scipy.sparse.csr_array:
        """``-X[i, j] / sqrt(X[i, i] * X[j, j])``, with an empty diagonal."""
        return None if self.status == "infeasible" else symmetric(self._edges, "weight", self._p)

    @cached_property
    def _edges(self) -> Record:
        if self.status == "infeasible":
            raise InputError(f"the point at rho = {self.rho:.6g} is infeasible and has no network")
        return call("partial_correlations", self._fit)

    def edges(self) -> NDArray[np.void]:
        """A structured array of ``from``, ``to`` and ``weight``, the partial correlation.

        The ends are names if the input had any, and otherwise indices.
        """
        return edge_table(self._edges, self.names, ["weight"])

    def to_pandas(self) -> Any:
        """The edges as a data frame."""
        return require("pandas", "tables").DataFrame(self.edges())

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
        self, ax: "Axes | None" = None, *, kind: Literal["auto", "network", "heatmap"] = "auto"
    ) -> "Axes":
        """Draw the network or, by default beyond 150 variables, a heat map. Returns the axes."""
        from . import _plots

        return _plots.solution(self, ax, kind)

    def update(
        self,
        cov: Any = None,
        steps: int = int(DEFAULTS["steps"]),
        *,
        data: Any = None,
        n_samples: int | None = None,
        progress: Progress = "auto",
    ) -> Self:
        """The solution for a new matrix or new samples, reached from this one in ``steps`` steps.

        It keeps the penalty and the options, and is certified as a fresh fit would be. Like
        `fit_precision`, it raises `InputError` if no solution exists.
        """
        return self._updated(cov, data, progress, steps=steps, n_samples=n_samples, single=True)

    def __repr__(self) -> str:
        return (
            f"Solution(rho={self.rho:.6g}, p={self._p}, n_edges={self.n_edges}, "
            f"objective={self.objective:.10g}, gap={self.gap:.2g}, status='{self.status}')"
        )
