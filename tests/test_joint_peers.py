"""Joint fits beside a general convex solver, GGLasso and nilearn."""

import pickle

import covpath
import numpy as np
import pytest
from covpath.sklearn import GroupSparseCovariance, GroupSparseCovarianceCV
from sklearn.base import clone

from benchmarks.joint import by_gglasso, objective, simulated


@pytest.fixture(scope="module")
def subjects():
    tables = simulated(8, [60, 40, 90], 0)[0]
    return [(x - x.mean(axis=0)) / x.std(axis=0) for x in tables]


@pytest.mark.needs_peers
@pytest.mark.parametrize("joint", ["group", "fused", "chain"])
@pytest.mark.parametrize("rho", [0, 0.08])
def test_a_convex_solver_finds_the_same_objective(joint, rho):
    import cvxpy as cp

    covs, weights = [np.cov(x.T) for x in simulated(5, [30, 4, 20, 50], 1)[0]], [1, 0.5, 2, 1]
    xs = [cp.Variable((5, 5), PSD=True) for _ in covs]
    entries = cp.vstack([x[np.triu_indices(5, 1)] for x in xs])
    ties = {
        "group": cp.sum(cp.norm(entries, axis=0)),
        "fused": sum(cp.norm1(entries[k] - entries[j]) for k in range(4) for j in range(k)),
        "chain": cp.sum(cp.abs(cp.diff(entries))),
    }
    each = zip(weights, covs, xs, strict=True)
    loss = sum(weight * (cp.trace(cov @ x) - cp.log_det(x)) for weight, cov, x in each)
    total = loss + 2 * rho * cp.sum(cp.abs(entries)) + 2 * 0.05 * ties[joint]
    fit = covpath.fit_joint(None, rho, 0.05, joint, group_weights=weights, cov=covs)
    assert fit.objective == pytest.approx(
        cp.Problem(cp.Minimize(total)).solve("CLARABEL"), abs=1e-5
    )


@pytest.mark.needs_peers
@pytest.mark.parametrize("joint", ["group", "chain"])
def test_gglasso_finds_the_same_precisions(subjects, joint):
    covs = np.array([np.corrcoef(x.T) for x in subjects])
    theirs = by_gglasso(covs, 0.08, 0.05, joint, 1e-10)
    fit = covpath.fit_joint(subjects, 0.08, 0.05, joint, tol=1e-13)
    assert fit.objective == pytest.approx(objective(covs, theirs, 1, 0.08, 0.05, joint), abs=1e-8)
    assert np.array([x.precision.toarray() for x in fit.solutions]) == pytest.approx(
        theirs, abs=1e-5
    )


@pytest.mark.needs_peers
@pytest.mark.parametrize("count", [1, 3])
def test_nilearns_estimator_is_replaced(subjects, count):
    from nilearn import connectome

    theirs = connectome.GroupSparseCovariance(0.05, tol=1e-10, max_iter=500).fit(subjects[:count])
    ours = GroupSparseCovariance(0.05).fit(subjects[:count])
    assert ours.precisions_ == pytest.approx(theirs.precisions_, abs=1e-3)
    assert ours.covariances_ == pytest.approx(theirs.covariances_)
    value = objective(
        theirs.covariances_.T, theirs.precisions_.T, ours.fit_.group_weights, 0, 0.05, "group"
    )
    assert ours.fit_.objective == pytest.approx(value, abs=1e-7)
    for name in ["GroupSparseCovariance", "GroupSparseCovarianceCV"]:
        own, peer = (getattr(module, name)() for module in (covpath.sklearn, connectome))
        assert own.get_params() == peer.get_params()


@pytest.mark.needs_peers
def test_nilearns_cross_validation_is_replaced(subjects):
    from nilearn import connectome

    options = {"cv": 3, "n_refinements": 2, "tol_cv": 1e-8, "max_iter_cv": 500}
    theirs = connectome.GroupSparseCovarianceCV(**options, early_stopping=False).fit(subjects)
    ours = GroupSparseCovarianceCV(**options).fit(subjects)
    assert ours.cv_alphas_ == pytest.approx(theirs.cv_alphas_)
    assert ours.cv_scores_ == pytest.approx(theirs.cv_scores_, abs=1e-3)
    assert ours.alpha_ == pytest.approx(theirs.alpha_)


def test_the_choice_of_alpha_follows_the_units(subjects):
    plain = GroupSparseCovarianceCV().fit(iter(subjects))
    scaled = clone(plain).fit([10 * x for x in subjects])
    assert scaled.alpha_ == pytest.approx(100 * plain.alpha_)
    assert pickle.loads(pickle.dumps(scaled)).precisions_.shape == (8, 8, 3)
    assert GroupSparseCovarianceCV([0.01, 0.1]).fit(subjects).cv_alphas_ == [0.1, 0.01]


@pytest.mark.parametrize("estimator", [GroupSparseCovariance(), GroupSparseCovarianceCV()])
def test_the_estimators_refuse_bad_input(subjects, estimator):
    for bad, message in [
        (subjects[0], "a list of tables"),
        (3, "a list of tables"),
        ([subjects[0], subjects[1][:, 1:]], "same columns"),
        ([subjects[0], subjects[1] * np.nan], "in group '1', data has a missing value"),
    ]:
        with pytest.raises(ValueError, match=message):
            estimator.fit(bad)
