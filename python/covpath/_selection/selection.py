"""A chosen network."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from covpath._engine.records import Chosen, Fit
from covpath._results.page import File, Page
from covpath._results.path import Path
from covpath._results.pickling import Portable
from covpath._results.solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Selection(Portable):
    """A chosen solution, and the scores that chose it.

    It remembers its recipe, so it can be the ``select`` of `estimate_network` or an analysis.

    Attributes
    ----------
    solution
        The chosen point, after any threshold or refit.
    path, index
        The points that were solved for all the data, and the chosen point's place in it.
    criterion
        ``"ebic"``, ``"fwer"``, ``"size"``, ``"stepwise"``, ``"cv"`` or ``"stars"``.
    scores
        At each penalty the EBIC, ``alpha``, the distance from ``n_edges``, the mean held-out
        loss or the instability; infinite where there is none.
    at_grid_end
        Whether the choice is the largest or the smallest usable penalty.
    standard_errors
        For cross-validation, those of the scores.
    resamples, statuses
        The rows of each subsample or the held-out rows of each fold, and how each fit ended.
    score
        After a stepwise search, the EBIC of its solution. ``index`` and ``rho`` then tell where
        it began, and ``scores`` are the EBICs of the path's graphs without a penalty.
    """

    __module__ = "covpath"

    solution: Solution
    path: Path
    index: int
    criterion: str
    scores: NDArray[np.float64]
    at_grid_end: bool
    standard_errors: NDArray[np.float64] | None = None
    resamples: list[NDArray[np.int32]] | None = None
    statuses: list[str] | None = None
    score: float | None = None
    _recipe: dict[str, Any] | None = None

    @property
    def rhos(self) -> NDArray[np.float64]:
        """The penalties that were scored."""
        return self.path.rhos

    @property
    def rho(self) -> float:
        """The chosen penalty."""
        return float(self.rhos[self.index])

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw the scores against rho, with the choice marked. Returns the axes.

        With options of `Solution.plot`, or if the rule has no curve of scores, draw the network.
        """
        from covpath import _plots

        if options or self.criterion not in _plots.SCORES:
            return self.solution.plot(ax, **options)
        label = f"ρ = {self.rho:.3g}, {self.solution.n_edges:,} edges"
        label += " (at the grid's end)" if self.at_grid_end else ""
        curve = self.rhos, self.scores, self.standard_errors
        return _plots.selection(self.criterion, *curve, self.rho, label, ax)

    def to_html(self, file: File | None = None, groups: Any = None, **options: Any) -> Page:
        """The chosen network as a page: see `Solution.to_html`."""
        return self.solution.to_html(file, groups, **options)

    def __repr__(self) -> str:
        if self.criterion == "stepwise":
            return (
                f"Selection by stepwise: {self.solution.n_edges} edges without a penalty, from "
                f"{self.path.n_edges[self.index]} at rho = {self.rho:.6g}"
            )
        flag = ", at the grid's end" if self.at_grid_end else ""
        return (
            f"Selection by {self.criterion}: rho = {self.rho:.6g} "
            f"(point {self.index + 1} of {len(self.path)}{flag}), {self.solution.n_edges} edges"
        )


def selection_of(found: Chosen, path: Path | None = None) -> Selection:
    """From the core's record, which has a path unless the choice was on an earlier one."""
    path = Path._of(found["fit"]) if path is None else path
    return Selection(
        solution=Solution._of(cast(Fit, {**path._fit, **found["chosen"], "note": None})),
        path=path,
        index=int(found["index"]),
        criterion=found["criterion"],
        scores=found["scores"],
        at_grid_end=found["at_grid_end"],
        standard_errors=found["standard_errors"],
        resamples=found["resamples"],
        statuses=found["statuses"],
        score=found["score"],
        _recipe=found["recipe"],
    )
