"""Stepwise selection, against brute force. R's tests compare it with qgraph."""

import itertools

import covpath
import numpy as np
import pytest


def ebic(s, n, graph, gamma):
    """By iterative proportional scaling on the edges, which shares nothing with the solver."""
    x = np.eye(len(s))
    blocks = [np.ix_(pair, pair) for pair in graph]
    while max((abs(np.linalg.inv(x) - s)[block].max() for block in blocks), default=0) > 1e-7:
        for block in blocks:
            x[block] += np.linalg.inv(s[block]) - np.linalg.inv(np.linalg.inv(x)[block])
    cost = np.log(n) + 4 * gamma * np.log(len(s))
    return n * (np.sum(s * x) - np.linalg.slogdet(x)[1]) + cost * len(graph)


@pytest.mark.parametrize(("columns", "gamma"), [(slice(0, 9), 0), (slice(12, 21), 0.5)])
def test_no_single_toggle_improves_the_graph(bfi, columns, gamma):
    data = bfi[~np.isnan(bfi).any(axis=1)][:700, columns]
    found = covpath.estimate_network(data, "stepwise", gamma=gamma)
    s, graph = np.corrcoef(data.T), set(found.solution.edges()[["from", "to"]].tolist())
    assert (found.criterion, found.solution.rho) == ("stepwise", 0)
    assert found.score == pytest.approx(ebic(s, 700, graph, gamma), abs=1e-3)
    assert found.score <= found.scores[found.index] + 1e-3
    assert found.scores[found.index] == found.scores.min()
    for pair in itertools.combinations(range(9), 2):
        assert ebic(s, 700, graph ^ {pair}, gamma) > found.score


def test_bfi_has_qgraphs_121_edges(bfi):
    found = covpath.estimate_network(bfi, "stepwise", missing="complete")
    assert found.solution.n_edges == 121
    assert covpath.select_stepwise(found.path).score == pytest.approx(found.score)
    assert repr(found).startswith("Selection by stepwise: 121 edges without a penalty")


def test_forced_zeros_hold(senate):
    free = covpath.select_stepwise(covpath.path(data=senate[:, :8]))
    pair = np.sort(free.solution.edges(), order="weight")[-1].tolist()[:2]
    held = covpath.select_stepwise(covpath.path(data=senate[:, :8], zeros=[pair]))
    assert pair not in held.solution.edges()[["from", "to"]].tolist()


def test_noise_gives_an_empty_graph_and_bad_input_an_error():
    noise = np.random.default_rng(1).normal(size=(500, 8))
    with pytest.warns(covpath.EmptyNetworkWarning):
        covpath.estimate_network(noise, "stepwise", gamma=0.5)
    with pytest.raises(covpath.InputError, match="more samples than variables"):
        covpath.estimate_network(noise.T, "stepwise")
    with pytest.raises(covpath.InputError, match="no use for threshold"):
        covpath.estimate_network(noise, "stepwise", threshold=True)
    with pytest.raises(covpath.InputError, match=r"result of covpath\.path"):
        covpath.select_stepwise(noise)
    with pytest.raises(covpath.InputError, match="needs the sample size"):
        covpath.select_stepwise(covpath.path(np.corrcoef(noise.T)))
