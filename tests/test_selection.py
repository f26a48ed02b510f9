import covpath
import numpy as np
import pytest
from scipy import stats
from sklearn.model_selection import KFold

from .oracle import assert_certified, log_det

pytestmark = pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")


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
        precisions = [
            p.precision.toarray() for p in covpath.path(data=train, rhos=chosen.rhos, kind=kind)
        ]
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
    result = covpath.bootstrap_edges(data, 30, seed=4, confidence=0.8, gamma=0.1)
    scheme = {"scheme": "bootstrap", "data": data, "n_resamples": 30, "seed": 4, "rows": True}
    resamples = covpath._core.call("plan", scheme)["rows"]
    assert 0.55 < np.mean([len(set(rows)) for rows in resamples]) / 200 < 0.7
    choices = [covpath.select_ebic(covpath.path(data=data[rows]), 0.1) for rows in resamples]
    networks = np.array([choice.solution.partial_correlation.toarray() for choice in choices])
    edges = result.edges()
    at = (edges["from"], edges["to"])
    assert result.rhos.tolist() == [choice.rho for choice in choices]
    np.testing.assert_allclose(result.frequency.toarray(), (networks != 0).mean(axis=0))
    intervals = np.quantile(networks, [0.1, 0.9], axis=0)
    np.testing.assert_allclose([edges["lower"], edges["upper"]], intervals[:, *at], atol=1e-15)
    assert np.array_equal(
        edges["weight"], result.selection.solution.partial_correlation.toarray()[at]
    )


def test_failed_resamples_are_counted_in_one_warning(data):
    rare = np.column_stack([data[:, :4], np.arange(200) == 0])
    with pytest.warns(covpath.ConvergenceWarning, match="column 4 of data is constant") as caught:
        result = covpath.bootstrap_edges(rare, 40, seed=5)
    (message,) = [str(w.message) for w in caught if w.category is covpath.ConvergenceWarning]
    assert 5 < result.n_failed == 40 - len(result.rhos) < 25
    assert f"{result.n_failed} of 40 resamples failed" in message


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
