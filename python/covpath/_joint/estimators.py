"""Replacements for nilearn's group-sparse covariance, which `covpath.sklearn` exports."""

from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any, ClassVar, Self, cast

import numpy as np
from joblib import effective_n_jobs
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import check_cv
from sklearn.utils._param_validation import Interval
from sklearn.utils.parallel import Parallel, delayed

from covpath import _core
from covpath._engine import DEFAULTS
from covpath._engine.errors import InputError, warn
from covpath._engine.progress import Halt
from covpath._engine.records import Floats, JointRequest, Pooled
from covpath._inputs.arrays import matrix, numbers
from covpath._inputs.grouping import tables
from covpath._selection.refinement import refined

from .result import JointFit

_POSITIVE = [Interval(Real, 0, None, closed="right")]
_COUNT = [Interval(Integral, 1, None, closed="left")]


def _sweeps(max_iter: int) -> int:
    """nilearn's small limits bound its time, and would only cost accuracy here."""
    return max(max_iter, int(DEFAULTS["max_sweeps"]))


def _as_groups(covs: Floats) -> Pooled:
    return {"groups": [str(k) for k in range(len(covs))], "covs": [{"cov": cov} for cov in covs]}


class _Estimator(BaseEstimator):  # type: ignore[misc]
    _parameter_constraints: ClassVar[dict[str, Any]] = {"tol": _POSITIVE, "max_iter": _COUNT}

    def _request(self, subjects: Any) -> JointRequest:
        self._validate_params()
        is_many = hasattr(subjects, "__iter__") and len(getattr(subjects, "shape", "one")) == 3
        if not is_many:
            raise InputError("subjects must be a list of tables, one for each subject")
        request = cast(JointRequest, tables(list(subjects), None, None))
        return request | {
            "kind": "covariance",
            "group_weights": "size",
            "rho": 0.0,
            "allow_one": True,
        }

    def _solve(self, request: JointRequest, alpha: float) -> None:
        sweeps, tol = _sweeps(self.max_iter), min(self.tol / 1e4, DEFAULTS["tol"])
        found = _core.call(
            "fit_joint", request | {"rho_joint": alpha, "tol": tol, "max_sweeps": sweeps}
        )
        fit = self.fit_ = JointFit._of(found)
        self.precisions_ = np.stack([one.precision.toarray() for one in fit.solutions], axis=2)
        covs = [_core.call("matrix", one._fit["problem"])["cov"] for one in fit.solutions]
        self.covariances_, self.n_features_in_ = np.stack(covs, axis=2), len(self.precisions_)
        if self.verbose:
            print(f"[{type(self).__name__}] {fit}")
        if fit.gap > self.tol:
            warn(f"{type(self).__name__}: {found['warning']}", ConvergenceWarning)


class GroupSparseCovariance(_Estimator):
    """Precisions that share one graph, as `nilearn.connectome.GroupSparseCovariance`.

    It has the same parameters and attributes, and also ``fit_``, the `covpath.JointFit` with the
    duality gap. ``memory`` and ``memory_level`` have no effect.
    """

    __module__ = "covpath.sklearn"
    _parameter_constraints: ClassVar[dict[str, Any]] = _Estimator._parameter_constraints | {
        "alpha": [Interval(Real, 0, None, closed="left")]
    }

    def __init__(
        self,
        alpha: float = 0.1,
        tol: float = 1e-3,
        max_iter: int = 10,
        verbose: bool | int = 0,
        memory: Any = None,
        memory_level: int = 0,
    ) -> None:
        self.alpha, self.tol, self.max_iter, self.verbose = alpha, tol, max_iter, verbose
        self.memory, self.memory_level = memory, memory_level

    def fit(self, subjects: Any, y: Any = None) -> Self:
        """Fit to a table of samples in rows for each subject."""
        self._solve(self._request(subjects), self.alpha)
        return self


class GroupSparseCovarianceCV(_Estimator):
    """The penalty chosen by cross-validation, as `nilearn.connectome.GroupSparseCovarianceCV`.

    It has the same parameters, grid refinement and attributes, and also ``fit_``. Every fold is
    solved until its gap is below ``tol_cv``, so ``early_stopping`` and ``debug`` have no effect.
    """

    __module__ = "covpath.sklearn"
    _parameter_constraints: ClassVar[dict[str, Any]] = _Estimator._parameter_constraints | {
        "alphas": [Interval(Integral, 2, None, closed="left"), "array-like"],
        "n_refinements": _COUNT,
        "cv": ["cv_object"],
        "tol_cv": _POSITIVE,
        "max_iter_cv": _COUNT,
        "n_jobs": [Integral, None],
    }

    def __init__(
        self,
        alphas: Any = 4,
        n_refinements: int = 4,
        cv: Any = None,
        tol_cv: float = 1e-2,
        max_iter_cv: int = 50,
        tol: float = 1e-3,
        max_iter: int = 100,
        verbose: bool | int = 0,
        n_jobs: int | None = 1,
        debug: bool = False,
        early_stopping: bool = True,
    ) -> None:
        self.alphas, self.n_refinements, self.cv = alphas, n_refinements, cv
        self.tol_cv, self.max_iter_cv, self.tol, self.max_iter = tol_cv, max_iter_cv, tol, max_iter
        self.verbose, self.n_jobs = verbose, n_jobs
        self.debug, self.early_stopping = debug, early_stopping

    def fit(self, subjects: Any, y: Any = None) -> Self:
        """Choose ``alpha_`` and fit to all the samples."""
        subjects = list(subjects) if isinstance(subjects, Iterator) else subjects
        request = self._request(subjects)
        # This checks the tables, before any fold could mistake what is wrong.
        largest = _core.call("validate_joint", request | {"n_rhos": 1})["rhos"][0]
        folds = self._folds(subjects)
        is_automatic = isinstance(self.alphas, Integral)
        grid = largest * np.geomspace(1, 0.01, self.alphas) if is_automatic else self.alphas
        grid = numbers(grid, "alphas")
        # nilearn's default of one job is no wish to leave cores idle.
        is_default = self.n_jobs in (None, 1)
        jobs = int(_core.call("defaults", {})["cores"]) if is_default else self.n_jobs

        def score(grid: Floats) -> Floats:
            one = delayed(_core.call)
            found = parallel(one("validate_joint", fold | {"rhos": grid}, halt) for fold in folds)
            return np.asarray(-np.mean([fold["losses"] for fold in found], axis=0)[:, None])

        with Parallel(effective_n_jobs(jobs), backend="threading") as parallel, Halt() as halt:
            alphas, scores, best = refined(grid, self.n_refinements if is_automatic else 1, score)
        scores = scores[:, 0]
        if failed := np.isinf(scores).sum():
            message = f"{failed} of {len(scores)} alphas did not converge on some fold"
            if failed == len(scores):
                raise InputError(f"{message}: use larger ones")
            warn(f"{message} and were passed over", ConvergenceWarning)
        self.alpha_, self.cv_alphas_, self.cv_scores_ = float(alphas[best]), alphas.tolist(), scores
        self._solve(request, self.alpha_)
        return self

    def _folds(self, subjects: Any) -> list[JointRequest]:
        read = [matrix(one, "subjects") for one in subjects]
        lead = next((names for _, names in read if names), None)
        each = [x[:, [own.index(n) for n in lead]] if lead and own else x for x, own in read]
        splits = [check_cv(self.cv, classifier=False).split(x) for x in each]
        folds: list[JointRequest] = []
        for fold in zip(*splits, strict=False):
            train, test = (
                np.array([_in_units(x, rows[side]) for x, rows in zip(each, fold, strict=True)])
                for side in (0, 1)
            )
            sizes, tol = (
                np.array([len(rows[0]) for rows in fold], float),
                self.tol_cv / len(train[0]),
            )
            own = cast(JointRequest, _as_groups(train))
            own |= {"held_out": _as_groups(test), "threads": 1}
            own |= {"tol": min(tol, 1), "max_sweeps": _sweeps(self.max_iter_cv), "allow_one": True}
            folds.append(own | {"group_weights": sizes / sizes.sum()})
        return folds


def _in_units(x: Floats, rows: Any) -> Floats:
    """The correlations of some rows, as nilearn scores them, with the variances of all."""
    part = x[rows] - x[rows][0]
    part -= part.mean(axis=0)
    lengths = np.linalg.norm(part, axis=0)
    part *= x.std(axis=0) / np.where(lengths > 0, lengths, 1)
    cov = part.T @ part
    np.fill_diagonal(cov, x.var(axis=0))
    return np.asarray(cov)
