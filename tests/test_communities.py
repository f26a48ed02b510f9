"""Communities, the bridges between them, and predictability."""

import random

import covpath
import igraph
import numpy as np
import pytest
from matplotlib.figure import Figure

from .test_centrality import with_weights

BRIDGES = ["bridge_strength", "bridge_expected_influence"]


def partition(labels):
    return {frozenset(np.flatnonzero(np.equal(labels, label))) for label in set(labels)}


@pytest.fixture(scope="module")
def cliques():
    """A triangle, a loner and a clique of four, with one negative edge between the two."""
    weights = np.zeros((8, 8))
    weights[:3, :3], weights[4:, 4:], weights[2, 4] = 0.3, 0.2, -0.05
    return with_weights(np.triu(weights, 1) + np.triu(weights, 1).T)


@pytest.mark.parametrize("method", ["walktrap", "leiden"])
def test_communities_are_numbered_by_size_and_a_loner_has_none(cliques, method):
    table = covpath.node_communities(cliques, method, seed=1)
    np.testing.assert_array_equal(table["community"], [2, 2, 2, np.nan, 1, 1, 1, 1])
    empty = covpath.fit_precision(np.eye(3), 1)
    assert np.isnan(covpath.node_communities(empty, method)["community"]).all()


def test_walktrap_is_igraphs_in_both_languages(senate, r):
    network = covpath.fit_precision(data=senate, rho=0.2)
    sizes = abs(network.partial_correlation.toarray())
    graph = igraph.Graph.Weighted_Adjacency(sizes, "undirected")
    found = covpath.node_communities(network)["community"]
    assert partition(found) == partition(
        graph.community_walktrap("weight").as_clustering().membership
    )
    in_r = r(
        "covpath::node_communities(covpath::fit_precision(data = x, rho = 0.2))$community",
        x=senate.values,
    )
    assert in_r.tolist() == found.tolist()


@pytest.mark.parametrize("method", ["walktrap", "leiden"])
def test_bfi_has_its_five_traits(bfi, method):
    network = covpath.estimate_network(bfi, missing="pairwise")
    found = covpath.node_communities(network, method, seed=1)["community"]
    assert partition(found) == partition(np.arange(25) // 5)


def test_a_seed_fixes_leiden_and_leaves_the_session_alone():
    noise = np.random.default_rng(0).normal(size=(60, 80))
    network, state = covpath.fit_precision(data=noise, rho=0.2), random.getstate()
    found = [covpath.node_communities(network, "leiden", seed).tolist() for seed in (1, 1, 2)]
    assert found[0] == found[1] != found[2]
    assert random.getstate() == state
    with pytest.raises(covpath.InputError, match='method must be one of "walktrap", "leiden"'):
        covpath.node_communities(network, "louvain")


def test_bridges_sum_the_edges_into_other_groups(cliques):
    table, nan = covpath.node_communities(cliques), np.nan
    for groups in (table, table.to_pandas(), table[::-1], {"x": [0, 1, 2], "y": [4, 5, 6, 7]}):
        found = covpath.node_centrality(cliques, groups=groups)
        assert found.dtype.names[-3:] == ("betweenness", *BRIDGES)
        expected = np.array([0, 0, 0.05, nan, 0.05, 0, 0, 0])
        assert found[BRIDGES[0]] == pytest.approx(expected, nan_ok=True)
        assert found[BRIDGES[1]] == pytest.approx(-expected, nan_ok=True)
    # An edge to a node without a group is no bridge.
    found = covpath.node_centrality(cliques, BRIDGES, groups={"x": [0], "y": [1, 4]})
    assert found[BRIDGES[0]][[0, 1, 4]] == pytest.approx([0.3, 0.3, 0])
    assert len(covpath.node_centrality(cliques, "all", groups=table).dtype.names) == 5
    for groups in (None, [1] * 8):
        with pytest.raises(covpath.InputError, match="bridge_strength needs at least two groups"):
            covpath.node_centrality(cliques, BRIDGES, groups=groups)
    legend = cliques.plot(Figure().subplots(), groups=table).get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["1", "2"]


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_the_stability_of_bridges_is_that_of_the_grouped_nodes(senate, n_jobs):
    votes, groups = senate[:, :9], [1, 1, 1, None, 2, 2, 2, 3, 3]
    found = covpath.centrality_stability(votes, 10, 1, n_jobs, groups=groups, n_rhos=10)
    assert list(found.coefficients)[-2:] == BRIDGES

    def bridges(network):
        return np.delete(covpath.node_centrality(network, groups=groups)[BRIDGES[0]], 3)

    fits = [covpath.estimate_network(votes[rows], found.selection) for rows in found.resamples]
    expected = [np.corrcoef(bridges(fit), bridges(found.selection))[0, 1] for fit in fits]
    assert found.correlations[BRIDGES[0]] == pytest.approx(expected, abs=1e-5)
    assert len(found.plot(Figure().subplots()).get_legend().get_texts()) == 6


def test_predictability_without_a_penalty_is_each_regressions_r_squared(senate):
    data = senate.values[:, :8] * np.arange(1, 9)
    found = covpath.fit_precision(data=data, rho=0, kind="covariance", tol=1e-14)
    centred = data - data.mean(axis=0)
    expected = [
        1 - np.linalg.lstsq(np.delete(centred, j, 1), y, rcond=None)[1][0] / (y @ y)
        for j, y in enumerate(centred.T)
    ]
    shares = covpath.node_centrality(found, "predictability")["predictability"]
    assert shares == pytest.approx(expected)


@pytest.mark.parametrize("columns", [slice(6), slice(None)])
def test_rings_fill_clockwise_by_predictability(senate, columns):
    for data in (senate[:, columns], senate.values[:, columns]):
        network = covpath.fit_precision(data=data, rho=0.3)
        ax = network.plot(Figure(figsize=(12, 9)).subplots(), predictability=True)
        ends = np.array([path.vertices[-1] for path in ax.collections[3].get_paths()])
        shares = covpath.node_centrality(network, "predictability")["predictability"]
        filled = np.arctan2(*ends.T) / (2 * np.pi) % 1
        assert np.sort(filled) == pytest.approx(np.sort(shares))
