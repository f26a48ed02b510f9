import covpath
import numpy as np
import pandas as pd
import pytest
from scipy.linalg import block_diag

from .oracle import METHODS, assert_agree, assert_certified, correlation


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("predictor", ["auto", "cg", "scaling"])
@pytest.mark.parametrize("change", [1e-3, 1.0])
@pytest.mark.parametrize("steps", [1, 3])
def test_an_update_agrees_with_a_fresh_fit(method, predictor, change, steps):
    old = correlation(20, 15, seed=1)
    new = (1 - change) * old + change * correlation(20, 15, seed=2)
    options = {"method": method, "predictor": predictor, "penalize_diagonal": False}
    options |= {"zeros": [(0, 1)], "weights": 1 + np.add.outer(np.arange(20), np.arange(20)) / 40}
    updated = covpath.path(old, [0.05, 0.3], **options).update(new, steps)
    for point, fresh in zip(updated, covpath.path(new, [0.05, 0.3], **options), strict=True):
        assert_certified(new, point, **options)
        assert_agree(point, fresh)
        assert point.method == method


@pytest.mark.parametrize("method", METHODS)
def test_a_small_change_takes_fewer_sweeps_and_the_tangent_fewer_still(senate, method):
    old, new = senate[:600, :50], senate[1:601, :50]
    sweeps = [
        covpath.fit_precision(data=old, rho=0.1, method=method, predictor=p).update(data=new).sweeps
        for p in ("cg", "scaling")
    ]
    assert sweeps[0] < sweeps[1] < covpath.fit_precision(data=new, rho=0.1, method=method).sweeps


@pytest.mark.parametrize("method", METHODS)
def test_components_merge_and_split(method):
    pair = [[1, 0.6], [0.6, 1]]
    old, new = block_diag(pair, pair, 1), block_diag(1, pair, pair)
    point = covpath.fit_precision(old, 0.2, method=method).update(new)
    assert point.edges()[["from", "to"]].tolist() == [(1, 2), (3, 4)]
    assert_certified(new, point)


@pytest.mark.parametrize("method", METHODS)
def test_a_thousand_chained_updates_do_not_drift(senate, method):
    data = np.tile(senate.values[:, :12], (2, 1))
    point = covpath.fit_precision(data=data[:200], rho=0.1, kind="covariance", method=method)
    for day in range(1, 1001):
        point = point.update(data=data[day : day + 200])
    assert_certified(np.cov(data[1000:1200].T, bias=True), point)


def test_points_can_become_infeasible_and_feasible_again():
    good, bad = correlation(3, 9, seed=3), [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]
    fit = covpath.path(good, [0.45, 0.1], penalize_diagonal=False)
    with pytest.warns(covpath.ConvergenceWarning, match="infeasible"):
        broken = fit.update(bad)
    assert [point.status for point in broken] == ["converged", "infeasible"]
    assert_agree(broken.update(good)[1], fit[1])
    with pytest.raises(covpath.InputError, match="no solution"):
        fit[1].update(bad)


def test_names_and_sample_size_carry_over_and_are_checked():
    frame = pd.DataFrame(correlation(3, 9, seed=4), columns=["a", "b", "c"])
    point = covpath.fit_precision(frame, 0.1, n_samples=9)
    updated = point.update(frame.to_numpy())
    assert (updated.names, updated.n_samples) == (["a", "b", "c"], 9)
    for cov, message in [(frame.iloc[::-1, ::-1], "was 'a'"), (np.eye(2), "2 variables")]:
        with pytest.raises(covpath.InputError, match=message):
            point.update(cov)
    with pytest.raises(covpath.InputError, match="steps"):
        point.update(frame, steps=0)
