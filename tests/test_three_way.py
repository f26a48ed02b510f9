"""covpath in Python, covpath in R and R's glasso, on the same problems."""

import covpath
import numpy as np
import pytest
from sklearn.datasets import load_wine

from .oracle import METHODS, correlation, objective, radii

IN_R = """
fit <- covpath::path(s, rhos, weights = weights, zeros = zeros, penalize_diagonal = diagonal,
                     method = method, tol = 1e-12, threads = 1)
simplify2array(lapply(coef(fit), as.matrix))
"""
GLASSO = """
penalty <- if (is.null(weights)) rho else rho * weights
glasso::glasso(s, penalty, zero = zeros, penalize.diagonal = diagonal, thr = 1e-10)$wi
"""


@pytest.fixture(scope="module")
def problems(senate_cov, bfi):
    return {
        "senate": senate_cov[:45, :45],
        "bfi": np.corrcoef(bfi[~np.isnan(bfi).any(axis=1)].T),
        "wine": np.corrcoef(load_wine().data.T),
        "random": np.linalg.inv(covpath.datasets.random_precision(40, 0.1, seed=1)),
        "singular": correlation(20, 12, seed=2),
    }


@pytest.mark.parametrize("name", ["senate", "bfi", "wine", "random", "singular"])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("diagonal", [True, False])
@pytest.mark.parametrize("shaped", [False, True])
def test_all_three_agree(r, problems, name, method, diagonal, shaped):
    s = (problems[name] + problems[name].T) / 2
    p, rng = len(s), np.random.default_rng(3)
    rhos = np.abs(np.triu(s, 1)).max() * np.array([0.6, 0.2, 0.07])
    half = rng.uniform(0.25, 1, (p, p))
    weights = half + half.T if shaped else None
    zeros = [(i, i + 1) for i in range(0, p - 1, 2)] if shaped else None
    options = {"weights": weights, "zeros": zeros, "penalize_diagonal": diagonal}
    fit = covpath.path(s, rhos, method=method, tol=1e-12, threads=1, **options)

    shared = {"s": s, "weights": weights, "diagonal": diagonal}
    shared["zeros"] = np.add(zeros, 1) if shaped else None
    from_r = r(IN_R, rhos=rhos, method=method, **shared)
    assert 0 < fit.n_edges[0] < fit.n_edges[-1] < p * (p - 1) / 2
    for k, point in enumerate(fit):
        ours, theirs = point.precision.toarray(), r(GLASSO, rho=point.rho, **shared)
        theirs = (theirs + theirs.T) / 2
        np.testing.assert_allclose(from_r[:, :, k], ours, atol=1e-12, rtol=0)
        reference = objective(s, radii(p, point.rho, **options), theirs)
        assert point.objective == pytest.approx(reference, abs=1e-9)
        np.testing.assert_allclose(ours, theirs, atol=2e-5 * np.abs(theirs).max(), rtol=0)
        # Supports may differ only where an entry is within that error of zero.
        assert np.mean((ours != 0) != (theirs != 0)) < 0.003


def test_the_whole_senate_matches_glasso(r, senate_cov):
    theirs = r("glasso::glasso(s, 0.05, thr = 1e-10)$wi", s=senate_cov)
    for method in METHODS:
        ours = covpath.fit_precision(senate_cov, 0.05, method=method, tol=1e-11).precision.toarray()
        np.testing.assert_allclose(ours, theirs, atol=1e-4)
        assert np.mean((ours != 0) != (theirs != 0)) < 0.001


def test_both_languages_ship_the_same_votes(r, senate):
    assert np.array_equal(r("covpath::senate"), senate.values)
    assert r("colnames(covpath::senate)").tolist() == senate.columns


@pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")
@pytest.mark.parametrize("function", ["select_cv", "select_stars"])
def test_a_seed_selects_alike_in_both_languages(r, senate, function):
    data = senate.values[:, :20]
    theirs = r(f"suppressWarnings(covpath::{function}(data, seed = 5))$scores", data=data)
    np.testing.assert_allclose(getattr(covpath, function)(data, seed=5).scores, theirs, rtol=1e-12)


def test_a_seed_permutes_alike_in_both_languages(r, senate):
    data = senate.values[:, :20]
    theirs = r("covpath::select_fwer(data, kind = 'spearman', seed = 5)$rho", data=data)
    assert covpath.select_fwer(data, kind="spearman", seed=5).rho == pytest.approx(theirs[0])


def test_updates_agree_in_both_languages(r, senate):
    old, new = senate.values[:600], senate.values[20:620]
    ours = covpath.fit_precision(data=old, rho=0.2).update(data=new).precision.toarray()
    code = "as.matrix(update(covpath::fit_precision(data = old, rho = 0.2), data = new)$precision)"
    np.testing.assert_allclose(r(code, old=old, new=new), ours, atol=1e-12, rtol=0)
