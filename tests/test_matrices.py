"""Each kind of matrix against SciPy, R and huge. With no penalty, the covariance is the matrix."""

import covpath
import numpy as np
import pytest
from scipy import stats


def estimated(data, **options):
    return covpath.fit_precision(data=data, rho=0, **options).covariance


@pytest.fixture(scope="module")
def tied():
    rng = np.random.default_rng(1)
    data = np.exp(rng.normal(size=(150, 6)) + rng.normal(size=(150, 1)))
    data[:, :3] = np.round(data[:, :3])
    return data


def test_complete_data(r, tied):
    taus = [[stats.kendalltau(a, b).statistic for a in tied.T] for b in tied.T]
    expected = {
        "correlation": np.corrcoef(tied.T),
        "covariance": np.cov(tied.T, bias=True),
        "spearman": 2 * np.sin(np.pi / 6 * stats.spearmanr(tied).statistic),
        "kendall": np.sin(np.pi / 2 * np.array(taus)),
        "nonparanormal": r("cor(huge::huge.npn(x, verbose = FALSE))", x=tied),
    }
    for kind, matrix in expected.items():
        np.testing.assert_allclose(estimated(tied, kind=kind), matrix, atol=1e-11, err_msg=kind)


@pytest.mark.parametrize(
    ("kind", "code"),
    [
        ("correlation", "cor(x, use = use)"),
        ("spearman", "2 * sin(pi / 6 * cor(x, use = use, method = 'spearman'))"),
        ("kendall", "sin(pi / 2 * cor(x, use = use, method = 'kendall'))"),
    ],
)
@pytest.mark.parametrize("missing", ["complete", "pairwise"])
def test_data_with_gaps(r, bfi, kind, code, missing):
    data = bfi[:400, :10]
    assert np.isnan(data).any()
    expected = r(code, x=data, use=missing)
    np.testing.assert_allclose(estimated(data, kind=kind, missing=missing), expected, atol=1e-12)


def test_an_outlier_in_anothers_gap_costs_no_digits():
    data = np.random.default_rng(0).normal(size=(50, 3)) + 1e6
    data[0], data[1, 2] = [1e15, np.nan, 1e6], np.nan
    expected = np.corrcoef(data[1:, :2].T)[0, 1], np.corrcoef(data[2:, 1:].T)[0, 1]
    found = estimated(data, missing="pairwise")
    np.testing.assert_allclose([found[0, 1], found[1, 2]], expected, rtol=1e-8)


def test_pairwise_covariance_and_normal_scores(r, bfi):
    data = bfi[:400, :10]
    code = "n <- crossprod(!is.na(x)); cov(x, use = 'pairwise') * (n - 1) / n"
    found = estimated(data, kind="covariance", missing="pairwise")
    np.testing.assert_allclose(found, r(code, x=data), atol=1e-12)
    scores = "function(v) qnorm(rank(v, na.last = 'keep') / (sum(!is.na(v)) + 1))"
    expected = r(f"cor(apply(x, 2, {scores}), use = 'pairwise')", x=data)
    np.testing.assert_allclose(estimated(data, kind="nonparanormal", missing="pairwise"), expected)


def test_the_effective_sample_size(bfi):
    present = ~np.isnan(bfi)
    shared = (present.T * 1 @ present)[np.triu_indices(25, 1)]
    assert covpath.path(data=bfi, missing="complete").n_samples == present.all(axis=1).sum()
    assert covpath.path(data=bfi, missing="pairwise").n_samples == round(shared.mean())


def test_wide_spearman_takes_the_same_transform():
    data = np.random.default_rng(2).normal(size=(30, 600))
    matrix = 2 * np.sin(np.pi / 6 * stats.spearmanr(data).statistic)
    wide, dense = (
        covpath.path(data=data, rhos=[0.55], kind="spearman"),
        covpath.path(matrix, [0.55]),
    )
    assert wide.n_edges == dense.n_edges > 100
    assert wide.objectives == pytest.approx(dense.objectives, abs=1e-5)


def test_extreme_units_and_offsets_lose_nothing(tied):
    for data in (tied * 1e-200, tied * 1e200, tied + 1e7):
        np.testing.assert_allclose(estimated(data), np.corrcoef(tied.T), atol=1e-8)


def test_a_pair_without_shared_rows_is_named():
    data = [[1, np.nan], [2, np.nan], [np.nan, 1], [np.nan, 2]]
    with pytest.raises(covpath.InputError, match="columns 0 and 1 of data share 0 rows"):
        covpath.path(data=data, missing="pairwise")
