import warnings
from functools import partial

import covpath
import numpy as np
import pytest
from covpath._core import call
from scipy import stats
from sklearn.model_selection import KFold

from .oracle import assert_certified, log_det

pytestmark = pytest.mark.filterwarnings(
    "ignore::covpath.GridEndWarning", "ignore:The network chosen by", "ignore:In some"
)
KINDS = ["correlation", "covariance", "spearman", "kendall", "nonparanormal"]


@pytest.fixture(scope="module")
def data():
    cov = np.linalg.inv(covpath.datasets.random_precision(12, 0.2, seed=1))
    return np.random.default_rng(1).multivariate_normal(np.arange(12), cov, size=200)


QGRAPH = """
found <- suppressWarnings(suppressMessages(qgraph::EBICglasso(
  s, n, gamma, threshold = threshold, refit = refit, returnAllResults = TRUE, thr = 1e-9
)))
c(found$ebic, found$optnet)
"""


@pytest.mark.parametrize("name", ["bfi", "senate"])
@pytest.mark.parametrize(
    "rule", [(0.5, False, False), (0.0, True, False), (0.25, False, True), (0.5, True, True)]
)
def test_ebic_matches_qgraph(r, bfi, senate, name, rule):
    rows = bfi[~np.isnan(bfi).any(axis=1)] if name == "bfi" else senate.values[:, :20]
    rule = dict(zip(["gamma", "threshold", "refit"], rule, strict=True))
    theirs = r(QGRAPH, s=np.corrcoef(rows.T), n=len(rows), **rule)
    fit = covpath.path(data=rows, n_rhos=100, penalize_diagonal=False, tol=1e-13)
    chosen = covpath.select_ebic(fit, **rule)
    # At the largest penalty, rounding decides whether glasso finds the first edge.
    np.testing.assert_allclose(chosen.scores[:0:-1], theirs[:99], rtol=1e-6)
    network = chosen.solution.partial_correlation.toarray()
    np.testing.assert_allclose(network.ravel(), theirs[100:], atol=1e-5)


@pytest.mark.parametrize("diagonal", [False, True])
def test_an_exact_choice_is_that_of_qgraph_however_loose_the_path(r, bfi, diagonal):
    rows, rng = bfi[~np.isnan(bfi).any(axis=1)], np.random.default_rng(7)
    code = """suppressWarnings(suppressMessages(qgraph::EBICglasso(
      s, n, penalize.diagonal = diagonal, returnAllResults = TRUE, threshold = FALSE, thr = 1e-10
    )))$ebic"""
    for k in range(4):
        sample = rng.choice(rows, len(rows) if k % 2 else 800, replace=bool(k % 2))
        s, n = np.corrcoef(sample.T), len(sample)
        theirs = r(code, s=s, n=n, diagonal=diagonal)[::-1]
        fitting = {"cov": s, "n_rhos": 100, "penalize_diagonal": diagonal, "tol": 1e-3}
        exact = call("ebic", call("path", fitting) | {"n": n})
        assert exact["scores"].argmin() == theirs.argmin()
        assert exact["scores"].min() == pytest.approx(theirs.min(), rel=1e-8)
        assert exact["chosen"]["gaps"][0] < 1e-11
        assert covpath.select_ebic(covpath.path(**fitting, n_samples=n)).solution.gap > 1e-9


def test_a_penalised_diagonal_is_scored_by_the_best_multiple(bfi):
    rows = bfi[~np.isnan(bfi).any(axis=1)]
    (n, p), s = rows.shape, np.corrcoef(rows.T)
    chosen = covpath.select_ebic(covpath.path(data=rows))
    for point, score in zip(chosen.path, chosen.scores, strict=True):
        x = point.precision.toarray()
        loss = p - log_det(x * p / (s * x).sum())
        assert score == pytest.approx(n * loss + point.n_edges * np.log(n * p**2), rel=1e-10)
    assert chosen.solution.n_edges == 162


@pytest.mark.parametrize("case", ["plain", "wide", "variances", "weights", "constant", "threshold"])
def test_ebic_finds_no_edge_in_noise(case):
    rng = np.random.default_rng(0)
    noise, options = rng.normal(size=(30, 100) if case == "wide" else (500, 100)), {}
    if case in ("variances", "constant"):
        noise, options = noise * rng.uniform(0.2, 1.5, 100), {"kind": "covariance"}
        noise[:, :5] *= case != "constant"
    if case == "weights":
        options = {"weights": 1 + np.diag(rng.uniform(-1, 9, 100))}
    fit = covpath.path(data=noise, n_rhos=25, rho_min_ratio=0.1, **options)
    assert covpath.select_ebic(fit, threshold=case == "threshold").solution.n_edges == 0


def test_cv_and_the_bootstrap_gain_nothing_from_a_penalised_diagonal():
    noise = np.random.default_rng(0).normal(size=(200, 40))
    grid = {"n_rhos": 20, "rho_min_ratio": 0.2}
    penalised, free = (
        covpath.select_cv(noise, seed=0, penalize_diagonal=diagonal, **grid)
        for diagonal in (True, False)
    )
    assert penalised.solution.n_edges <= free.solution.n_edges + 1 <= 5
    beyond = covpath.select_cv(noise, seed=0, rhos=[2, 1, 0.5]).scores
    np.testing.assert_allclose(beyond, beyond[0], rtol=1e-12)
    penalised, free = (
        covpath.bootstrap_edges(noise, 10, seed=0, penalize_diagonal=diagonal, **grid).frequency
        for diagonal in (True, False)
    )
    assert penalised.sum() <= 1.2 * free.sum()


def said(category, function, *arguments, **options):
    """The result, and its warnings of one class."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **options)
    return result, " ".join(str(w.message) for w in caught if w.category is category)


def test_an_empty_network_is_explained_in_the_terms_of_its_rule(data):
    noise = np.random.default_rng(0).normal(size=(400, 20))

    def advice(table, select, **options):
        empty = covpath.EmptyNetworkWarning
        return said(empty, covpath.estimate_network, table, select, 5, n_rhos=6, **options)[1]

    assert "try a smaller gamma" in advice(noise, "ebic")
    cut = advice(noise, "ebic", gamma=0, threshold=True)
    assert "no threshold" in cut
    assert "gamma" not in cut
    assert 'rule="best"' in advice(noise, "cv", rule="1se")
    assert "instability" in advice(noise, "stars", instability=0.01)
    assert advice(data, "ebic") == advice(data, "cv") == ""


def test_advice_at_the_end_of_the_grid_fits_its_cause(senate):
    fit = covpath.path(data=senate.values[:, :20], rhos=[0.95, 0.6, 0.3])
    assert "smaller one with rhos" in said(covpath.GridEndWarning, covpath.select_ebic, fit)[1]
    for status in ("max_sweeps", "time_limit"):
        fit._fit["points"]["statuses"][2] = status
        assert f"raise {status}" in said(covpath.GridEndWarning, covpath.select_ebic, fit)[1]


def test_a_refit_and_a_threshold_keep_honest_certificates(data):
    fit, s = covpath.path(data=data), np.corrcoef(data.T)
    refit = covpath.select_ebic(fit, refit=True).solution
    absent = np.argwhere(refit.precision.toarray() == 0).tolist()
    assert_certified(s, refit, zeros=absent)
    assert refit.update(data=data[10:]).n_edges == refit.n_edges
    cut = covpath.select_ebic(fit, threshold=True)
    assert cut.solution.gap >= cut.solution.objective - fit[cut.index].objective > 0


def test_ebic_needs_the_sample_size():
    with pytest.raises(covpath.InputError, match="n_samples"):
        covpath.select_ebic(covpath.path(np.eye(2)))


def test_unconverged_points_are_not_chosen_silently(senate):
    with pytest.warns(covpath.ConvergenceWarning):
        fit = covpath.path(data=senate, rhos=[0.95, 0.05], max_sweeps=1)
    with pytest.warns(covpath.ConvergenceWarning, match="passed over"):
        assert covpath.select_ebic(fit).index == 0
    with pytest.warns(covpath.ConvergenceWarning, match="No point converged"):
        covpath.select_ebic(fit[1:])


def test_an_optimum_at_the_end_of_the_grid_is_flagged(data):
    assert not covpath.select_ebic(covpath.path(data=data)).at_grid_end
    with pytest.warns(covpath.GridEndWarning, match="smallest"):
        chosen = covpath.select_cv(data, seed=1, rho_min_ratio=0.5)
    assert chosen.at_grid_end
    assert "grid's end" in repr(chosen)


def on_training_scale(train, test, kind):
    if kind == "nonparanormal":
        places = (test[:, None] > train).sum(axis=1) + 0.5
        train, test = (
            stats.norm.ppf(x / (len(train) + 1)) for x in (stats.rankdata(train, axis=0), places)
        )
    return (test - train.mean(axis=0)) / (1 if kind == "covariance" else train.std(axis=0))


@pytest.mark.parametrize("kind", ["correlation", "covariance", "nonparanormal"])
def test_cv_scores_use_nothing_of_the_held_out_rows(data, kind):
    chosen = covpath.select_cv(data, folds=4, rule="1se", seed=2, kind=kind, n_rhos=15)
    assert sorted(np.concatenate(chosen.resamples)) == list(range(200))
    losses = []
    for test in chosen.resamples:
        train = np.delete(data, test, axis=0)
        z = on_training_scale(train, data[test], kind)
        variances, precisions = train.var(axis=0) if kind == "covariance" else np.ones(12), []
        for point in covpath.path(data=train, rhos=chosen.rhos, kind=kind):
            d = np.sqrt(1 + point.rho / variances)
            precisions.append(np.outer(d, d) * point.precision.toarray())
        losses.append([(z.T @ z * x).sum() / len(z) - log_det(x) for x in precisions])
    means, errors = np.mean(losses, axis=0), stats.sem(losses, axis=0)
    np.testing.assert_allclose(chosen.scores, means, atol=1e-10)
    np.testing.assert_allclose(chosen.standard_errors, errors, atol=1e-10)
    best = covpath.select_cv(data, folds=4, seed=2, kind=kind, n_rhos=15).index
    assert best == means.argmin()
    assert chosen.index == np.argmax(means <= means[best] + errors[best]) < best


def test_folds_can_be_labels_rows_pairs_or_a_splitter(data):
    gappy = np.where(np.arange(200)[:, None] == 7, np.nan, data)
    pairs, labels = list(KFold(4).split(data)), np.repeat(list("wxyz"), 50)
    forms = [KFold(4), pairs, [test for _, test in pairs], labels, [labels == k for k in "wxyz"]]
    first, *others = (
        covpath.select_cv(gappy, f, missing="complete", n_rhos=5).scores for f in forms
    )
    for scores in others:
        assert np.array_equal(scores, first)


@pytest.mark.parametrize(
    ("folds", "message"),
    [(1, "from 2"), ([1, 2], "2 labels"), ([[0, 200]], "row 200"), ([([0, 1], [1])], "holds out")],
)
def test_bad_folds_are_named(data, folds, message):
    with pytest.raises(covpath.InputError, match=message):
        covpath.select_cv(data, folds)


@pytest.mark.parametrize(("n", "size"), [(200, 141), (100, 80)])
def test_stars_matches_glasso_on_the_same_subsamples(r, data, n, size):
    chosen = covpath.select_stars(data[:n], 10, seed=3, n_rhos=15, rho_min_ratio=0.1, tol=1e-12)
    assert [len(set(rows)) for rows in chosen.resamples] == [size] * 10
    code = "glasso::glassopath(cor(x), rhos, thr = 1e-10, trace = 0)$wi"
    graphs = [r(code, x=data[rows], rhos=chosen.rhos)[:, :, ::-1] != 0 for rows in chosen.resamples]
    shares = np.mean(graphs, axis=0)[np.triu_indices(12, 1)]
    instability = (4 * shares * (1 - shares)).mean(axis=0)
    np.testing.assert_allclose(chosen.scores, instability, atol=1e-12)
    assert chosen.index == np.argmax(instability >= 0.1) - 1 > 0


def test_the_bootstrap_matches_a_plain_loop(data):
    result = covpath.bootstrap_edges(data, 30, seed=4, confidence=0.8, gamma=0.1, tol=1e-13)
    scheme = {"scheme": "bootstrap", "data": data, "n_resamples": 30, "seed": 4, "rows": True}
    resamples = covpath._core.call("plan", scheme)["rows"]
    assert 0.55 < np.mean([len(set(rows)) for rows in resamples]) / 200 < 0.7
    choices = [
        covpath.select_ebic(covpath.path(data=data[rows], tol=1e-13), 0.1) for rows in resamples
    ]
    networks = np.array([choice.solution.partial_correlation.toarray() for choice in choices])
    edges = result.edges()
    at = (edges["from"], edges["to"])
    assert result.rhos == pytest.approx([choice.rho for choice in choices], rel=1e-14)
    np.testing.assert_allclose(result.frequency.toarray(), (networks != 0).mean(axis=0))
    intervals = np.quantile(networks, [0.1, 0.9], axis=0)
    np.testing.assert_allclose([edges["lower"], edges["upper"]], intervals[:, *at], atol=1e-6)
    assert np.array_equal(
        edges["weight"], result.selection.solution.partial_correlation.toarray()[at]
    )


@pytest.mark.parametrize("scheme", ["cv", "stars", "bootstrap"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("missing", ["complete", "pairwise"])
@pytest.mark.parametrize("diagonal", [False, True])
def test_columns_that_vary_in_one_row_fail_no_resample(data, scheme, kind, missing, diagonal):
    table = np.column_stack([data[:100, :3], np.eye(100)[:, :12]])
    table[50, 0] = np.nan
    options = {"kind": kind, "missing": missing, "penalize_diagonal": diagonal}
    resample = {
        "cv": covpath.select_cv,
        "stars": partial(covpath.select_stars, n_subsamples=8),
        "bootstrap": partial(covpath.bootstrap_edges, n_resamples=8),
    }[scheme]
    named = covpath.datasets.Table(table, list("abcdefghijklmno"))
    found, doubt = said(UserWarning, resample, named, seed=5, n_rhos=6, **options)
    assert "failed" not in found.statuses
    assert np.isfinite((found.rhos if scheme == "bootstrap" else found.scores)[0])
    assert "'e'" in doubt
    assert "'b'" not in doubt


IDENTITY = {"starts": np.arange(6.0), "rows": np.arange(5.0), "values": np.ones(5)}


@pytest.mark.parametrize("kind", KINDS)
def test_a_variable_or_pair_has_no_edge_where_it_is_undefined(data, kind):
    table = data[:60, :5] + 2 * data[:60, 6:7]
    table[:, 2] = np.arange(60) == 0
    table[30:, 3], table[:28, 4] = np.nan, np.nan
    options = {"kind": kind, "missing": "pairwise", "penalize_diagonal": False}
    table[29, 2], table[59, 2] = 1, 1
    scheme = {"scheme": "bootstrap", "data": table, "n_resamples": 40, "seed": 1, "rows": True}
    options["n_rhos"] = 8
    seen = set()
    for k, rows in enumerate(call("plan", scheme | options)["rows"]):
        batch = {"gamma": 0, "first": k, "end": k + 1, "observed": [IDENTITY]}
        replicates = call("resample", scheme | options | batch)
        edges = {divmod(int(group), 5) for group in replicates["groups"]}
        seen |= edges & {(0, 1), (3, 4)}
        if not table[rows, 2].any():
            seen.add("variable")
            assert not any(2 in edge for edge in edges)
        if not np.isin(rows, [28, 29]).any():
            seen.add("pair")
            assert (3, 4) not in edges
            assert {3, 4} <= set(replicates["constant"])
    assert seen == {"variable", "pair", (0, 1), (3, 4)}


def test_a_constant_variable_leaves_the_others_scores_alone(data):
    folds, rare = [np.arange(50)], np.column_stack([data, 3.0 * (np.arange(200) == 0)])
    for kind, own in [("correlation", 1), ("covariance", 1 + np.log(rare[:, -1].var()))]:
        options = {"kind": kind, "rhos": [0.3, 0.1], "tol": 1e-13}
        with_it, without = (covpath.select_cv(x, folds, **options).scores for x in (rare, data))
        np.testing.assert_allclose(with_it, without + own, atol=1e-5)


@pytest.mark.parametrize("source", ["cov", "correlation", "covariance"])
def test_a_path_can_allow_a_constant_variable(data, source):
    table = np.column_stack([data[:, :4], np.full(200, 2.0)])
    given = {"cov": np.cov(table.T)} if source == "cov" else {"data": table, "kind": source}
    fitting = given | {"rhos": 0.01, "penalize_diagonal": False}
    with pytest.raises(covpath.InputError, match="constant"):
        call("path", fitting)
    points = call("path", fitting | {"allow_constant": True})["points"]
    assert (points["counts"][-1], points["values"][-1]) == (1, 1)
    assert points["n_edges"][0] > 0


def test_failed_resamples_are_counted_in_one_warning(data):
    gappy = np.where(np.arange(200)[:, None] < 10, np.nan, data)
    folds = [np.arange(10), np.arange(10, 90), np.arange(90, 200)]
    with pytest.warns(covpath.ConvergenceWarning, match="1 of 3 folds failed") as caught:
        chosen = covpath.select_cv(gappy, folds, missing="complete", n_rhos=5)
    assert [w.category for w in caught].count(covpath.ConvergenceWarning) == 1
    assert chosen.statuses == ["failed", "converged", "converged"]


def test_indefinite_pairwise_resamples_get_a_status(bfi):
    gappy = np.where(np.random.default_rng(6).random((60, 25)) < 0.25, np.nan, bfi[:60])
    with pytest.warns(covpath.ConvergenceWarning, match="indefinite"):
        result = covpath.bootstrap_edges(gappy, 10, seed=6, missing="pairwise", n_rhos=15)
    assert "infeasible" in result.statuses
    assert len(result.rhos) == 10


def test_an_error_in_the_options_is_no_failed_resample(data):
    for options in ({"gamma": -1}, {"confidence": 1}, {"n_jobs": 0}, {"seed": -1}, {"tol": -1}):
        with pytest.raises(covpath.InputError, match=next(iter(options))):
            covpath.bootstrap_edges(data, 5, **options)
