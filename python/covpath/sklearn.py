"""Replacements for scikit-learn's graphical lasso and nilearn's group one: change the import.

The former keep scikit-learn's conventions: the diagonal is not penalised, the data are not
standardised, and ``tol`` bounds the whole duality gap. Final fits go on to covpath's own default
where that is tighter. ``mode``, ``enet_tol`` and ``eps`` tune its inner solver and have no effect.
"""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numpy as np
from joblib import effective_n_jobs

from . import _core
from ._engine import DEFAULTS
from ._engine.errors import InputError, require, warn
from ._engine.progress import Halt
from ._engine.records import Floats, HeldOut, Request, Settings, Update
from ._inputs.arrays import is_annotated, numbers, refuse_times
from ._results.fitted import fit_record
from ._results.solution import Solution
from ._selection.refinement import refined

require("sklearn", "sklearn")

from sklearn import get_config  # noqa: E402
from sklearn.covariance import EmpiricalCovariance  # noqa: E402
from sklearn.exceptions import ConvergenceWarning  # noqa: E402
from sklearn.model_selection import check_cv  # noqa: E402
from sklearn.utils import metadata_routing as routing  # noqa: E402
from sklearn.utils._param_validation import Interval, StrOptions  # noqa: E402
from sklearn.utils.metaestimators import available_if  # noqa: E402
from sklearn.utils.parallel import Parallel, delayed  # noqa: E402
from sklearn.utils.validation import check_scalar, validate_data  # noqa: E402

from ._joint.estimators import GroupSparseCovariance, GroupSparseCovarianceCV  # noqa: E402

__all__ = [
    "GraphicalLasso",
    "GraphicalLassoCV",
    "GroupSparseCovariance",
    "GroupSparseCovarianceCV",
    "graphical_lasso",
]

_EPS = float(np.finfo(np.float64).eps)
_LOG_TWO_PI = float(np.log(2 * np.pi))
# scikit-learn's entries are nearly exact for few variables, where matching that costs no time.
_SMALL, _SMALL_TOL = 32, 1e-14


def _about_mean(X: Floats) -> Floats:
    # Shifting by a row first makes a constant column's variance exactly zero.
    shifted = X - X[0]
    shifted -= shifted.mean(axis=0)
    return np.asarray(shifted.T @ shifted / len(X))


def _finite(alphas: Any, cov: Floats) -> Floats:
    """An infinite penalty as one that leaves no edge either."""
    return np.asarray(np.where(np.isinf(alphas), 2 * np.abs(cov).max(), alphas))


def _advice(statuses: Collection[str]) -> str:
    if "max_sweeps" in statuses:
        return "raise max_iter"
    return "more sweeps would not help, so standardise X or use a larger alpha or tol"


class _Estimator(EmpiricalCovariance):
    _parameter_constraints: ClassVar[dict[str, Any]] = {
        "tol": [Interval(Real, 0, None, closed="right")],
        "enet_tol": [Interval(Real, 0, None, closed="right")],
        "max_iter": [Interval(Integral, 0, None, closed="left")],
        "mode": [StrOptions({"cd", "lars"})],
        "verbose": ["verbose"],
        "eps": [Interval(Real, 0, None, closed="both")],
        "assume_centered": ["boolean"],
    }

    def _validated(self, X: Any, reset: bool = True) -> Floats:
        self._validate_params()
        # The conversion stays scikit-learn's, as in the inherited methods, less its misreadings.
        X = X.to_df() if is_annotated(X) else X
        refuse_times(X, "X")
        X = numbers(X, "X") if isinstance(X, np.ma.MaskedArray) else X
        least = 2 if reset else 1
        checks = {"ensure_min_features": least, "ensure_min_samples": least, "dtype": np.float64}
        return np.asarray(validate_data(self, X, reset=reset, **checks))

    def _moments(self, X: Floats) -> tuple[Floats, Floats]:
        if self.assume_centered:
            return np.zeros(X.shape[1]), X.T @ X / len(X)
        return X.mean(axis=0), _about_mean(X)

    def _arguments(self, cov: Floats) -> Request:
        names = getattr(self, "feature_names_in_", None)
        return {
            "cov": cov,
            "names": None if names is None else list(names),
            "penalize_diagonal": False,
            "tol": min(self.tol / len(cov), DEFAULTS["tol"]),
            "max_sweeps": max(1, self.max_iter),
        }

    def _solve(self, cov: Floats, alpha: float, start: Solution | None = None) -> None:
        alpha = float(_finite(float(alpha), cov))
        arguments = self._arguments(cov) | {"rho": alpha, "single": True}
        if start is None or start.rho != alpha:
            result = _core.call("path", arguments)
            if len(cov) <= _SMALL and arguments["tol"] > _SMALL_TOL:
                closer = _core.call("path", arguments | {"tol": _SMALL_TOL})
                result = closer if closer["points"]["statuses"] == ["converged"] else result
        else:
            settings = Settings(tol=arguments["tol"], max_sweeps=arguments["max_sweeps"])
            update: Update = {**start._fit, **arguments, "settings": settings, "steps": None}
            result = _core.call("update", update)
        solution = self.solution_ = Solution._of(result | {"origin": {}})
        self.precision_ = solution.precision.toarray()
        self.covariance_ = solution.covariance
        self.n_iter_ = max(1, solution.sweeps)
        self.costs_ = [(solution.objective + 2 * len(cov) * _LOG_TWO_PI, solution.gap)]
        if self.verbose:
            print(f"[{type(self).__name__}] {solution}")
        if solution.gap > self.tol:
            message = f"did not converge after {self.n_iter_} sweeps: the gap is {solution.gap:.3g}"
            warn(
                f"{type(self).__name__} {message}; {_advice([solution.status])}", ConvergenceWarning
            )


class GraphicalLasso(_Estimator):
    """Sparse inverse covariance at one penalty, as `sklearn.covariance.GraphicalLasso`.

    It has the same parameters and attributes, and also `partial_fit` and ``solution_``, the
    `covpath.Solution` with the duality gap. ``costs_`` holds only the final cost and gap.
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = _Estimator._parameter_constraints | {
        "alpha": [Interval(Real, 0, None, closed="both")],
        "covariance": [StrOptions({"precomputed"}), None],
    }

    def __init__(
        self,
        alpha: float = 0.01,
        *,
        mode: str = "cd",
        covariance: str | None = None,
        tol: float = 1e-4,
        enet_tol: float = 1e-4,
        max_iter: int = 100,
        verbose: bool | int = False,
        eps: float = _EPS,
        assume_centered: bool = False,
    ) -> None:
        super().__init__(assume_centered=assume_centered)
        self.alpha, self.mode, self.covariance = alpha, mode, covariance
        self.tol, self.enet_tol, self.max_iter = tol, enet_tol, max_iter
        self.verbose, self.eps = verbose, eps

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit to samples in rows, or to a matrix if ``covariance="precomputed"``."""
        X = self._validated(X)
        location, cov = (np.zeros(X.shape[1]), X) if self.covariance else self._moments(X)
        self._solve(cov, self.alpha)
        self.location_: Floats = location
        self.n_samples_seen_: int = len(X)
        return self

    @available_if(lambda estimator: estimator.covariance is None)  # type: ignore[untyped-decorator]
    def partial_fit(self, X: Any, y: Any = None) -> Self:
        """Add samples to those seen so far, and update the estimate online.

        The result is that of `fit` on all of them. The first call needs two rows or more.
        """
        if not hasattr(self, "solution_"):
            return self.fit(X)
        X = self._validated(X, reset=False)
        location, cov = self._moments(X)
        share, shift = len(X) / (self.n_samples_seen_ + len(X)), location - self.location_
        before = self.solution_._fit["problem"]["cov"]
        pooled = (1 - share) * (before + share * np.outer(shift, shift)) + share * cov
        self._solve(pooled, self.alpha, start=self.solution_)
        self.location_ = self.location_ + share * shift
        self.n_samples_seen_ += len(X)
        return self


def graphical_lasso(
    emp_cov: Any,
    alpha: float,
    *,
    mode: str = "cd",
    tol: float = 1e-4,
    enet_tol: float = 1e-4,
    max_iter: int = 100,
    verbose: bool | int = False,
    return_costs: bool = False,
    eps: float = _EPS,
    return_n_iter: bool = False,
) -> tuple[Any, ...]:
    """`GraphicalLasso` on a matrix, as `sklearn.covariance.graphical_lasso`.

    Returns the covariance and the precision, and then the costs and the sweeps if asked.
    """
    fit = GraphicalLasso(alpha, covariance="precomputed", tol=tol, max_iter=max_iter)
    fit.set_params(mode=mode, enet_tol=enet_tol, verbose=verbose, eps=eps).fit(emp_cov)
    extras = [(fit.costs_, return_costs), (fit.n_iter_, return_n_iter)]
    return fit.covariance_, fit.precision_, *(extra for extra, is_asked in extras if is_asked)


class GraphicalLassoCV(_Estimator):
    """The penalty chosen by cross-validation, as `sklearn.covariance.GraphicalLassoCV`.

    It has the same parameters, grid refinement and attributes, and also ``solution_``. A penalty
    that does not converge on some fold scores minus infinity.
    """

    _parameter_constraints: ClassVar[dict[str, Any]] = _Estimator._parameter_constraints | {
        "alphas": [Interval(Integral, 2, None, closed="left"), "array-like"],
        "n_refinements": [Interval(Integral, 1, None, closed="left")],
        "cv": ["cv_object"],
        "n_jobs": [Integral, None],
    }

    def __init__(
        self,
        *,
        alphas: Any = 4,
        n_refinements: int = 4,
        cv: Any = None,
        tol: float = 1e-4,
        enet_tol: float = 1e-4,
        max_iter: int = 100,
        mode: str = "cd",
        n_jobs: int | None = None,
        verbose: bool | int = False,
        eps: float = _EPS,
        assume_centered: bool = False,
    ) -> None:
        super().__init__(assume_centered=assume_centered)
        self.alphas, self.n_refinements, self.cv, self.n_jobs = alphas, n_refinements, cv, n_jobs
        self.tol, self.enet_tol, self.max_iter = tol, enet_tol, max_iter
        self.mode, self.verbose, self.eps = mode, verbose, eps

    def fit(self, X: Any, y: Any = None, *, groups: Any = None, **params: Any) -> Self:
        """Choose ``alpha_`` and fit to all the samples. The keywords go to the splitter."""
        X = self._validated(X)
        location, cov = self._moments(X)
        splits = self._splits(X, y, params if groups is None else params | {"groups": groups})
        # As in scikit-learn, each side of a fold is taken about its own mean.
        pairs = [[_about_mean(X[rows]) for rows in split] for split in splits]
        is_automatic = isinstance(self.alphas, Integral)
        if is_automatic:
            span: Request = {"n_rhos": self.alphas, "rho_min_ratio": 0.01}
            grid = _core.call("grid", self._arguments(cov) | span)["rhos"]
        else:
            for alpha in self.alphas:
                check_scalar(
                    alpha, "alpha", Real, min_val=0, include_boundaries="right", max_val=np.inf
                )
            grid = np.asarray(self.alphas, dtype=np.float64)

        statuses: set[str] = set()

        def score(grid: Floats) -> Floats:
            one = delayed(_scores)
            found = parallel(one(self._fold(a, grid), b, self.tol, halt) for a, b in pairs)
            statuses.update(*(fold[1] for fold in found))
            return np.column_stack([fold[0] for fold in found])

        with self._workers() as parallel, Halt() as halt:
            alphas, scores, best = refined(grid, self.n_refinements if is_automatic else 1, score)
        means = scores.mean(axis=1)
        if not np.isfinite(means[best]):
            raise InputError(f"no alpha converged on every fold: {_advice(statuses)}")
        if not np.isfinite(means).all():
            failed = f"{np.isinf(means).sum()} of {len(means)} alphas did not converge on some fold"
            warn(f"{failed} and were passed over; {_advice(statuses)}", ConvergenceWarning)

        self.location_, self.alpha_ = location, float(alphas[best])
        self._solve(cov, self.alpha_)
        constant = np.flatnonzero(np.any([train.diagonal() == 0 for train, _ in pairs], axis=0))
        if len(constant):
            first = getattr(self, "feature_names_in_", range(len(cov)))[constant[0]]
            warn(
                f"{len(constant)} of {len(cov)} columns, first column {first!r}, are constant in "
                "the training rows of some fold, which is scored without them; drop columns "
                "that vary in so few rows",
                UserWarning,
            )
        # As in scikit-learn, the table ends with the unpenalised estimate, which is never chosen.
        plain = [EmpiricalCovariance().fit(X[a]).score(X[b]) for a, b in splits]
        scores = np.vstack([scores, plain])
        with np.errstate(invalid="ignore"):
            spread = np.nan_to_num(scores.std(axis=1), nan=np.inf)
        self.cv_results_ = {
            "alphas": np.append(alphas, 0.0),
            **{f"split{k}_test_score": column for k, column in enumerate(scores.T)},
            "mean_test_score": scores.mean(axis=1),
            "std_test_score": spread,
        }
        return self

    def get_metadata_routing(self) -> Any:
        """The metadata of `fit` are routed to the splitter."""
        mapping = routing.MethodMapping().add(caller="fit", callee="split")
        router = routing.MetadataRouter(owner=type(self).__name__)
        return router.add(splitter=check_cv(self.cv), method_mapping=mapping)

    def _splits(self, X: Floats, y: Any, params: dict[str, Any]) -> list[Any]:
        if get_config()["enable_metadata_routing"]:
            params = routing.process_routing(self, "fit", **params)["splitter"]["split"]
        return list(check_cv(self.cv, y, classifier=False).split(X, y, **params))

    def _workers(self) -> Parallel:
        """Unless jobs are asked for, folds share the threads that a single fit would use."""
        if self.n_jobs is None and effective_n_jobs(None) == 1:
            return Parallel(int(_core.call("defaults", {})["cores"]), backend="threading")
        return Parallel(self.n_jobs or effective_n_jobs(None), prefer="threads")

    def _fold(self, train: Floats, alphas: Floats) -> Request:
        tol = min(self.tol / len(train), 1)
        rhos = _finite(alphas, train)
        options: Request = {"rhos": rhos, "tol": tol, "threads": 1, "allow_constant": True}
        return self._arguments(train) | options


def _scores(request: Request, test: Floats, gap: float, halt: Halt) -> tuple[Floats, list[str]]:
    """At each alpha, the mean log-likelihood of a held-out covariance, and the status.

    It is no method, since a worker would be sent the estimator, whose ``cv`` may be a generator.
    """
    fit = _core.call("path", request, halt)
    # A constant variable gets variance 1, whatever the units, so it must not be scored.
    varies = request["cov"].diagonal() > 0
    held_out: HeldOut = {**fit_record(fit), "cov": test * np.outer(varies, varies)}
    scores = -(_core.call("losses", held_out, halt)["losses"] + varies.sum() * _LOG_TWO_PI) / 2
    points = fit["points"]
    return np.where(points["gaps"] <= gap, scores, -np.inf), points["statuses"]
