import pickle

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


@pytest.mark.parametrize("tol", [1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize("unit", [1e-120, 1, 1e120])
@pytest.mark.parametrize("spread", [0, 1, 5])
@pytest.mark.parametrize("weighted", [False, True])
def test_single_precision_limits_neither_accuracy_nor_scale(tol, unit, spread, weighted):
    scales = np.logspace(0, -spread, 40)
    old = correlation(40, 60, seed=1)
    new = 0.99 * old + 0.01 * correlation(40, 60, seed=2)
    old, new = (unit * np.outer(scales, scales) * s for s in (old, new))
    options = {"tol": tol, "penalize_diagonal": False}
    if weighted:
        options |= {"weights": np.outer(scales, scales), "zeros": [(0, 1), (7, 30)]}
    point = covpath.fit_precision(old, 0.1 * unit, **options).update(new)
    assert point.status == "converged"
    assert_agree(point, covpath.fit_precision(new, 0.1 * unit, **options))
    # The oracle squares the entries.
    if unit == 1:
        assert_certified(new, point, **options)


@pytest.mark.parametrize("options", [{}, {"zeros": [(3, 40)]}, {"weights": np.full((42, 42), 0.5)}])
@pytest.mark.parametrize("pair", [(3, 40), (40, 41)])
@pytest.mark.parametrize("strength", [0.07, -0.15])
def test_variables_outside_a_giant_component_can_join_it_or_each_other(options, pair, strength):
    old = block_diag(correlation(40, 400, seed=5, factor=2), 1, 1)
    new = old.copy()
    new[pair] = new[pair[::-1]] = strength
    point = covpath.fit_precision(old, 0.1, **options).update(new)
    assert_certified(new, point, **options)
    assert_certified(old, point.update(old), **options)


def test_an_update_repeats_itself_and_leaves_its_start_alone(senate):
    start = covpath.fit_precision(data=senate[:600], rho=0.2)
    stored = pickle.dumps(start)
    first, *others = (s.update(data=senate[1:601]) for s in (start, start, pickle.loads(stored)))
    assert all((other.precision != first.precision).nnz == 0 for other in others)
    assert pickle.dumps(start) == stored


@pytest.mark.parametrize(("method", "p"), [("active_set", 12), ("active_set", 40), ("barrier", 12)])
def test_a_thousand_chained_updates_do_not_drift(senate, method, p):
    data = np.tile(senate.values[:, :p], (2, 1))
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
