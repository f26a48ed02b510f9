"""A selection fits every resample as its own network was fitted."""

import pickle
from pathlib import Path

import covpath
import numpy as np
import pandas as pd
import pytest
from covpath._core import call

from .test_network import chain

pytestmark = pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")

FIXTURES = Path(__file__).parent / "fixtures"
DATA = pd.DataFrame(chain(150, 8, 0, r=0.55), columns=list("abcdefgh"))
OPTIONS = {
    "auto": {"kind": "spearman", "gamma": 0.25},
    "ebic": {"refit": True, "zeros": [("a", "b")], "covariates": ["h"]},
    "fwer": {"alpha": 0.2, "weights": 1 + np.eye(8, k=1) + np.eye(8, k=-1)},
    "stars": {"n_subsamples": 5, "n_rhos": 12, "instability": 0.2},
    "cv": {"folds": 3, "n_rhos": 12, "rule": "1se"},
}
# Each gives a selection for some rows.
WAYS = {
    **{
        rule: lambda x, rule=rule: covpath.estimate_network(x, rule, 3, **OPTIONS.get(rule, {}))
        for rule in call("rules", {})["names"]
    },
    "size": lambda x: covpath.select_size(x, 6),
    "whole StARS": lambda x: covpath.select_stars(x, 5, seed=3, n_rhos=12),
    "EBIC on a path": lambda x: covpath.select_ebic(covpath.path(data=x, n_rhos=20), 0.1),
    "EBIC on given penalties": lambda x: covpath.select_ebic(
        covpath.path(data=x, rhos=[0.9, 0.2, 0.1])
    ),
    "stepwise on a path": lambda x: covpath.select_stepwise(covpath.path(data=x, kind="kendall")),
}


def weights(selection):
    return selection.solution.partial_correlation.toarray()


def drawn(count, seed):
    plan = {"scheme": "bootstrap", "data": DATA.to_numpy(), "n_resamples": count, "seed": seed}
    return call("plan", plan)["rows"]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_the_bootstrap_is_of_the_network_that_was_drawn(way, n_jobs):
    network = pickle.loads(pickle.dumps(WAYS[way](DATA)))
    found = covpath.bootstrap_edges(DATA, 3, 9, n_jobs, select=network, confidence=1 - 1e-12)
    assert (found.selection.criterion, found.selection.rho) == (network.criterion, network.rho)
    assert np.array_equal(weights(found.selection), weights(network))
    by_hand = [WAYS[way](DATA.iloc[rows]) for rows in drawn(3, 9)]
    assert found.rhos == pytest.approx([one.rho for one in by_hand], rel=1e-9)
    edges, names = found.edges(), network.solution.names
    places = [[names.index(name) for name in edges[end]] for end in ("from", "to")]
    values = np.array([weights(one)[*places] for one in by_hand])
    np.testing.assert_allclose(
        [edges["lower"], edges["upper"]], [values.min(0), values.max(0)], atol=1e-4
    )
    again = covpath.estimate_network(DATA.iloc[drawn(3, 9)[0]], network)
    assert np.array_equal(weights(again), weights(by_hand[0]))


@pytest.mark.parametrize("rule", call("rules", {})["names"])
def test_a_selection_stands_for_its_rule_and_options_in_every_analysis(rule):
    named = {"select": rule, **OPTIONS.get(rule, {})}
    for analyse, outcome in [
        (lambda **how: covpath.bootstrap_edges(DATA, 2, 3, **how), lambda x: x.edges()),
        (lambda **how: covpath.centrality_stability(DATA, 10, 3, **how), lambda x: x.to_pandas()),
        (
            lambda **how: covpath.compare_networks(DATA[:70], DATA[70:], 3, seed=3, **how),
            lambda x: x.edges(),
        ),
    ]:
        assert np.array_equal(outcome(analyse(select=WAYS[rule](DATA))), outcome(analyse(**named)))


def test_each_rule_has_its_own_gamma():
    found = [covpath.bootstrap_edges(DATA, 1, select="stepwise", **g) for g in ({}, {"gamma": 0.5})]
    expected = [covpath.estimate_network(DATA, "stepwise", gamma=gamma) for gamma in (0, 0.5)]
    assert [one.selection.score for one in found] == [one.score for one in expected]


def test_a_wide_table_is_bootstrapped_by_its_own_rule():
    data = chain(40, 60, 0, r=0.8)
    network = covpath.estimate_network(data)
    found = covpath.bootstrap_edges(data, 5, seed=1, select=network)
    assert found.selection.solution.n_edges == network.solution.n_edges > 50
    assert np.all(found.rhos == network.rho)


def test_a_slice_of_an_automatic_grid_keeps_its_penalties():
    network = covpath.select_ebic(covpath.path(data=DATA)[10:30])
    assert np.array_equal(covpath.estimate_network(DATA[:100], network).rhos, network.rhos)


def test_a_recipe_holds_no_rows_and_yields_to_no_other_option():
    network = covpath.estimate_network(DATA, gamma=0.25, covariates=np.arange(150.0) + 0.123)
    assert np.float64(7.123).tobytes() not in pickle.dumps(network)
    with pytest.raises(covpath.InputError, match="does not hold: give covariates"):
        covpath.bootstrap_edges(DATA, 2, select=network)
    same = {"select": network, "covariates": np.arange(150), "threads": 1}
    assert covpath.bootstrap_edges(DATA, 2, gamma=0.25, **same).selection.rho == pytest.approx(
        network.rho
    )
    for other in ({"gamma": 0.5}, {"kind": "spearman"}, {"zeros": [(0, 1)]}):
        with pytest.raises(covpath.InputError, match=f"has settled {next(iter(other))}"):
            covpath.bootstrap_edges(DATA, 2, **same, **other)
    with pytest.raises(covpath.InputError, match="zeros for other columns"):
        covpath.estimate_network(DATA.iloc[:, ::-1], WAYS["ebic"](DATA))


def test_a_selection_of_a_matrix_needs_the_kind():
    network = covpath.estimate_network(cov=DATA.corr(), n_samples=150, gamma=0)
    with pytest.raises(covpath.InputError, match="of a matrix: give the kind"):
        covpath.bootstrap_edges(DATA, 2, select=network)
    found = covpath.bootstrap_edges(DATA, 2, select=network, kind="correlation")
    np.testing.assert_allclose(weights(found.selection), weights(network), atol=1e-7)


def test_a_selection_from_before_recipes_says_so():
    stored = pickle.loads((FIXTURES / "analysis-v1.pickle").read_bytes())
    stored = stored.values() if isinstance(stored, dict) else stored
    old = next(one.selection for one in stored if isinstance(one, covpath.Stability))
    with pytest.raises(covpath.InputError, match="saved without its recipe"):
        covpath.bootstrap_edges(DATA, 2, select=old)


def stored_recipe(senate):
    """The call that wrote fixtures/recipe-v1.pickle, which must never be written again."""
    votes = senate[:300, 1:9]
    options = {"kind": "polychoric", "max_levels": 3, "covariates": votes.columns[0], "gamma": 0.25}
    return votes, covpath.estimate_network(votes, seed=1, n_rhos=10, **options)


def test_a_stored_recipe_fits_as_it_did(senate):
    (votes, fresh), stored = (
        stored_recipe(senate),
        pickle.loads((FIXTURES / "recipe-v1.pickle").read_bytes()),
    )
    for again in (fresh, covpath.estimate_network(votes, stored)):
        np.testing.assert_allclose(weights(again), weights(stored), atol=1e-7)
    for fit in (stored.path, covpath.load(FIXTURES / "origin-v1.npz")):
        assert fit.update(data=votes).objectives == pytest.approx(fresh.path.objectives, abs=1e-6)
