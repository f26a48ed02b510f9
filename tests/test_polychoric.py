"""Polychoric matrices against lavaan, and against the correlations that made the data."""

import pickle

import covpath
import numpy as np
import pytest

OPTIONS = {"kind": "polychoric", "missing": "pairwise"}
LAVAAN = """
x <- as.data.frame(x)
ordinal <- names(x)[ordinal + 1]
unclass(suppressWarnings(lavaan::lavCor(x, ordered = ordinal, missing = "pairwise")))
"""


def estimated(data, **options):
    """The matrix itself, which the core hands back with any fit."""
    arguments = OPTIONS | {"data": np.asarray(data, float), "n_rhos": 1} | options
    return np.asarray(covpath._core.call("path", arguments)["problem"]["cov"])


def lavaan(r, data, ordinal):
    return r(LAVAAN, x=np.asarray(data, float), ordinal=np.array(ordinal, float))


def latent(n, p, seed):
    """Normal variables with one factor, and their correlations."""
    rng = np.random.default_rng(seed)
    loadings = rng.uniform(0.4, 0.9, p) * rng.choice([-1, 1], p)
    truth = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    return rng.multivariate_normal(np.zeros(p), truth, n), truth


def cut(data, thresholds):
    data = data.copy()
    for j, cuts in enumerate(thresholds):
        data[:, j] = np.searchsorted(cuts, data[:, j])
    return data


def rows_of(table):
    return np.repeat(list(np.ndindex(np.shape(table))), np.ravel(table), axis=0)


CUTS = [[0], [1.2], [-1, 0.3], [-2.3, -1, 0, 2.2], [-1.5, -1, -0.5, 0, 0.5, 1.5]]


def test_bfi_matches_cor_auto(r, bfi):
    expected = r("unclass(qgraph::cor_auto(x, verbose = FALSE))", x=bfi)
    np.testing.assert_allclose(estimated(bfi), expected, atol=1e-6)


@pytest.mark.parametrize(("n", "gaps"), [(600, 0), (600, 0.15), (90, 0.05)])
def test_mixed_columns_match_lavaan(r, n, gaps):
    data = cut(latent(n, 8, n)[0], CUTS)
    data[:, 5] = np.exp(data[:, 5])
    data[np.random.default_rng(1).random(data.shape) < gaps] = np.nan
    data[:, 5:] /= np.nanstd(data[:, 5:], axis=0)
    np.testing.assert_allclose(estimated(data), lavaan(r, data, range(5)), atol=1e-5)


@pytest.mark.parametrize(
    "table",
    [
        [[30, 0], [12, 25]],
        [[3, 40], [9, 0]],
        [[40, 5, 0], [8, 50, 6], [0, 7, 30]],
        [[0, 1, 0], [60, 50, 20], [10, 40, 70]],
        [[300, 30, 0, 1], [30, 900, 60, 0], [0, 60, 900, 30], [0, 0, 30, 300]],
    ],
    ids=["empty cell", "empty corner", "empty corners", "one of a category", "one wild answer"],
)
def test_sparse_tables_match_lavaan(r, table):
    data = rows_of(table)
    np.testing.assert_allclose(estimated(data), lavaan(r, data, [0, 1]), atol=1e-5)


def test_perfect_agreement_reaches_the_limit():
    assert estimated(rows_of(np.diag([5, 9, 7])))[0, 1] == pytest.approx(0.999)
    assert estimated(rows_of([[0, 0, 9], [4, 7, 0]]))[0, 1] == pytest.approx(-0.999)
    assert estimated(rows_of([[0, 4], [6, 0]]))[0, 1] == -1


def test_the_latent_correlations_are_recovered():
    normal, truth = latent(40_000, 7, 2)
    data = cut(normal, CUTS)
    assert abs(estimated(data) - truth).max() < 0.025
    assert abs(np.corrcoef(data.T) - truth).max() > 0.1


def test_independent_items_give_no_edge():
    data = cut(np.random.default_rng(3).normal(size=(500, 12)), [[-1, -0.3, 0.3, 1]] * 12)
    with pytest.warns(UserWarning, match="empty"):
        assert covpath.select_ebic(covpath.path(data=data, **OPTIONS)).solution.n_edges == 0


def test_codes_and_units_do_not_matter():
    data = cut(latent(300, 7, 4)[0], CUTS)
    other = np.column_stack([-data[:, 0], data[:, 1:5] ** 3 - 9, data[:, 5:] * [1e9, 1e-9] + 1e-7])
    signs = np.array([-1, 1, 1, 1, 1, 1, 1])
    np.testing.assert_allclose(
        estimated(other), estimated(data) * np.outer(signs, signs), atol=1e-9
    )


def test_only_up_to_seven_whole_numbers_are_ordinal(r):
    data = cut(latent(400, 3, 5)[0], [CUTS[4], [*CUTS[4], 2], CUTS[2]])
    data[:, 2] += 0.5
    data[0, 0] = np.nan
    np.testing.assert_allclose(estimated(data), lavaan(r, data, [0]), atol=1e-5)
    np.testing.assert_allclose(estimated(data[:, 1:]), np.corrcoef(data[:, 1:].T))


def test_small_sparse_tables_always_give_a_correlation():
    rng = np.random.default_rng(6)
    for _ in range(300):
        data = cut(latent(12, 6, rng.integers(1 << 30))[0], CUTS)
        data[rng.random(data.shape) < 0.2] = np.nan
        matrix = estimated(data, allow_constant=True)
        assert abs(matrix).max() <= 1
        flipped = estimated(data[::-1, ::-1], allow_constant=True)[::-1, ::-1]
        inside = abs(matrix) < 0.9
        np.testing.assert_allclose(flipped[inside], matrix[inside], atol=1e-5)


def test_an_indefinite_matrix_is_explained():
    data = cut(latent(25, 20, 7)[0], [[0]] * 20)
    assert np.linalg.eigvalsh(estimated(data))[0] < -0.1
    with pytest.warns(covpath.ConvergenceWarning, match="indefinite"):
        fit = covpath.path(data=data, rhos=[0.5, 1e-3], **OPTIONS)
    assert [point.status for point in fit] == ["converged", "infeasible"]


def test_a_pair_without_a_correlation_is_named():
    data = [[1, 1], [1, 2], [2, np.nan], [1, 3]]
    with pytest.raises(covpath.InputError, match="columns 0 and 1 of data have no correlation"):
        covpath.path(data=data, **OPTIONS)


@pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")
def test_a_resample_is_estimated_anew_with_the_whole_tables_ordinal_columns():
    data = cut(latent(150, 5, 8)[0], [CUTS[2], CUTS[3], CUTS[3], CUTS[4], CUTS[4]])
    # A category of one row, and an eighth value that makes its column continuous.
    data[0, 0], data[1, 4] = 3, 7
    scheme = {"scheme": "bootstrap", "data": data, "n_resamples": 12, "seed": 1, "rows": True}
    resamples = covpath._core.call("plan", scheme)["rows"]
    assert all(any(row not in rows for rows in resamples) for row in (0, 1))
    data_with_halves = data + np.array([0, 0, 0, 0, 0.5])
    fits = [covpath.path(data=data_with_halves[rows], **OPTIONS) for rows in resamples]
    found = covpath.bootstrap_edges(data, 12, seed=1, **OPTIONS)
    np.testing.assert_allclose(found.rhos, [covpath.select_ebic(fit).rho for fit in fits])


@pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")
def test_every_rule_finds_a_chain():
    truth = 0.6 ** abs(np.subtract.outer(range(30), range(30)))
    normal = np.random.default_rng(9).multivariate_normal(np.zeros(30), truth, 800)
    data = cut(normal, CUTS * 5)
    for select in (covpath.select_cv, covpath.select_stars):
        chosen = select(data, seed=1, n_rhos=15, rho_min_ratio=0.2, **OPTIONS).solution
        assert chosen.partial_correlation.diagonal(1).min() > 0


def test_cross_validation_of_binary_items_nears_the_best_penalty():
    truth = 0.6 ** abs(np.subtract.outer(range(12), range(12)))
    data = np.random.default_rng(0).multivariate_normal(np.zeros(12), truth, 500) > 0
    chosen = covpath.select_cv(data, seed=1, penalize_diagonal=False, **OPTIONS)
    precisions = [point.precision.toarray() for point in chosen.path]
    losses = [np.sum(truth * x) - np.linalg.slogdet(x)[1] for x in precisions]
    assert 0.5 < chosen.rho / chosen.rhos[np.argmin(losses)] < 2


def test_a_stored_fit_keeps_its_kind(bfi, tmp_path):
    fit = covpath.path(data=bfi[:500, :8], n_rhos=4, **OPTIONS)
    fit.save(tmp_path / "fit.npz")
    fresh = covpath.path(estimated(bfi[500:1000, :8]), fit.rhos)
    for stored in (covpath.load(tmp_path / "fit.npz"), pickle.loads(pickle.dumps(fit))):
        moved = stored.update(data=bfi[500:1000, :8])
        assert moved.objectives == pytest.approx(fresh.objectives, abs=1e-6)
