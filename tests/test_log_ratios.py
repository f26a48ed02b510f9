"""Centred log-ratios against their definition."""

import covpath
import numpy as np
import pandas as pd
import pytest


def counts(n, p, seed=1):
    rng = np.random.default_rng(seed)
    shared = np.repeat(rng.normal(size=(n, p // 2)), 2, axis=1)
    depth = rng.normal(2, 1, size=(n, 1))
    return rng.poisson(np.exp(depth + shared + 0.5 * rng.normal(size=(n, p)))).astype(float)


def log_ratios(data):
    logs = np.log(data + 1)
    return logs - np.nanmean(logs, axis=1, keepdims=True)


@pytest.mark.parametrize("missing", ["error", "complete", "pairwise"])
def test_the_fit_is_that_of_the_log_ratios(missing):
    data = counts(80, 10)
    if missing != "error":
        data[[3, 9, 9], [0, 4, 5]] = np.nan
    found = covpath.path(data=data, kind="clr", missing=missing, n_rhos=8)
    expected = covpath.path(data=log_ratios(data), missing=missing, n_rhos=8)
    assert found.n_samples == expected.n_samples
    assert found.rhos == pytest.approx(expected.rhos, rel=1e-12)
    assert found.objectives == pytest.approx(expected.objectives, abs=1e-6)


@pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")
def test_resamples_are_those_of_the_log_ratios():
    data = counts(120, 20)
    for select in (covpath.select_cv, covpath.select_stars):
        found = select(data, seed=1, kind="clr", n_rhos=12)
        expected = select(log_ratios(data), seed=1, n_rhos=12)
        assert found.scores == pytest.approx(expected.scores, abs=1e-3)


def test_a_wide_fit_is_stored_without_its_matrix_and_keeps_its_kind(tmp_path):
    old, new = counts(30, 1000), counts(30, 1000, seed=2)
    covpath.path(data=old, rhos=[0.7], kind="clr").save(tmp_path / "fit.npz")
    assert (tmp_path / "fit.npz").stat().st_size < 2 * old.nbytes
    moved = covpath.load(tmp_path / "fit.npz").update(data=new)
    expected = covpath.path(np.corrcoef(log_ratios(new).T), [0.7])
    assert moved.n_edges == expected.n_edges > 100
    assert moved.objectives == pytest.approx(expected.objectives, abs=1e-4)


def test_what_is_not_counts_is_refused():
    data = pd.DataFrame(counts(20, 4) + 1, columns=list("abcd"))
    with pytest.raises(covpath.InputError, match="sums to 1"):
        covpath.path(data=data.div(data.sum(axis=1), axis=0), kind="clr")
    with pytest.raises(covpath.InputError, match="at least 2 columns"):
        covpath.path(data=data[["a"]], kind="clr")
    data.loc[5, "c"] = -0.5
    with pytest.raises(covpath.InputError, match=r"-0\.5 at row 5, column 'c'.*negative"):
        covpath.path(data=data, kind="clr")
