"""The networks of a joint fit."""

import os
from functools import cached_property
from typing import IO, TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from covpath import _core
from covpath._engine.records import JointEdges, JointRecord
from covpath._layout import side_by_side
from covpath._results import storage
from covpath._results.fitted import fit_record
from covpath._results.pickling import Stored
from covpath._results.solution import Edged, Solution, Status, labelled, structured

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class JointFit(Stored, Edged):
    """A network for each of several groups, with the proof of their accuracy together."""

    __module__ = "covpath"
    _record: JointRecord
    _field = "record"

    def __init__(self) -> None:
        raise TypeError("a JointFit comes from covpath.fit_joint, estimate_joint or load")

    @classmethod
    def _of(cls, found: Any) -> Self:
        fit = object.__new__(cls)
        record: Any = {name: found.get(name) for name in JointRecord.__annotations__}
        fit._record = record | {"fits": [fit_record(one) for one in found["fits"]]}
        return fit

    @property
    def groups(self) -> list[str]:
        """Their labels, as text. Those of a list are its positions."""
        return list(self._record["groups"])

    @cached_property
    def solutions(self) -> tuple[Solution, ...]:
        """One for each group. Its objective has the group's loss and the term of ``rho`` alone."""
        return tuple(Solution._of(fit) for fit in self._record["fits"])

    @property
    def joint(self) -> str:
        """The kind of the penalty that ties the groups."""
        return self._record["joint"]

    @property
    def rho(self) -> float:
        """The penalty on each entry."""
        return float(self._record["rho"])

    @property
    def rho_joint(self) -> float:
        """The penalty that ties the groups."""
        return float(self._record["rho_joint"])

    @property
    def group_weights(self) -> NDArray[np.float64]:
        """The weight of each group's loss."""
        return np.array(self._record["group_weights"])

    @property
    def objective(self) -> float:
        """That of `fit_joint`."""
        return float(self._record["objective"])

    @property
    def gap(self) -> float:
        """The duality gap: the objective is at most this far above the optimum."""
        return float(self._record["gap"])

    @property
    def status(self) -> Status:
        """``"converged"`` if the gap is at most ``tol * p * sum(group_weights)``."""
        return Status(self._record["status"])

    @property
    def criterion(self) -> str | None:
        """What chose the penalties, unless they were given."""
        return self._record["criterion"]

    @property
    def scores(self) -> NDArray[np.void] | None:
        """A structured array of the ``rho``, ``rho_joint``, ``n_edges`` and ``score`` tried."""
        return None if self._record["scores"] is None else structured(self._record["scores"])

    @cached_property
    def _edges(self) -> JointEdges:
        return _core.call("joint_edges", self._record)

    def edges(self) -> NDArray[np.void]:
        """A structured array with a row for each edge of any group.

        It has ``from``, ``to``, the partial correlation under each group's label, and ``sharing``:
        ``"equal"`` for the same precision entry in all groups, ``"shared"`` for the same sign in
        all, and otherwise ``"differs"``. That describes the fit, and is no test.
        """
        edges, names = self._edges, self.solutions[0].names
        ends = {"from": labelled(edges["from"], names), "to": labelled(edges["to"], names)}
        weights = dict(zip(edges["columns"], edges["weights"], strict=True))
        return structured(ends | weights | {"sharing": np.array(edges["sharing"], str)})

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "list[Axes]":
        """Draw the groups on one layout and one scale, in the room of ``ax``.

        It takes the options of `Solution.plot`, and returns the axes.
        """
        return side_by_side(self.groups, self.solutions, ax, options)

    def save(self, file: str | os.PathLike[str] | IO[bytes]) -> None:
        """Write one .npz file, which `covpath.load` reads."""
        storage.write_joint(self._record, file)

    def __repr__(self) -> str:
        chosen = f", chosen by {self.criterion}" if self.criterion else ""
        lines = [
            f"JointFit of {len(self.groups)} groups on {self.solutions[0]._p} variables, "
            f"joint='{self.joint}'",
            f"  rho={self.rho:.6g}, rho_joint={self.rho_joint:.6g}{chosen}",
            f"  objective={self.objective:.10g}, gap={self.gap:.2g}, status='{self.status}'",
        ]
        for label, one in zip(self.groups, self.solutions, strict=True):
            size = "" if one.n_samples is None else f"{one.n_samples} samples, "
            lines.append(f"  {label}: {size}{one.n_edges} edges")
        count = self._edges["sharing"].count
        lines.append(
            f"  edges: {count('equal')} equal in all groups, {count('shared')} more shared, "
            f"{count('differs')} that differ"
        )
        return "\n".join(lines)
