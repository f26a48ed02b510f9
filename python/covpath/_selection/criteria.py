"""Choosing one network: by EBIC, stepwise search, cross-validation or stability."""

from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from covpath import _core
from covpath._engine import DEFAULTS
from covpath._engine.errors import InputError, announce, joined
from covpath._engine.records import Choice, Ebic, EbicChoice, Options, Rule, Scheme, Seed
from covpath._inputs.arrays import numbers, refuse_result
from covpath._results.fitted import fit_record
from covpath._results.path import Path
from covpath._results.pickling import Portable
from covpath._results.solution import Solution

from .resampling import Resampler

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Selection(Portable):
    """A chosen solution, and the scores that chose it.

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


def selection_of(criterion: str, fit: Path, choice: Choice, **details: Any) -> Selection:
    index = int(choice["index"])
    return Selection(
        solution=details.pop("solution", None) or fit[index],
        path=fit,
        index=index,
        criterion=criterion,
        scores=choice["scores"],
        at_grid_end=choice["at_grid_end"],
        standard_errors=choice["standard_errors"],
        **details,
    )


def ebic_choice(fit: Path, rule: Ebic) -> tuple[Selection, EbicChoice]:
    """The selection, and the core's record with the warnings that are still to be given."""
    choice = _core.call("ebic", {**fit._fit, **rule})
    return selection_of("ebic", fit, choice, solution=chosen_solution(fit, choice)), choice


def chosen_solution(fit: Path, choice: EbicChoice) -> Solution:
    """The solution after any threshold or refit, whose warning joins those of the choice."""
    if refit := choice["refit"]:
        choice["warning"] = joined(choice["warning"], refit["warning"])
        return Solution._of(fit_record(refit, fit._fit))
    return Solution._of(fit._fit | {"points": choice["chosen"], "note": None})


def select_ebic(
    fit: Path, gamma: float = DEFAULTS["gamma"], threshold: bool = False, refit: bool = False
) -> Selection:
    """Choose the point with the least extended BIC, as qgraph's ``EBICglasso`` scores it.

    Parameters
    ----------
    fit
        A path from ``data``, or from ``cov`` with ``n_samples``.
    gamma
        The extra cost of an edge: 0 gives the BIC, and more gives sparser graphs.
    threshold
        Zero the entries of X below ``log(p * (p - 1) / 2) / sqrt(n)`` before scoring. The
        solution then has the objective and the gap of the thresholded matrix.
    refit
        Estimate the chosen graph's entries again without a penalty.
    """
    _require_path(fit)
    selection, choice = ebic_choice(fit, {"gamma": gamma, "threshold": threshold, "refit": refit})
    announce(choice)
    return selection


def select_stepwise(fit: Path, gamma: float = 0) -> Selection:
    """Search for a graph whose unpenalised fit no single edge improves, as ``ggmModSelect`` does.

    The search starts from the path's best graph, and adds or removes an edge while that lowers
    the EBIC. The weights are not shrunk. It needs more samples than variables.

    Parameters
    ----------
    fit
        A path from ``data``, or from ``cov`` with ``n_samples``. Its forced zeros hold.
    gamma
        The extra cost of an edge: 0 gives the BIC, and more gives sparser graphs.
    """
    _require_path(fit)
    rule: Ebic = {"gamma": gamma}
    choice = _core.call("stepwise", {**fit._fit, **rule})
    solution = chosen_solution(fit, choice)
    announce(choice)
    return selection_of("stepwise", fit, choice, solution=solution, score=choice["score"])


def _require_path(fit: object) -> None:
    if not isinstance(fit, Path):
        raise InputError(f"fit must be a result of covpath.path, not a {type(fit).__name__}")


def select_cv(
    data: ArrayLike,
    folds: Any = int(DEFAULTS["folds"]),
    rule: Rule = DEFAULTS["rule"],
    seed: Seed = None,
    n_jobs: int | None = None,
    **path_options: Unpack[Options],
) -> Selection:
    """Choose the penalty by the held-out loss ``tr(S_test X) - log det X``.

    Held-out rows are centred, scaled and ranked against the training rows alone.

    Parameters
    ----------
    data
        Samples in rows.
    folds
        A number of random folds, a label for each row, a list of held-out rows or of
        ``(train, test)`` pairs, or a scikit-learn splitter.
    rule
        ``"best"`` takes the least mean loss, and ``"1se"`` the largest penalty within one
        standard error of it.
    seed
        Fixes the folds. The result does not depend on `n_jobs`.
    n_jobs
        joblib's number of workers.
    **path_options
        Options of `path`.
    """
    scheme: Scheme = {"scheme": "cv", "folds": _folds(folds, data), "rule": rule}
    return _by_resampling(Resampler("select_cv", data, scheme, seed, n_jobs, path_options))


def select_stars(
    data: ArrayLike,
    n_subsamples: int = int(DEFAULTS["n_subsamples"]),
    instability: float = DEFAULTS["instability"],
    seed: Seed = None,
    n_jobs: int | None = None,
    *,
    stop_early: bool = False,
    **path_options: Unpack[Options],
) -> Selection:
    """Choose the last penalty before the graphs of subsamples disagree by `instability`.

    As in huge, a subsample has ``10 * sqrt(n)`` rows when n > 144 and ``0.8 * n`` otherwise, and
    instability is the mean over pairs of ``4 f (1 - f)``, for the share f of subsamples with
    that edge. The other arguments are those of `select_cv`.

    With `stop_early`, no penalty beyond the first that is too unstable is solved. The choice is
    the same, but the path and the scores end there, and run by falling penalty.
    """
    scheme: Scheme = {"scheme": "stars", "n_subsamples": n_subsamples, "instability": instability}
    if not isinstance(stop_early, bool | np.bool_):
        raise InputError(f"stop_early must be true or false, not {stop_early!r}")
    resampler = Resampler("select_stars", data, scheme, seed, n_jobs, path_options)
    return _by_resampling(resampler, stop_early)


def _by_resampling(resampler: Resampler, stop_early: bool = False) -> Selection:
    if stop_early:
        fit, choice = resampler.run_in_rounds()
    else:
        fit = resampler.whole_path()
        resampler.request["rhos"] = fit.rhos
        choice = resampler.run(fit._fit["points"], merge=True)
    announce(choice)
    details = {"resamples": resampler.rows, "statuses": choice["statuses"]}
    return selection_of(resampler.request["scheme"], fit, choice, **details)


def _folds(folds: Any, data: Any) -> Any:
    """A count as it is, labels as strings, and rows as arrays."""
    if isinstance(folds, str) or not (hasattr(folds, "split") or hasattr(folds, "__iter__")):
        return folds
    refuse_result(data, "data")
    items = list(folds.split(data) if hasattr(folds, "split") else folds)
    if all(isinstance(item, str | Real | np.generic) for item in items):
        return [str(item) for item in items]

    def rows(values: Any) -> Any:
        array = np.asarray(values)
        return numbers(np.flatnonzero(array) if array.dtype == bool else array, "folds")

    def is_pair(item: Any) -> bool:
        return isinstance(item, tuple | list) and len(item) == 2 and np.ndim(item[0]) == 1

    return [[rows(part) for part in item] if is_pair(item) else rows(item) for item in items]
