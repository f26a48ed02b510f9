"""Adjusting for covariates, against least squares and on null data."""

import anndata
import covpath
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import stats

from .test_heavy_tails import estimated
from .test_network import chain, student

pytestmark = pytest.mark.filterwarnings(
    "ignore::covpath.GridEndWarning", "ignore::covpath.EmptyNetworkWarning"
)
NAMES = ["age", "site"]


def study(n=120, p=5, seed=0, r=0.5):
    """Items that all depend on age and site, and those two with the design that they stand for."""
    rng = np.random.default_rng(seed + 1000)
    people = pd.DataFrame({"age": rng.normal(40, 10, n), "site": rng.choice(list("xyz"), n)})
    design = np.column_stack([np.ones(n), people.age, people.site == "y", people.site == "z"])
    shared = design @ [0, 0.05, 0.8, -0.8]
    return pd.DataFrame(chain(n, p, seed, r) + shared[:, None]).add_prefix("v"), people, design


def residuals(values, design):
    return values - design @ np.linalg.lstsq(design, values, rcond=None)[0]


def matrix(data, **options):
    fit = covpath.path(data=data, rhos=[10], **options)
    return fit._fit["problem"]["cov"], fit.n_samples


@pytest.mark.parametrize("kind", ["correlation", "covariance", "spearman", "nonparanormal", "clr"])
def test_they_are_regressed_out_after_the_transform(kind):
    items, people, design = study()
    counts = np.round(np.exp(items + 2))
    ranks, logs = stats.rankdata(counts, axis=0), np.log1p(counts.to_numpy())
    scores = {
        "spearman": ranks,
        "nonparanormal": stats.norm.ppf(ranks / 121),
        "clr": logs - logs.mean(axis=1, keepdims=True),
    }
    left = residuals(scores.get(kind, counts.to_numpy()), design)
    expected = np.cov(left.T, bias=True) if kind == "covariance" else np.corrcoef(left.T)
    expected = 2 * np.sin(np.pi / 6 * expected) if kind == "spearman" else expected
    found, n = matrix(counts.join(people), kind=kind, covariates=NAMES)
    np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-12)
    assert n == 117


def test_any_form_of_them_gives_the_same():
    items, people, design = study()
    whole, expected = items.join(people), np.corrcoef(residuals(items.to_numpy(), design).T)
    ordered = people.astype({"site": pd.CategoricalDtype(list("zxyw"), ordered=True)})
    cells = anndata.AnnData(items.to_numpy(), people.rename(str), pd.DataFrame(index=items.columns))
    for data, covariates in [
        (items, people),
        (items, ordered.assign(again=1e9 + 2 * people.age, one=1)),
        (items, dict(people.items())),
        (items.to_numpy(), design),
        (np.hstack([design[:, 1:], items]), [0, 1, 2]),
        (pl.from_pandas(whole), NAMES),
        (pa.table(items.join(ordered)), tuple(NAMES)),
        (cells, NAMES),
    ]:
        found, n = matrix(data, covariates=covariates)
        np.testing.assert_allclose(found, expected, atol=1e-7)
        assert n == 117
    assert covpath.estimate_network(whole, covariates=NAMES).solution.names == list(items)
    one = matrix(items.join(people.site), covariates="site")[0]
    for covariates in (people.site, list(people.site), people.site.to_numpy()):
        np.testing.assert_allclose(matrix(items, covariates=covariates)[0], one)


def test_gaps_are_adjusted_on_the_rows_that_a_column_has():
    items, people, design = study()
    items.loc[:9, "v0"], people.loc[119, "site"] = np.nan, None
    left = pd.DataFrame(residuals(items.to_numpy()[:119, 1:], design[:119]), columns=range(1, 5))
    left.insert(
        0, 0, pd.Series(residuals(items.v0[10:119].to_numpy(), design[10:119]), range(10, 119))
    )
    np.testing.assert_allclose(matrix(items, covariates=people, missing="pairwise")[0], left.corr())
    assert matrix(items, covariates=people, missing="complete")[1] == 109 - 3
    with pytest.raises(covpath.InputError, match=r"missing value .* row 119, covariate 'site'"):
        matrix(items.fillna(0), covariates=people)


@pytest.mark.parametrize("kind", ["correlation", "spearman", "kendall", "polychoric"])
def test_what_they_share_makes_no_edge(kind):
    counts = []
    for seed in range(10):
        items, people, _ = study(500, 6, seed, r=0)
        data = np.digitize(items, [1, 2, 3]) if kind == "polychoric" else items
        both = (estimated(data, "ebic", kind=kind, covariates=given)[0] for given in (None, people))
        counts.append([one.solution.n_edges for one in both])
    assert np.min(counts, axis=0)[0] >= 12
    assert np.mean(counts, axis=0)[1] <= 0.3


def test_ordinal_items_get_the_partial_correlation_behind_them():
    items, people, _ = study(20_000, 3)
    found = matrix(np.digitize(items, [1, 2, 3]), kind="polychoric", covariates=people)[0]
    np.testing.assert_allclose(found[0], [1, 0.5, 0.25], atol=0.025)


@pytest.mark.parametrize("options", [{}, {"n_permutations": 19}])
def test_fwer_holds_its_level_with_many_of_them(options):
    joined = 0
    for seed in range(100):
        rng = np.random.default_rng(seed)
        batch = np.arange(30) % 12
        data = rng.normal(size=(30, 40)) + 3 * rng.normal(size=(12, 40))[batch]
        chosen = covpath.select_fwer(data, covariates=batch.astype(str), seed=seed, **options)
        joined += chosen.solution.n_edges > 0
        assert chosen.rho == pytest.approx(student(19, 40), abs=0.15 if options else 1e-9)
    assert joined <= 10


def test_held_out_rows_are_adjusted_by_the_training_rows():
    items, people, design = study()
    chosen = covpath.select_cv(
        items,
        [np.arange(30)],
        covariates=people,
        rhos=[0.3, 0.1],
        tol=1e-13,
        penalize_diagonal=False,
    )
    left = items.to_numpy() - design @ np.linalg.lstsq(design[30:], items[30:], rcond=None)[0]
    test = left[:30] / left[30:].std(axis=0)
    fits = covpath.path(data=left[30:], rhos=[0.3, 0.1], tol=1e-13, penalize_diagonal=False)
    precisions = [fit.precision.toarray() for fit in fits]
    losses = [np.sum(x * (test.T @ test / 30)) - np.linalg.slogdet(x)[1] for x in precisions]
    np.testing.assert_allclose(chosen.scores, losses, atol=1e-6)


def test_a_comparison_adjusts_each_group_of_each_permutation():
    items, people, _ = study()
    whole = items.join(people)
    found = covpath.compare_networks(
        whole[:60], whole.iloc[60:, ::-1], 2, seed=1, covariates=NAMES, select="ebic"
    )
    other = covpath.compare_networks(
        items[:60], items[60:], 2, seed=1, covariates=people, select="ebic"
    )
    assert np.array_equal(found.max_difference.permuted, other.max_difference.permuted)
    groups = whole.iloc[found.resamples[0]], whole.drop(found.resamples[0])
    a, b = (covpath.estimate_network(x, "ebic", covariates=NAMES).solution for x in groups)
    largest = abs(a.partial_correlation - b.partial_correlation).max()
    assert found.max_difference.permuted[0] == pytest.approx(largest, abs=1e-7)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda people: ["height"], "names 'height', but data has no such column"),
        (lambda people: people[:100], "covariate 'age' has 100 rows, but data has 120"),
        (lambda people: people[::-1], "same row labels in another order"),
        (lambda people: people.index.astype(str).to_series(people.index), "120 different labels"),
        (lambda people: np.eye(120)[:, :118], "rank 118 leave too little of 120 rows"),
        (lambda people: study()[0].v2 * 3, "column 'v2' of data is wholly explained"),
        (lambda people: people.age * np.inf, "inf at row 0, covariate 'age'"),
        (lambda people: pd.to_datetime(people.age), "covariate 'age' must hold real numbers"),
    ],
)
def test_bad_ones_are_named(change, message):
    items, people, _ = study()
    with pytest.raises(covpath.InputError, match=message):
        covpath.estimate_network(items, covariates=change(people))


def test_a_matrix_cannot_be_adjusted():
    with pytest.raises(covpath.InputError, match="covariates needs data"):
        covpath.path(np.eye(3), covariates=["a"])
