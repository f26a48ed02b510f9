"""Tests of edges: against closed forms and scikit-learn's lasso, and their levels by simulation."""

import pickle

import covpath
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import Lasso

from benchmarks import evidence
from benchmarks.recovery import NOISE, gaussian

from .test_network import chain

pytestmark = pytest.mark.filterwarnings("ignore::covpath.EmptyNetworkWarning")
moving = pytest.mark.filterwarnings("ignore:The columns are too skewed", "ignore:Ties or rare")


def test_many_samples_give_the_t_test_of_a_regression(r):
    data = pd.DataFrame(chain(40, 8, 0, r=0.5)).add_prefix("v")
    tests = covpath.edge_tests(data, 0.1)
    fitted = r("coef(summary(lm(x[, 1] ~ x[, -1])))[-1, 3:4]", x=data.to_numpy())
    assert tests["to"][:7].tolist() == list(data)[1:]
    np.testing.assert_allclose(tests["p_value"][:7], fitted[:, 1], rtol=1e-9)
    weights = fitted[:, 0] / np.sqrt(fitted[:, 0] ** 2 + 32)
    np.testing.assert_allclose(tests["weight"][:7], weights, rtol=1e-9)
    upper = np.tanh(np.arctanh(weights) + stats.norm.isf(0.05) / np.sqrt(31))
    np.testing.assert_allclose(tests["upper"][:7], upper, rtol=1e-9)
    for adjust in ("fdr", "holm"):
        found = covpath.edge_tests(cov=data.cov(), n_samples=40, adjust=adjust)["p_adjusted"]
        np.testing.assert_allclose(
            found, r("p.adjust(p, m)", p=tests["p_value"], m=adjust), rtol=1e-8
        )
    assert pickle.loads(pickle.dumps(tests)).to_pandas().equals(tests.to_pandas())


def test_a_covariate_is_one_more_variable_to_condition_on():
    data = chain(200, 6, 0)
    adjusted, whole = covpath.edge_tests(data, covariates=[5]), covpath.edge_tests(data)
    for column in ("weight", "lower", "p_value"):
        np.testing.assert_allclose(adjusted[column], whole[whole["to"] < 5][column], rtol=1e-8)


def test_few_samples_give_lius_statistic():
    data = stats.zscore(chain(40, 70, 0))
    level, slopes = np.sqrt(2 * np.log(70 / np.sqrt(40)) / 40), np.zeros((70, 70))
    for j in range(70):
        others, deviation, lasso = np.arange(70) != j, 1.0, Lasso(tol=1e-10, warm_start=True)
        for _ in range(25):
            lasso.set_params(alpha=level * deviation).fit(data[:, others], data[:, j])
            deviation = (data[:, j] - lasso.predict(data[:, others])).std()
        slopes[others, j] = lasso.coef_
    cov = np.cov((data - data @ slopes).T, bias=True)
    scaled = cov.diagonal()[:, None] * slopes
    weights = (cov + scaled + scaled.T) / np.sqrt(np.outer(cov.diagonal(), cov.diagonal()))
    tests, expected = covpath.edge_tests(data), weights[np.triu_indices(70, 1)]
    np.testing.assert_allclose(tests["weight"], expected, atol=1e-3)
    np.testing.assert_allclose(
        tests["p_value"], 2 * stats.norm.sf(abs(expected) * 36**0.5), atol=3e-3
    )
    assert np.array_equal(tests["lower"] * tests["upper"] > 0, tests["p_value"] < 0.05)


@pytest.mark.parametrize("adjust", ["fdr", "holm"])
def test_many_variables_list_just_the_pairs_that_pass(adjust):
    data = chain(60, 1001, 0)
    tests, whole = (
        covpath.edge_tests(x, 0.05, adjust, threads=t) for x, t in [(data, 2), (data[:, :1000], 1)]
    )
    assert len(whole) == 499_500
    assert tests["p_adjusted"].max() <= 0.05
    assert len(tests) == pytest.approx(np.sum(whole["p_adjusted"] <= 0.05), rel=0.02)
    raw = np.r_[tests["p_value"], np.ones(500_500 - len(tests))]
    if adjust == "fdr":
        np.testing.assert_allclose(
            tests["p_adjusted"], stats.false_discovery_control(raw)[: len(tests)]
        )
    dense = covpath.edge_tests(None, 0.05, adjust, cov=np.corrcoef(data.T), n_samples=60)
    np.testing.assert_allclose(dense["weight"], tests["weight"], atol=1e-4)


@moving
@pytest.mark.parametrize(
    ("precision", "n", "recall"),
    [
        (evidence.hubs(), 100, 0.63),
        (evidence.band(), 190, 0.57),
        (evidence.chain(), 400, 0.99),
        (evidence.chain(20), 100, 0.9),
    ],
)
def test_the_rate_of_false_edges_and_the_intervals_hold(precision, n, recall):
    tables = [gaussian(precision, n, seed)[0] for seed in range(20)]
    for margins in (tables, [np.exp(x / x.std(axis=0)) for x in tables]):
        false, found, coverage, _ = evidence.tested(precision, margins)
        assert false <= 0.08
        assert found >= recall - 0.05 * (margins is not tables)
        assert 0.92 <= coverage <= 0.98


@moving
@pytest.mark.parametrize("law", NOISE)
@pytest.mark.parametrize("shape", [(40, 50), (150, 20)])
def test_noise_rarely_has_a_discovery(law, shape):
    tables = [NOISE[law](np.random.default_rng(seed), shape) for seed in range(150)]
    assert evidence.tested(np.eye(shape[1]), tables)[0] <= 0.08


@moving
def test_rare_variables_that_the_regressions_explain_are_no_discovery():
    tables = [NOISE["Mostly zero"](np.random.default_rng(seed), (60, 100)) for seed in range(100)]
    assert evidence.tested(np.eye(100), tables)[0] <= 0.08


def test_skewed_columns_are_moved_or_warned_of():
    data = np.exp(chain(100, 10, 0))
    with pytest.warns(UserWarning, match='normal scores, kind="nonparanormal"'):
        tests = covpath.edge_tests(data)
    assert np.array_equal(tests, covpath.edge_tests(data, kind="nonparanormal"))
    with pytest.warns(UserWarning, match="p-values may be too small"):
        covpath.edge_tests(data, kind="correlation")


def test_the_network_is_the_unpenalised_fit_on_the_pairs_that_pass():
    data = chain(60, 80, 0)
    chosen, tests = covpath.estimate_network(data, "fdr", alpha=0.1), covpath.edge_tests(data, 0.1)
    passed = tests[tests["p_adjusted"] <= 0.1]
    assert chosen.solution.edges()[["from", "to"]].tolist() == passed[["from", "to"]].tolist()
    assert (chosen.criterion, chosen.rho, chosen.solution.status) == ("fdr", 0, "converged")
    gaps = (chosen.solution.covariance - np.corrcoef(data.T))[passed["from"], passed["to"]]
    assert abs(gaps).max() < 1e-3


@pytest.mark.filterwarnings("ignore:The columns are too skewed")
def test_a_duplicate_column_gets_its_edge_and_the_least_penalty():
    data = chain(30, 40, 0)[:, [0, *range(40)]]
    tests, chosen = covpath.edge_tests(data), covpath.estimate_network(data, "fdr")
    assert (tests["weight"][0], tests["p_adjusted"][0] < 0.001) == (1, True)
    assert np.isfinite(tests.to_pandas().to_numpy()).all()
    assert (chosen.solution.status, 0 < chosen.rho <= 0.01) == ("converged", True)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (slice(None), {"kind": "spearman"}, 'vary more than.*use kind="nonparanormal"'),
        (slice(None), {"kind": "polychoric"}, "vary more than"),
        (slice(None), {"kind": "clr"}, "sum to zero"),
        (slice(None), {"missing": "pairwise"}, 'with gaps.*missing="complete"'),
        (slice(None), {"alpha": 0}, "alpha must be between"),
        (slice(None), {"adjust": "maxt"}, 'adjust must be one of "fdr", "holm"'),
        (slice(19), {}, "19 samples are too few"),
        ((slice(None), [0, 1, 1]), {}, "singular"),
    ],
)
def test_what_cannot_be_tested_is_refused(rows, options, message):
    data = 9 + chain(80, 6, 0)
    data[3, 3] = np.nan if "missing" in options else 9
    with pytest.raises(covpath.InputError, match=message):
        covpath.edge_tests(data[rows], **options)
    with pytest.raises(covpath.InputError, match=message):
        covpath.estimate_network(data[rows], "fdr", **options)
