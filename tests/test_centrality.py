"""Centralities and their stability, against closed forms and networkx. R's tests use qgraph."""

import pickle
from pathlib import Path

import covpath
import joblib
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

INDICES = ("strength", "expected_influence", "closeness", "betweenness")
FIXTURES = Path(__file__).parent / "fixtures"


def with_weights(weights):
    """A solution whose partial correlations are these."""
    precision = np.eye(len(weights)) - weights
    zeros = np.argwhere(np.triu(precision == 0))
    return covpath.fit_precision(np.linalg.inv(precision), 0, zeros=zeros, tol=1e-14)


def test_a_chain_and_a_loose_pair_have_their_closed_forms():
    weights = np.zeros((6, 6))
    weights[1, 2], weights[2, 3], weights[4, 5] = 0.5, -0.25, 0.1
    table = covpath.node_centrality(with_weights(weights + weights.T))
    assert table.dtype.names == ("node", *INDICES)
    assert table["node"].tolist() == list(range(6))
    assert table["strength"] == pytest.approx([0, 0.5, 0.75, 0.25, 0.1, 0.1])
    assert table["expected_influence"] == pytest.approx([0, 0.5, 0.25, -0.25, 0.1, 0.1])
    nan = np.nan
    assert table["closeness"] == pytest.approx([nan, 1 / 8, 1 / 6, 1 / 10, nan, nan], nan_ok=True)
    assert table["betweenness"].tolist() == [0, 0, 1, 0, 0, 0]


def test_equally_short_paths_share_a_pair():

    square = 0.3 * nx.to_numpy_array(nx.cycle_graph(4))
    solution = with_weights(square)
    # The solver leaves the four weights equal only to its tolerance.
    values = solution._point["values"]
    values[:] = np.round(values, 6)
    assert covpath.node_centrality(solution)["betweenness"].tolist() == [0.5] * 4


@pytest.mark.parametrize("rho", [0.2, 0.75])
def test_paths_agree_with_networkx(senate, rho):
    solution = covpath.fit_precision(data=senate[:, :40], rho=rho)
    graph, table = solution.to_networkx(), covpath.node_centrality(solution)
    for *_, edge in graph.edges(data=True):
        edge["length"] = 1 / abs(edge["weight"])
    assert nx.is_connected(graph) == (rho == 0.2)
    between = nx.betweenness_centrality(graph, weight="length", normalized=False)
    assert table["betweenness"] == pytest.approx([between[node] for node in table["node"]])
    largest = graph.subgraph(max(nx.connected_components(graph), key=len))
    close = nx.closeness_centrality(largest, distance="length")
    expected = [close.get(node, np.nan) / (len(largest) - 1) for node in table["node"]]
    assert table["closeness"] == pytest.approx(expected, nan_ok=True)


def test_a_large_network_gets_the_costly_indices_on_request():
    solution = covpath.fit_precision(data=np.random.default_rng(0).normal(size=(20, 1001)), rho=0.8)
    assert covpath.node_centrality(solution).dtype.names == ("node", *INDICES[:2])
    assert covpath.node_centrality(solution, "all").dtype.names == ("node", *INDICES)
    assert covpath.node_centrality(solution, ("closeness",)).dtype.names == ("node", "closeness")


def test_the_table_converts_pickles_and_plots(senate):
    table = covpath.node_centrality(covpath.estimate_network(senate[:, :12], gamma=2))
    assert type(table["strength"]) is np.ndarray
    pd.testing.assert_frame_equal(pd.DataFrame(table), table.to_pandas())
    again = pickle.loads(pickle.dumps(table))
    pd.testing.assert_frame_equal(again.to_pandas(), table.to_pandas())
    panels = again.plot(Figure().subplots(), max_nodes=3)
    assert [panel.get_xlabel().replace(" ", "_") for panel in panels] == list(INDICES)
    highest = np.sort(table, order="strength")[::-1][:3]
    assert [label.get_text() for label in panels[0].get_yticklabels()] == highest["node"].tolist()
    assert panels[2].lines[-1].get_xdata() == pytest.approx(highest["closeness"])


@pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"gamma": 0, "refit": True, "missing": "pairwise"},
        {"threshold": True, "kind": "polychoric", "n_rhos": 15},
        {"select": "stepwise", "gamma": 0.5, "n_rhos": 10},
        {"select": "fwer", "kind": "spearman", "n_permutations": 19},
        {"select": "stars", "n_subsamples": 4, "n_rhos": 12, "instability": 0.3},
        {"select": "cv", "folds": 3, "rule": "1se", "n_rhos": 6},
    ],
    ids=str,
)
def test_each_resample_is_fitted_as_estimate_network_would(bfi, options):
    data, options = bfi[:600, :8], {"missing": "complete", "seed": 3} | options
    found = covpath.centrality_stability(data, 10, indices="strength", **options)

    def strength(rows):
        network = covpath.estimate_network(data[rows], **options).solution.partial_correlation
        return abs(network).sum(axis=0)

    whole = strength(slice(None))
    expected = [np.corrcoef(whole, strength(rows))[0, 1] for rows in found.resamples]
    assert found.correlations["strength"] == pytest.approx(expected, abs=1e-4)
    used = found.selection.solution.n_samples if options["missing"] == "complete" else 600
    assert found.dropped == pytest.approx(np.linspace(0.05, 0.75, 10))
    assert [len(set(rows)) for rows in found.resamples] == np.round(
        used * (1 - found.dropped)
    ).tolist()


def test_noise_has_no_stable_centrality():
    with pytest.warns(covpath.EmptyNetworkWarning):
        found = covpath.centrality_stability(np.random.default_rng(0).normal(size=(300, 8)), 20, 1)
    assert found.coefficients == dict.fromkeys(INDICES, 0)


@pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")
def test_stability_does_not_depend_on_the_workers(senate):
    alone = covpath.centrality_stability(senate[:, 1:9], 20, seed=1)
    with joblib.parallel_config("loky"):
        shared = covpath.centrality_stability(senate[:, 1:9], 20, seed=1, n_jobs=2)
    pd.testing.assert_frame_equal(alone.to_pandas(), shared.to_pandas(), check_exact=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_resamples": 9}, "n_resamples must be at least 10"),
        ({"indices": "degree"}, 'each of indices must be one of "strength"'),
        ({"indices": []}, "at least one index"),
        ({"min_correlation": 1}, "min_correlation must be"),
        ({"select": "best"}, "select must be one of"),
        ({"n_samples": 100}, "each resample has its own"),
        ({"select": "cv", "folds": ["a", "b"]}, "folds must be a number"),
    ],
)
def test_bad_options_are_refused(senate, options, message):
    with pytest.raises(covpath.InputError, match=message):
        covpath.centrality_stability(senate[:, :5], **options)


@pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")
def test_stored_results_open_whole(senate):
    stored = pickle.loads((FIXTURES / "analysis-v1.pickle").read_bytes())
    votes = senate[:120, 1:6]
    fresh = {
        "centrality": covpath.node_centrality(covpath.estimate_network(votes)),
        "stability": covpath.centrality_stability(votes, 10, seed=1, n_rhos=5),
        "comparison": covpath.compare_networks(votes[:60], votes[60:], 9, seed=1, n_rhos=5),
    }
    for name, result in fresh.items():
        pd.testing.assert_frame_equal(stored[name].to_pandas(), result.to_pandas(), atol=1e-5)
        assert all(ax.has_data() for ax in np.ravel(stored[name].plot(Figure().subplots())))
    fresh["stepwise"] = covpath.estimate_network(votes, "stepwise", n_rhos=5)
    for name in ("stability", "comparison", "stepwise"):
        assert repr(stored[name]) == repr(fresh[name])
    assert stored["stepwise"].score == pytest.approx(fresh["stepwise"].score)
