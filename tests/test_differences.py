"""The bootstrap's difference tests, against NumPy on the same resamples. R's tests use qgraph."""

import pickle
from itertools import combinations
from pathlib import Path

import covpath
import numpy as np
import pytest
from covpath._core import call
from matplotlib.figure import Figure

FIXTURES = Path(__file__).parent / "fixtures"
VOTES = covpath.datasets.senate()[:, 1:8]
NAMES, GROUPS, COUNT = VOTES.columns, ["a", "a", "b", "b", "b", None, "c"], 79
pytestmark = pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")


@pytest.fixture(scope="module")
def bootstrap():
    return covpath.bootstrap_edges(VOTES, COUNT, 5, 2, select="ebic", n_rhos=10, confidence=0.9)


@pytest.fixture(scope="module")
def refits(bootstrap):
    plan = {"scheme": "bootstrap", "data": VOTES.values, "n_resamples": COUNT, "seed": 5}
    drawn = call("plan", plan)["rows"]
    return [covpath.estimate_network(VOTES[rows], bootstrap.selection).solution for rows in drawn]


def assert_follows_the_rule(table, differences):
    lower, upper = np.quantile(differences, [0.05, 0.95], axis=0, method="weibull")
    np.testing.assert_allclose([table["lower"], table["upper"]], [lower, upper], atol=1e-4)
    assert table["significant"].tolist() == ((lower > 1e-12) | (upper < -1e-12)).tolist()
    assert (table["difference"] == table["a"] - table["b"]).all()
    assert (table["difference"] >= 0).all()


def test_each_pair_of_the_networks_edges_is_tested(bootstrap, refits):
    table, network = bootstrap.differences("edges"), bootstrap.selection.solution
    a, b = (
        tuple([NAMES.index(name) for name in table[f"{end}_{side}"]] for end in ("from", "to"))
        for side in "ab"
    )
    weights = [fit.partial_correlation.toarray() for fit in refits]
    assert_follows_the_rule(table, [w[a] - w[b] for w in weights])
    assert table["a"].tolist() == network.partial_correlation.toarray()[a].tolist()
    own = [edge[:2] for edge in network.edges().tolist()]
    tested = [frozenset([row[:2], row[2:4]]) for row in table.tolist()]
    assert (len(tested), set(tested)) == (
        len(set(tested)),
        set(map(frozenset, combinations(own, 2))),
    )
    assert 0 < table["significant"].sum() < len(table)


@pytest.mark.parametrize(
    "index", ["strength", "closeness", "predictability", "bridge_expected_influence"]
)
def test_nodes_are_tested_by_any_index(bootstrap, refits, index):
    table = bootstrap.differences(index, groups=GROUPS)
    a, b = ([NAMES.index(name) for name in table[side]] for side in ("node_a", "node_b"))
    values = np.array([covpath.node_centrality(x, index, groups=GROUPS)[index] for x in refits])
    assert_follows_the_rule(table, values[:, a] - values[:, b])
    assert len(table) == (15 if index.startswith("bridge") else 21)


def test_among_limits_the_tests_and_changes_none(bootstrap):
    whole, edges = bootstrap.differences(), bootstrap.selection.solution.edges()[:3]
    reversed_pairs = [(NAMES.index(b), a) for a, b, _ in edges.tolist()]
    for among in (edges, bootstrap.selection.solution.to_pandas()[:3], reversed_pairs * 2):
        rows = bootstrap.differences(among=among).tolist()
        assert len(rows) == 3
        assert set(rows) <= set(whole.tolist())
    for among in (NAMES[2:4], [3, 2]):
        (row,) = bootstrap.differences("strength", among=among).tolist()
        assert set(row[:2]) == set(NAMES[2:4])
        assert row in bootstrap.differences("strength").tolist()


def test_an_interval_that_ends_at_zero_is_no_difference():
    data = np.random.default_rng(0).normal(size=(200, 4))
    data[:, 1] += data[:, 0]
    found = covpath.bootstrap_edges(data, 39, 1, select="fwer", alpha=1e-6)
    table = found.differences(among=[(0, 1), (0, 2), (2, 3)])
    assert table["significant"].tolist() == [True, True, False]
    assert table[["lower", "upper"]][2].tolist() == (0, 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"statistic": "edge"}, 'must be "edges" or an index'),
        ({"among": [(0, 1)]}, "needs two edges"),
        ({"among": NAMES[:2]}, "list of pairs"),
        ({"among": [(0, 1), (2, 2)]}, "with itself"),
        ({"among": [(0, 1), (2, "nobody")]}, "among names 'nobody'"),
        ({"statistic": "strength", "among": [0, 7]}, "numbered 0 to 6"),
        ({"statistic": "bridge_strength"}, "two groups"),
        ({"statistic": "bridge_strength", "groups": GROUPS, "among": [0, 5]}, "has no group"),
    ],
)
def test_bad_requests_name_their_cause(bootstrap, arguments, message):
    with pytest.raises(covpath.InputError, match=message):
        bootstrap.differences(**arguments)


def test_too_few_resamples_warn_and_too_many_pairs_are_refused():
    with pytest.warns(UserWarning, match="needs 39 resamples"):
        covpath.bootstrap_edges(VOTES, 38, 1).differences()
    wide = covpath.bootstrap_edges(covpath.datasets.senate()[:, :70], 1, 1, select="fwer")
    with pytest.raises(covpath.InputError, match=r"2415 edges make .* among"):
        wide.differences(among=combinations(range(70), 2))


def test_the_square_is_black_where_two_differ(bootstrap):
    table = bootstrap.differences("strength")
    ax = table.plot(Figure().subplots())
    order = [label.get_text() for label in ax.get_yticklabels()]
    central = covpath.node_centrality(bootstrap.selection)
    assert order == central["node"][np.argsort(-central["strength"])].tolist()
    is_black = np.reshape(ax.collections[0].get_array(), (7, 7, 4))[..., :3].max(axis=2) < 0.2
    black = {frozenset([order[i], order[j]]) for i, j in np.argwhere(is_black)}
    assert black == {frozenset(row[:2]) for row in table[table["significant"]].tolist()}
    assert black
    assert len(bootstrap.differences().plot(Figure().subplots(), max_shown=4).get_xticks()) == 4


def test_stored_results_open_and_an_earlier_bootstrap_says_what_it_lacks():
    stored = pickle.loads((FIXTURES / "study-v1.pickle").read_bytes())
    for statistic in ("edges", "strength"):
        again = stored["bootstrap"].differences(statistic)
        assert type(stored[statistic]) is covpath.DifferenceTests
        assert again["lower"] == pytest.approx(stored[statistic]["lower"])
        assert again["significant"].tolist() == stored[statistic]["significant"].tolist()
        assert stored[statistic].plot(Figure().subplots()).has_data()
    bridges = covpath.node_centrality(stored["bootstrap"].selection, groups=stored["communities"])
    assert bridges["bridge_strength"] == pytest.approx(stored["centrality"]["bridge_strength"])
    earlier = pickle.loads((FIXTURES / "results-v1.pickle").read_bytes())["bootstrap"]
    with pytest.raises(covpath.InputError, match=r"earlier covpath.*run bootstrap_edges again"):
        earlier.differences()
