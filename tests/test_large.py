"""The stores for large components: forced on small problems, and chosen for large ones."""

import functools
import pickle
import warnings
from pathlib import Path

import covpath
import numpy as np
import pytest
from covpath import _core
from scipy.signal import lfilter

from .oracle import assert_agree, assert_certified, correlation, objective, radii

FIXTURES = Path(__file__).parent / "fixtures"


def chain(n, p, r=0.6):
    return lfilter([1], [1, -r], np.random.RandomState(1).standard_normal((n, p)), axis=1)


def modules(n, p, count=6):
    rng = np.random.default_rng(0)
    loadings = rng.normal(size=(count, p)) * (rng.random((count, p)) < 0.3)
    return rng.normal(size=(n, count)) @ loadings + rng.normal(size=(n, p))


@pytest.fixture(params=["lean", "sparse"])
def forced(request, monkeypatch):
    monkeypatch.setenv("COVPATH_STORAGE", request.param)


@pytest.mark.parametrize("diagonal", [True, False])
@pytest.mark.parametrize("zeros", [None, [(0, 1), (5, 4), (60, 61)]])
def test_each_store_matches_glasso_and_the_independent_gap(r, forced, diagonal, zeros):
    options = {"penalize_diagonal": diagonal, "zeros": zeros}
    for s in np.cov(chain(80, 70), rowvar=False), correlation(70, 50, 3, factor=0.4):
        for point in covpath.path(s, rhos=[0.5, 0.35, 0.28], **options):
            assert_certified(s, point, **options)
        theirs = r(
            "glasso::glasso(s, 0.28, thr = 1e-10, penalize.diagonal = diagonal, zero = zero)$wi",
            s=s,
            diagonal=diagonal,
            zero=np.array(zeros) + 1.0 if zeros else None,
        )
        best = objective(s, radii(70, 0.28, **options), (theirs + theirs.T) / 2)
        assert -1e-9 <= point.objective - best <= point.gap + 1e-9


def test_an_uncorrelated_pair_becomes_an_edge(forced):
    s = np.kron(np.eye(20), [[1, 0.6, 0], [0.6, 1, 0.6], [0, 0.6, 1]])
    s += 0.11 * (np.eye(60, k=3) + np.eye(60, k=-3))
    point = covpath.fit_precision(s, 0.1)
    assert_certified(s, point)
    assert s[30, 32] == 0
    assert point.precision[30, 32] > 0.1


@pytest.mark.parametrize(
    ("s", "rho", "tol"),
    [(correlation(40, 60, 1), 0.2, 1e-13), (correlation(40, 20, 2), 1e-4, 1e-8)],
)
def test_what_single_precision_or_dropping_cannot_prove_is_proven_all_the_same(forced, s, rho, tol):
    point = covpath.fit_precision(s, rho, tol=tol)
    assert point.status == "converged"
    assert point.objective == pytest.approx(objective(s, radii(40, rho), point.precision.toarray()))


@pytest.mark.parametrize(
    ("data", "rhos", "kind"),
    [
        (modules(60, 1100), [0.6, 0.45, 0.4], "spearman"),
        (chain(150, 1600), [0.5, 0.4], "covariance"),
    ],
    ids=["lean", "sparse"],
)
def test_the_chosen_store_agrees_with_the_dense_one_on_any_team(monkeypatch, data, rhos, kind):
    alone, shared = (covpath.path(data=data, rhos=rhos[1:], kind=kind, threads=n) for n in (1, 5))
    fit = covpath.path(data=data, rhos=rhos, kind=kind)
    updated = fit[-1].update(data=data[2:])
    monkeypatch.setenv("COVPATH_STORAGE", "dense")
    dense = covpath.fit_precision(data=data, rho=rhos[-1], kind=kind)
    assert all(point.status == "converged" for point in [*alone, *fit, updated])
    assert (alone[-1].precision != shared[-1].precision).nnz == 0
    assert_agree(alone[-1], dense)
    assert_agree(fit[-1], dense)
    assert_agree(updated, dense.update(data=data[2:]))


def test_progress_moves_within_one_point_and_an_interrupt_ends_it():
    seen = []

    def watch(done, total):
        seen.append((done, total))
        if total and done > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        _core.call("path", {"data": modules(60, 3000), "rhos": np.array([0.35])}, watch)
    done, total = seen[-1]
    assert 0 < done < total == 1


def test_a_large_point_that_is_cut_short_keeps_a_true_gap():
    data = modules(60, 1100)
    best = covpath.fit_precision(data=data, rho=0.45)
    fit = functools.partial(covpath.fit_precision, data=data, rho=0.45, tol=1e-11)
    for limit in {"max_sweeps": 3}, {"time_limit": 1e-6}:
        with pytest.warns(covpath.ConvergenceWarning):
            point = fit(**limit)
        assert point.status in limit
        assert np.isfinite(point.gap) or "time_limit" in limit
        assert_agree(point, best)
    # Where these limits fall, within the fit or after it, depends on the machine.
    for seconds in 0.1, 0.05, 0.01:
        with warnings.catch_warnings(record=True, action="always") as caught:
            point = fit(time_limit=seconds)
        outcome = point.status, [warning.category for warning in caught]
        assert outcome in [("time_limit", [covpath.ConvergenceWarning]), ("converged", [])]
        assert_agree(point, best)


def test_a_refit_from_a_factor_matches_the_covariance_on_its_graph_and_is_stored():
    data = chain(12, 513, r=0.99)
    stored = pickle.loads((FIXTURES / "refit-v1.pickle").read_bytes())
    fresh = covpath.select_ebic(covpath.path(data=data, rhos=[0.995]), gamma=0, refit=True).solution
    for refit in fresh, stored, stored.update(data=data):
        graph, allowed = refit.precision.toarray() != 0, np.sqrt(2 * refit.gap)
        assert refit.n_edges == fresh.n_edges > 50
        assert np.abs(refit.covariance - np.corrcoef(data, rowvar=False))[graph].max() < allowed
