import inspect

import numpy as np
import pytest
from covpath.sklearn import GraphicalLasso, GraphicalLassoCV, graphical_lasso
from sklearn import covariance as theirs
from sklearn.datasets import load_wine
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler, scale
from sklearn.utils.estimator_checks import parametrize_with_checks

from .oracle import assert_certified
from .test_runtime import run

WINE = scale(load_wine().data) + np.arange(13) / 13
TIGHT = {"tol": 1e-9, "enet_tol": 1e-11, "max_iter": 2000}


@parametrize_with_checks([GraphicalLasso(), GraphicalLassoCV()])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("ours", [GraphicalLasso, GraphicalLassoCV])
def test_parameters_and_defaults_are_scikit_learns(ours):
    original = getattr(theirs, ours.__name__)
    assert list(inspect.signature(ours).parameters) == list(inspect.signature(original).parameters)
    assert ours().get_params() == original().get_params()


@pytest.mark.parametrize("options", [{}, {"assume_centered": True}, {"covariance": "precomputed"}])
def test_a_fit_matches_scikit_learn(options):
    data = np.cov(WINE.T) if "covariance" in options else WINE
    a, b = (
        kind(0.1, **options, **TIGHT).fit(data) for kind in (GraphicalLasso, theirs.GraphicalLasso)
    )
    for name in ("location_", "covariance_", "precision_"):
        np.testing.assert_allclose(getattr(a, name), getattr(b, name), atol=1e-4)
    assert a.costs_[-1][0] == pytest.approx(b.costs_[-1][0], abs=1e-7)
    assert a.score(WINE) == pytest.approx(b.score(WINE), abs=1e-3)
    np.testing.assert_allclose(a.mahalanobis(WINE), b.mahalanobis(WINE), rtol=1e-4)


@pytest.mark.parametrize("alphas", [4, [0.05, 0.4, 0.2]])
def test_cross_validation_matches_scikit_learn(alphas):
    data = WINE[np.random.default_rng(0).permutation(178)[:60], :7]
    a, b = (
        k(alphas=alphas, **TIGHT).fit(data) for k in (GraphicalLassoCV, theirs.GraphicalLassoCV)
    )
    assert a.alpha_ == pytest.approx(b.alpha_)
    assert a.cv_results_.keys() == b.cv_results_.keys()
    for name, values in a.cv_results_.items():
        np.testing.assert_allclose(values, b.cv_results_[name], atol=1e-3)


def test_pipeline_and_grid_search():
    pipeline = make_pipeline(StandardScaler(), GraphicalLasso())
    search = GridSearchCV(pipeline, {"graphicallasso__alpha": [0.1, 5.0]}).fit(load_wine().data)
    assert search.best_params_ == {"graphicallasso__alpha": 0.1}


def assert_fits_at_the_default_alpha(data):
    solution = GraphicalLasso().fit(data).solution_
    assert_certified(np.cov(data.T, bias=True), solution, penalize_diagonal=False)


def test_the_senate_is_fitted(senate):
    assert_fits_at_the_default_alpha(senate.values)


def test_fmri_is_fitted(table):
    assert_fits_at_the_default_alpha(table("fmri_brainwaver"))


@pytest.mark.parametrize("assume_centered", [False, True])
def test_partial_fit_ends_where_fit_does(assume_centered):
    online, whole = (
        GraphicalLasso(0.1, tol=1e-10, assume_centered=assume_centered) for _ in range(2)
    )
    for batch in np.split(WINE, [5, 6, 100]):
        online.partial_fit(batch)
    whole.fit(WINE)
    assert online.n_samples_seen_ == 178
    np.testing.assert_allclose(online.location_, whole.location_, atol=1e-14)
    np.testing.assert_allclose(online.precision_, whole.precision_, atol=1e-4)


def test_running_out_of_iterations_gives_scikit_learns_warning():
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        GraphicalLasso(0.05, max_iter=1).fit(WINE)


def test_the_function_is_scikit_learns():
    def defaults(function):
        return [
            (p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()
        ]

    assert defaults(graphical_lasso) == defaults(theirs.graphical_lasso)
    options = {"return_costs": True, "return_n_iter": True, **TIGHT}
    a, b = (f(np.cov(WINE.T), 0.1, **options) for f in (graphical_lasso, theirs.graphical_lasso))
    np.testing.assert_allclose(a[:2], b[:2], atol=1e-4)
    assert (len(a), a[2][-1][0]) == (len(b), pytest.approx(b[2][-1][0]))


def test_infinite_parameters_are_taken():
    empty = GraphicalLasso(np.inf, tol=np.inf).fit(WINE)
    np.testing.assert_allclose(empty.precision_, np.diag(1 / WINE.var(axis=0)))
    search = GraphicalLassoCV(alphas=[np.inf, 50.0], tol=np.inf).fit(WINE).cv_results_
    assert search["alphas"][0] == np.inf
    assert search["mean_test_score"][0] == pytest.approx(search["mean_test_score"][1])


def test_a_stall_is_not_blamed_on_max_iter():
    with pytest.warns(ConvergenceWarning, match="more sweeps would not help"):
        GraphicalLasso(0.05, tol=1e-300, max_iter=10**4).fit(WINE)


def test_an_interrupt_stops_the_folds():
    script = """
        import signal, threading, numpy as np
        from covpath import sklearn
        signal.signal(signal.SIGINT, signal.default_int_handler)
        workers, scores = [], sklearn._scores

        def interrupted(*arguments):
            workers.append(threading.current_thread())
            if len(workers) == 2:
                signal.raise_signal(signal.SIGINT)
            return scores(*arguments)

        sklearn._scores, alphas = interrupted, np.geomspace(0.01, 1e-4, 200)
        endless = sklearn.GraphicalLassoCV(alphas=alphas, cv=2, n_jobs=2, max_iter=10**4)
        try:
            endless.fit(np.random.default_rng(0).normal(size=(200, 1000)))
        except KeyboardInterrupt:
            print([worker.join(30) or worker.is_alive() for worker in workers])
    """
    assert run(script) == "[False, False]"


def test_a_column_that_is_constant_in_a_fold_is_not_scored_there():
    rare = np.column_stack([WINE[:, :5], 1e6 * (np.arange(178) == 0)])
    with pytest.warns(UserWarning, match="column 5, are constant") as caught:
        scores = GraphicalLassoCV(alphas=[0.3, 0.1], **TIGHT).fit(rare).cv_results_
    assert len(caught) == 1
    without = theirs.GraphicalLassoCV(alphas=[0.3, 0.1], **TIGHT).fit(rare[:, :5]).cv_results_
    name = "split0_test_score"
    np.testing.assert_allclose(scores[name][:2], without[name][:2], atol=1e-3)
