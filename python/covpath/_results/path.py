"""The estimates along a grid of penalties."""

import os
from collections.abc import Sequence
from functools import cached_property
from typing import IO, TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

from covpath._engine.errors import InputError, require
from covpath._engine.records import Fit

from . import points, storage
from .fitted import Fitted
from .solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Path(Fitted, Sequence[Solution]):
    """A sequence of `Solution`, one for each penalty. A slice of it is a `Path` too."""

    __module__ = "covpath"

    @property
    def rhos(self) -> NDArray[np.float64]:
        """The penalties."""
        return np.array(self._fit["points"]["rhos"])

    @property
    def objectives(self) -> NDArray[np.float64]:
        """The objective at each point."""
        return np.array(self._fit["points"]["objectives"])

    @property
    def gaps(self) -> NDArray[np.float64]:
        """The duality gap at each point."""
        return np.array(self._fit["points"]["gaps"])

    @property
    def n_edges(self) -> NDArray[np.int64]:
        """The number of edges at each point."""
        return np.array(self._fit["points"]["n_edges"], dtype=np.int64)

    @property
    def note(self) -> str | None:
        """Why an automatic grid ended early, if it did."""
        return self._fit["note"]

    @cached_property
    def _solutions(self) -> dict[int, Solution]:
        return {}

    def _part(self, indices: Sequence[int]) -> Fit:
        return self._fit | {"points": points.take(self._fit["points"], list(indices)), "note": None}

    def __len__(self) -> int:
        return len(self._fit["points"]["rhos"])

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> "Path": ...
    def __getitem__(self, index: int | slice) -> "Solution | Path":
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            if not chosen:
                raise InputError("the slice is empty, and a path has at least one point")
            return Path._of(self._part(chosen))
        if chosen not in self._solutions:
            self._solutions[chosen] = Solution._of(self._part([chosen]))
        return self._solutions[chosen]

    def save(self, file: str | os.PathLike[str] | IO[bytes]) -> None:
        """Write an .npz file that `load` reads. A named file is replaced whole or not at all."""
        storage.write(self._fit, file)

    def _columns(self) -> dict[str, Any]:
        return {
            "rho": self.rhos,
            "n_edges": self.n_edges,
            "objective": self.objectives,
            "gap": self.gaps,
            "sweeps": self._fit["points"]["sweeps"],
            "status": self._fit["points"]["statuses"],
        }

    def to_pandas(self) -> Any:
        """A data frame with a row for each penalty."""
        return require("pandas", "tables").DataFrame(self._columns())

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: Literal["partial_correlation", "edges"] = "partial_correlation",
    ) -> "Axes":
        """Draw the partial correlations, or the number of edges, against rho. Returns the axes."""
        from covpath import _plots

        return _plots.path(self._fit["points"], ax, kind)

    def __repr__(self) -> str:
        lines = [
            f"Path of {len(self)} points on {points.size(self._fit['points'])} variables",
            f"{'':>4} {'rho':>12} {'edges':>8} {'objective':>16} {'gap':>8} {'sweeps':>6}  status",
        ]
        for k, row in enumerate(zip(*self._columns().values(), strict=True)):
            lines.append("{:4d} {:12.6g} {:8d} {:16.8f} {:8.1e} {:6d}  {}".format(k, *row))
        return "\n".join([*lines, self.note] if self.note else lines)
