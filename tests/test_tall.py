"""Tall tables that are summed where they lie, against NumPy and against small ones."""

import subprocess
import sys
from pathlib import Path

import covpath
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from covpath._core import call
from scipy import stats

from .test_heavy_tails import estimated
from .test_network import chain

pytestmark = pytest.mark.filterwarnings(
    "ignore::covpath.GridEndWarning", "ignore::covpath.EmptyNetworkWarning"
)
N, P = 30_011, 37


def matrix(data, **options):
    problem = covpath.path(data=data, rhos=[1e9], **options)._fit["problem"]
    return problem["cov"], problem["n_samples"]


def counts(density, n=N, p=P):
    """One column is never zero, and one is zero only in the later rows."""
    latent = chain(n, p, 0)
    values = np.ceil(3 * np.maximum(0, latent - stats.norm.isf(density)))
    values[:, 3], values[:3000, 5] = np.round(60 + 5 * latent[:, 3]), 9
    return values


def truth(values, kind):
    values = np.log1p(values) if kind == "clr" else values.astype(np.longdouble)
    values = values - values.mean(axis=1, keepdims=True) if kind == "clr" else values - values[0]
    values = values - values.mean(axis=0)
    cov = values.T @ values / len(values)
    scale = np.sqrt(cov.diagonal())
    return (cov if kind == "covariance" else cov / np.outer(scale, scale)).astype(float)


def assert_equal(found, expected):
    scale = np.sqrt(expected.diagonal())
    assert abs((found - expected) / np.outer(scale, scale)).max() < 1e-12


FORMS = {
    "doubles": lambda x: x,
    "singles by columns": lambda x: np.asfortranarray(x, np.float32),
    "bytes": lambda x: x.astype(np.uint8),
    "strided integers": lambda x: np.repeat(x.astype(np.int64), 2, axis=1)[::-1, ::2],
    "big-endian": lambda x: x.astype(">f4"),
    "frame": lambda x: pd.DataFrame(x.astype(np.int16)),
    "csr": lambda x: scipy.sparse.csr_matrix(x.astype(np.float32)),
    "csc": lambda x: scipy.sparse.csc_array(x.astype(np.int32)),
    "coo in halves": lambda x: scipy.sparse.coo_array(x / 2) + scipy.sparse.coo_array(x / 2),
}


@pytest.mark.parametrize("kind", ["correlation", "covariance", "clr"])
@pytest.mark.parametrize("density", [0.03, 0.4])
def test_every_form_gives_the_same_matrix(kind, density):
    values = counts(density)
    expected = truth(values, kind)
    for form in FORMS.values():
        found, n = matrix(form(values), kind=kind)
        assert_equal(found, expected)
        assert n == N


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array, scipy.sparse.csc_array])
def test_large_means_cost_no_digits(form):
    values = counts(0.03)
    values[:, 3] += 1e12 + np.linspace(0, 30, N)
    values[:, 7] = 1e9 + 1e-3 * values[:, 6]
    assert_equal(matrix(form(values))[0], truth(values, "correlation"))
    assert_equal(matrix(form(values * 1e120))[0][8:, 8:], truth(values, "correlation")[8:, 8:])


def test_threads_change_no_digit():
    for values in (chain(N, P, 0), scipy.sparse.csr_array(counts(0.03))):
        assert np.array_equal(matrix(values, threads=1)[0], matrix(values, threads=3)[0])


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array, scipy.sparse.csc_array])
def test_bad_values_get_the_usual_answer(form):
    values = counts(0.03)
    values[[9000, 20_000, *range(128, 256)], 4] = np.nan
    complete = values[~np.isnan(values).any(axis=1)]
    found, n = matrix(form(values), missing="complete")
    assert_equal(found, truth(complete, "correlation"))
    assert n == N - 130
    assert_equal(
        matrix(form(values), missing="pairwise")[0], pd.DataFrame(values).corr().to_numpy()
    )
    with pytest.raises(covpath.InputError, match=r"missing value \(NaN\) at row 128, column 4"):
        matrix(form(values))
    for bad, kind, message in [(np.inf, "covariance", "inf"), (-2, "clr", "-2")]:
        values[25_000, 2] = bad
        with pytest.raises(covpath.InputError, match=f"holds {message} at row 25000, column 2"):
            matrix(form(values), missing="complete", kind=kind)
    complete[:, [1, 8]] = 0, 0.1
    with pytest.raises(covpath.InputError, match=r"2 columns \(1, 8\) of data are constant"):
        matrix(form(complete))
    assert not matrix(form(complete), kind="covariance")[0][[1, 8]].any()


def test_a_damaged_sparse_matrix_is_refused():
    damaged = scipy.sparse.csr_array(counts(0.03, 50))
    damaged.indices[-1] = P
    with pytest.raises(covpath.InputError, match="damaged sparse matrix"):
        matrix(damaged)


@pytest.mark.parametrize("form", [np.float32, scipy.sparse.csr_array, scipy.sparse.csc_array])
@pytest.mark.parametrize("kind", ["correlation", "clr"])
def test_a_resample_is_the_same_sum_with_weights(form, kind):
    values = counts(0.03)
    values[77, 0] = np.nan
    options = {"kind": kind, "missing": "complete", "n_rhos": 8}
    found = covpath.bootstrap_edges(
        form(values), 2, 1, 2, select="ebic", confidence=1 - 1e-12, **options
    )
    plan = {"scheme": "bootstrap", "data": values, "n_resamples": 2, "seed": 1, **options}
    by_hand = [
        covpath.estimate_network(values[rows], "ebic", **options)
        for rows in call("plan", plan)["rows"]
    ]
    assert found.rhos == pytest.approx([one.rho for one in by_hand], rel=1e-11)
    edges = found.edges()
    weights = [
        one.solution.partial_correlation.toarray()[edges["from"], edges["to"]] for one in by_hand
    ]
    np.testing.assert_allclose(edges["upper"], np.max(weights, axis=0), atol=1e-6)


@pytest.mark.parametrize("select", ["cv", "stars"])
def test_the_rules_that_resample_agree_with_a_copy(select):
    values = counts(0.03)
    # A covariate without rank makes the table a copy, and changes nothing.
    both = [(scipy.sparse.csr_array(values), None), (values, np.ones(N))]
    found, expected = (estimated(x, select, 1, n_rhos=6, covariates=c)[0] for x, c in both)
    np.testing.assert_allclose(found.scores, expected.scores, atol=1e-5)


def test_the_doubts_about_a_table_hold_for_a_large_one(bfi):
    rng, safe = np.random.default_rng(0), []
    for k in range(20):
        noise = rng.lognormal(size=(11_000, 100)) * (rng.random((11_000, 100)) < [1, 0.01][k % 2])
        chosen, doubt = estimated(noise, n_rhos=30)
        safe.append(chosen.solution.n_edges == 0 or "Heavy tails" in doubt)
    assert sum(safe) >= 18
    people = np.tile(bfi[~np.isnan(bfi).any(axis=1)], (18, 1))
    assert estimated(people)[1] == estimated(scipy.sparse.csr_array(counts(0.03)))[1] == ""
    people[40_000, 2] = -99
    assert "In column 2, what looks like a code" in estimated(people)[1]


@pytest.mark.skipif(sys.platform != "linux", reason="memory readings need Linux")
@pytest.mark.parametrize("table", ["walks(40_000, 0)", "cells(40_000, 0)[:, :500]"])
def test_the_table_is_neither_copied_nor_filled(table):
    code = f"""
import covpath
from benchmarks.tall import cells, walks, memory_mb
data = {table}
before = memory_mb(reset=True)
covpath.estimate_network(data, rhos=[0.2, 0.07], threads=2)
print(memory_mb() - before)
"""
    output = subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parents[1])
    assert float(output) < 40_000 * 500 * 4 / 2**20


@pytest.mark.parametrize(("n", "p"), [(2, 3), (64, 40), (65, 40), (271, 100), (400, 6)])
@pytest.mark.parametrize("has_gaps", [False, True])
def test_kendalls_tau_is_scipys_with_ties_and_gaps(n, p, has_gaps):
    values = np.round(chain(n, p, 1) * np.resize([1, 2, 1000], p)) + np.eye(n, 1) / 2
    if has_gaps and n > 2:
        values[np.random.default_rng(0).random((n, p)) < 0.1 * (np.arange(p) % 2)] = np.nan
    found = matrix(values, kind="kendall", missing="pairwise")[0]
    for i, j in np.random.default_rng(0).integers(p, size=(60, 2)):
        tau = stats.kendalltau(
            values[:, i], values[:, j], nan_policy="omit", method="asymptotic" if n > 2 else "exact"
        )[0]
        assert found[i, j] == pytest.approx(np.sin(np.pi / 2 * tau), abs=1e-14)
