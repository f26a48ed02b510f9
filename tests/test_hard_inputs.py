"""Inputs that break other packages, each with its right answer."""

import covpath
import numpy as np
import pandas as pd
import pytest

from .oracle import METHODS, assert_certified, correlation

each_method = pytest.mark.parametrize("method", METHODS)
FREE = {"penalize_diagonal": False}
INDEFINITE = np.array([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]])


@each_method
def test_the_warm_start_on_which_glasso_hangs(method):
    # From Mazumder and Hastie, The Graphical Lasso: New Insights and Alternatives.
    rows = [
        [1.39590782, -0.29633772, 0.32335144, 0.34210203, 0.17925835],
        [0.37687905, 0.32703238, -0.46592894, 0.05935433, -0.08898228],
    ]
    s = np.cov(rows, rowvar=False)
    fit = covpath.path(s, np.abs(np.triu(s, 1)).max() * np.array([0.9, 0.009]), method=method)
    np.testing.assert_allclose(fit.objectives, [2.0557136248, -15.2178251488], atol=1e-7, rtol=0)


@each_method
def test_two_variables_have_a_closed_form(method):
    point = covpath.fit_precision([[6, 2], [2, 1]], 0.1, method=method, **FREE)
    np.testing.assert_allclose(point.covariance, [[6, 1.9], [1.9, 1]], rtol=1e-7)


@each_method
def test_an_indefinite_matrix_is_solved_wherever_it_can_be(method):
    rhos = [0.2, 0.45, 0.4001, 0.3999]
    with pytest.warns(covpath.ConvergenceWarning, match=r"smallest eigenvalue is -0\.8\)"):
        fit = covpath.path(INDEFINITE, rhos, method=method, **FREE)
    assert [p.status for p in fit] == ["infeasible", "converged", "converged", "infeasible"]
    np.testing.assert_allclose(fit[1].covariance, (INDEFINITE + np.eye(3)) / 2, atol=1e-6)
    assert fit[0].precision is None
    assert fit[0].covariance is None
    assert_certified(
        INDEFINITE, covpath.fit_precision(INDEFINITE, 0.41, method=method, **FREE), **FREE
    )
    with pytest.raises(covpath.InputError, match="no solution exists"):
        covpath.fit_precision(INDEFINITE, 0.4, method=method, **FREE)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_large_indefinite_matrix_is_solved_down_to_its_known_limit(threads):
    # With off-diagonals of -0.1, a solution needs 1 + 79 (rho - 0.1) > 0.
    s, limit = 1.1 * np.eye(80) - 0.1, 0.1 - 1 / 79
    rhos = limit * np.array([1.1, 1.01, 1.0001, 0.9999, 0.5])
    with pytest.warns(covpath.ConvergenceWarning, match="-6.9"):
        fit = covpath.path(s, rhos, threads=threads, **FREE)
    assert [p.status for p in fit] == 3 * ["converged"] + 2 * ["infeasible"]


def test_a_negative_variance_is_named():
    with pytest.raises(covpath.InputError, match="variable 1 a negative variance, -61"):
        covpath.path([[96, 12], [12, -61]])


def test_a_constant_column():
    data = pd.DataFrame({"a": [1, 2, 4], "flat": [0.1, 0.1, 0.1], "b": [2, 1, 7]})
    for options in ({}, {"kind": "kendall"}, {"kind": "covariance", **FREE}):
        with pytest.raises(covpath.InputError, match=r"'flat'.* is constant"):
            covpath.path(data=data, **options)
    point = covpath.fit_precision(data=data, rho=0.25, kind="covariance")
    assert point.precision.toarray()[1].tolist() == [0, 4, 0]


@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_a_diagonal_matrix_gives_a_usable_path(scale):
    fit = covpath.path(scale * np.eye(200))
    assert len(np.unique(fit.rhos)) == 50
    np.testing.assert_allclose(fit.objectives, 200 * (1 + np.log(scale + fit.rhos)))


@each_method
@pytest.mark.parametrize("scale", [1e-140, 1e-12, 1e12, 1e140])
def test_the_units_do_not_matter(method, scale):
    s, rhos = correlation(15, 12, seed=1), np.array([0.5, 0.3, 0.1])
    plain, scaled = (covpath.path(s * c, rhos * c, method=method)[-1] for c in (1, scale))
    assert plain.n_edges == scaled.n_edges
    np.testing.assert_allclose(
        scaled.precision.toarray() * scale, plain.precision.toarray(), atol=1e-3
    )


@each_method
@pytest.mark.parametrize("penalize_diagonal", [True, False])
def test_variances_ten_orders_apart(method, penalize_diagonal):
    deviations = np.geomspace(1, 1e5, 12)
    s = correlation(12, 40, seed=2) * np.outer(deviations, deviations)
    options = {"method": method, "penalize_diagonal": penalize_diagonal}
    for point in covpath.path(s, np.geomspace(1e9, 1e-2, 12), **options):
        assert_certified(s, point, **options)


@each_method
@pytest.mark.parametrize("penalize_diagonal", [True, False])
def test_fewer_samples_than_variables_and_repeated_columns(method, penalize_diagonal):
    data = np.random.default_rng(3).normal(size=(5, 12))[:, [*range(12), 0, 0, 3]]
    options = {"method": method, "penalize_diagonal": penalize_diagonal}
    for point in covpath.path(data=data, n_rhos=8, **options):
        assert_certified(np.corrcoef(data.T), point, **options)


@pytest.mark.parametrize("name", ["hill_valley_clean", "ecb_yield_curve", "amgut_clr"])
@pytest.mark.parametrize("penalize_diagonal", [True, False])
def test_singular_real_data(table, name, penalize_diagonal):
    data = table(name)
    fit = covpath.path(data=data, penalize_diagonal=penalize_diagonal)
    assert {point.status for point in fit} == {"converged"}
    assert_certified(np.corrcoef(data.T), fit[-1], penalize_diagonal=penalize_diagonal)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_value_that_is_not_finite_is_located(value):
    matrix = np.eye(4)
    matrix[2, 1] = value
    for argument in ("cov", "data"):
        with pytest.raises(covpath.InputError, match="row 2, column 1"):
            covpath.path(**{argument: matrix})


def test_asymmetry_is_rounding_or_an_error():
    s = correlation(6, 20, seed=4)
    rounded = np.tril(s.astype(np.float32)) + np.triu(s, 1)
    assert_certified((rounded + rounded.T) / 2, covpath.fit_precision(rounded, 0.1))
    s[4, 2] += 0.01
    for layout in (s, np.asfortranarray(s)):
        with pytest.raises(covpath.InputError, match=f"{s[4, 2]:.6g} at row 4, column 2"):
            covpath.path(layout)


def test_one_variable_no_variables_and_odd_grids():
    assert covpath.fit_precision([[3.0]], 1.0).precision.toarray().tolist() == [[0.25]]
    for empty in ([], np.empty((0, 0))):
        with pytest.raises(covpath.InputError, match="empty"):
            covpath.path(empty)
    s = correlation(6, 20, seed=5)
    with pytest.raises(covpath.InputError, match=r"not -0\.1"):
        covpath.path(s, [0.2, -0.1])
    fit = covpath.path(s, [0.1, 0.4, 0.1, 0.2])
    assert fit.rhos.tolist() == [0.1, 0.4, 0.1, 0.2]
    for point in fit:
        assert_certified(s, point)


@each_method
def test_no_penalty_gives_the_inverse_where_there_is_one(method):
    s = correlation(8, 30, seed=6)
    point = covpath.path(s, [0.1, 0], method=method)[1]
    np.testing.assert_allclose(point.precision.toarray(), np.linalg.inv(s), atol=1e-10)
    singular = correlation(8, 4, seed=6)
    with pytest.raises(covpath.InputError, match="singular"):
        covpath.fit_precision(singular, 0, method=method)
    # A chain needs only its neighbouring pairs to be positive definite.
    zeros = [(i, j) for i in range(8) for j in range(i - 1)]
    chain = covpath.fit_precision(singular, 0, zeros=zeros, method=method)
    assert chain.objective == pytest.approx(
        8 + np.log(1 - np.diag(singular, 1) ** 2).sum(), abs=1e-7
    )


def test_odd_names_come_back_unchanged():
    names = ["50% (net)", "größe", "=A1"]
    frame = pd.DataFrame(correlation(3, 9, seed=7), columns=names)
    assert set(covpath.fit_precision(frame, 0).edges()["to"]) == set(names[1:])
    frame.iloc[0, 1] = np.nan
    with pytest.raises(covpath.InputError, match=r"row '50% \(net\)', column 'größe'"):
        covpath.path(frame)


def test_one_tiny_penalty_on_a_singular_matrix_is_reached():
    # It is scikit-learn's default call on unscaled data.
    data = 100 * np.random.default_rng(0).normal(size=(20, 40))
    point = covpath.fit_precision(data=data, rho=0.01, kind="covariance", penalize_diagonal=False)
    assert (point.status, point.n_edges) == ("converged", 620)
    assert point.objective == pytest.approx(155.691049, abs=2e-6)
