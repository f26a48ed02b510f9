import doctest
import io
import subprocess
import sys

import covpath
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from .oracle import METHODS, assert_agree, assert_certified, correlation


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("predictor", ["auto", "cg", "scaling"])
@pytest.mark.parametrize("penalize_diagonal", [True, False])
def test_every_point_is_certified(method, predictor, penalize_diagonal):
    s = correlation(25, 20, seed=1)
    options = {"method": method, "predictor": predictor, "penalize_diagonal": penalize_diagonal}
    fit = covpath.path(s, n_rhos=12, **options)
    assert fit.n_edges[0] == 0 < fit.n_edges[1] < fit.n_edges[-1]
    for point in fit:
        assert_certified(s, point, **options)
        assert point.method == method
    uses_cg = predictor == "cg" or (predictor, method) == ("auto", "barrier")
    assert any(point.cg_iterations for point in fit) == uses_cg


def test_dense_rows_are_certified():
    s = correlation(70, 400, seed=2, factor=0.2)
    fit = covpath.path(s, [0.02, 0.01, 0.003])
    assert fit.n_edges[-1] > 0.8 * 70 * 69 / 2
    for point in fit:
        assert_certified(s, point)


def test_partial_sweeps_reach_the_same_optimum():
    s = correlation(30, 60, seed=3)
    full, partial = (
        covpath.fit_precision(s, 0.1, method="barrier", row_fraction=f) for f in (1, 0.1)
    )
    assert_agree(full, partial)
    assert full.objective != partial.objective


def test_the_tangent_saves_a_third_of_the_barriers_sweeps(senate_cov):
    fits = [covpath.path(senate_cov, method="barrier", predictor=p) for p in ("cg", "scaling")]
    with_cg, with_scaling = (sum(point.sweeps for point in fit) for fit in fits)
    assert with_cg <= 2 / 3 * with_scaling


def test_the_automatic_grid_starts_where_the_first_edge_appears():
    s, weights = correlation(8, 30, seed=4), 1 + np.add.outer(np.arange(8), np.arange(8))
    top = np.abs(np.triu(s / weights, 1)).max()
    fit = covpath.path(s, weights=weights, n_rhos=7, rho_min_ratio=0.1)
    np.testing.assert_allclose(fit.rhos, np.geomspace(top, top / 10, 7), rtol=1e-14)
    assert fit.note is None
    assert covpath.path(s, [top, top * 0.9999], weights=weights).n_edges.tolist() == [0, 1]


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_max_edges_ends_only_an_automatic_grid(senate, threads):
    fit = covpath.path(data=senate, max_edges=1000, threads=threads)
    assert fit.n_edges[-2] <= 1000 < fit.n_edges[-1]
    assert "max_edges = 1000" in fit.note
    assert fit.note in repr(fit)
    assert len(covpath.path(data=senate, rhos=[0.3, 0.2], max_edges=1)) == 2


def test_wide_data_are_screened_without_their_matrix():
    rng = np.random.default_rng(5)
    data = np.repeat(rng.normal(size=(40, 60)), 20, axis=1) + 0.7 * rng.normal(size=(40, 1200))
    options = {"n_rhos": 6, "rho_min_ratio": 0.6, "zeros": [(0, 1)]}
    fit, dense = covpath.path(data=data, **options), covpath.path(np.corrcoef(data.T), **options)
    np.testing.assert_allclose(fit.rhos, dense.rhos, rtol=1e-13)
    assert fit.n_edges[-1] > 5000
    for a, b in zip(fit, dense, strict=True):
        assert_agree(a, b)
    fit.save(stored := io.BytesIO())
    assert stored.tell() < 8 * 1200**2 / 4


def test_components_beyond_the_trail_budget_restart_from_their_precision():
    rng = np.random.default_rng(6)
    chains = rng.normal(size=(150, 45, 480))
    for k in range(1, 480):
        chains[:, :, k] += 2.5 * chains[:, :, k - 1] / chains[:, :, k - 1].std(axis=0)
    data = chains.reshape(150, -1)
    fit = covpath.path(data=data, rhos=[0.85, 0.8])
    assert_agree(fit[1], covpath.fit_precision(data=data, rho=0.8))


def test_solution_matrices_are_consistent(senate):
    point = covpath.fit_precision(data=senate, rho=0.5)
    x = point.precision.toarray()
    assert isinstance(point.precision, scipy.sparse.sparray)
    np.testing.assert_allclose(point.covariance @ x, np.eye(102), atol=1e-11)
    partial = np.eye(102) - x / np.sqrt(np.outer(np.diag(x), np.diag(x)))
    np.testing.assert_allclose(point.partial_correlation.toarray(), partial, atol=1e-15)
    edges = point.edges()
    assert len(edges) == point.n_edges
    for first, second, weight in edges[::50]:
        assert weight == pytest.approx(partial[point.names.index(first), point.names.index(second)])


def test_exports_keep_names_and_isolated_variables():
    frame = pd.DataFrame([[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]], columns=["a", "b", "c"])
    fit = covpath.path(frame, [0.1])
    weight = pytest.approx(0.4 / 1.1)
    assert fit[0].to_pandas().to_dict("records") == [{"from": "a", "to": "b", "weight": weight}]
    graph = fit[0].to_networkx()
    assert (list(graph), graph["a"]["b"]["weight"]) == (["a", "b", "c"], weight)
    graph = fit[0].to_igraph()
    assert (graph.vs["name"], graph.es["weight"]) == (["a", "b", "c"], [weight])
    assert fit.to_pandas()["n_edges"].tolist() == [1]


def test_a_path_is_a_sequence(senate):
    fit = covpath.path(data=senate, n_rhos=6)
    assert [point.rho for point in reversed(fit[1:4])] == fit.rhos[3:0:-1].tolist()
    assert (fit[2:][1].precision != fit[-3].precision).nnz == 0
    assert len(repr(fit).splitlines()) == 8
    with pytest.raises(IndexError):
        fit[6]


def test_unconverged_points_keep_a_true_gap_and_warn_once(senate_cov):
    exact = covpath.path(senate_cov, [0.1, 0.01], tol=1e-11)
    with pytest.warns(covpath.ConvergenceWarning, match="2 of 2 points") as caught:
        hasty = covpath.path(senate_cov, [0.1, 0.01], max_sweeps=2)
    assert [warning.filename for warning in caught] == [__file__]
    assert {point.status for point in hasty} == {"max_sweeps"}
    assert np.all((hasty.objectives - exact.objectives <= hasty.gaps) & np.isfinite(hasty.gaps))


@pytest.mark.parametrize("method", METHODS)
def test_an_unreachable_tolerance_stalls(method):
    with pytest.warns(covpath.ConvergenceWarning, match="stalled"):
        point = covpath.fit_precision(correlation(10, 30, seed=7), 0.1, tol=1e-30, method=method)
    assert point.gap < 1e-10


def test_random_precision_is_seeded_sparse_and_definite():
    x = covpath.datasets.random_precision(200, 0.1, seed=1)
    assert np.array_equal(x, covpath.datasets.random_precision(200, 0.1, seed=1))
    assert np.linalg.eigvalsh(x)[0] == pytest.approx(1, abs=1e-3)
    assert np.mean(x[np.triu_indices(200, 1)] != 0) == pytest.approx(0.1, abs=0.01)


def test_docstring_examples():
    runner = doctest.DocTestRunner()
    (example,) = doctest.DocTestFinder().find(covpath.path)
    assert runner.run(example) == (0, 3)


def test_a_plain_import_is_light_and_missing_extras_are_named():
    script = """
import sys, covpath
assert not {"sklearn", "matplotlib", "pandas", "networkx"} & set(sys.modules)
sys.modules["matplotlib"] = None
covpath.path([[1.0]]).plot()
"""
    error = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert error.strip().endswith("covpath[plot]: pip install matplotlib")
