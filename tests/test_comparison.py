"""The permutation test, against a loop over `estimate_network`. R's tests loop over qgraph."""

import covpath
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.stats import false_discovery_control

from benchmarks.comparison import rejections, tables

pytestmark = pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")
UPPER = np.triu_indices(6, 1)


def weights(rows, **options):
    return covpath.estimate_network(rows, **options).solution.partial_correlation.toarray()


def step_down(observed, permuted):
    """Westfall and Young's adjusted p-values, from their definition."""
    reach = [np.sum(permuted[:, observed <= x].max(axis=1) >= x) for x in observed]
    single = (1 + np.array(reach)) / (1 + len(permuted))
    return np.array([single[observed >= x].max() for x in observed])


@pytest.mark.parametrize("paired", [False, True])
def test_every_p_value_is_that_of_a_plain_loop(bfi, paired):
    a, b = bfi[:200, 2:8], bfi[200 : 400 if paired else 500, [2, 3, 4, 5, 6, 20]]
    options = {"missing": "complete", "gamma": 0.25}
    found = covpath.compare_networks(a, b, 39, paired, seed=2, **options)
    pooled, is_first = np.vstack([a, b]), np.arange(len(a) + len(b)) < len(a)
    is_used = ~np.isnan(pooled).any(axis=1)
    if paired:
        is_used = np.tile(is_used[:200] & is_used[200:], 2)
        cases = np.flatnonzero(is_used[:200]).tolist()
        assert all((rows % 200).tolist() == cases for rows in found.resamples)
    assert {len(set(rows)) for rows in found.resamples} == {np.sum(is_used & is_first)}

    def statistics(first):
        x, y = (weights(pooled[is_used & side], **options) for side in (first, ~first))
        strength = abs(x).sum(axis=0) - abs(y).sum(axis=0)
        return [abs(x - y).max(), abs(strength.sum()) / 2, *abs(strength), *abs(x - y)[UPPER]]

    observed = np.array(statistics(is_first))
    groups = [np.isin(np.arange(len(pooled)), rows) for rows in found.resamples]
    permuted = np.array([statistics(first) for first in groups])
    p_values = (1 + (permuted >= observed).sum(axis=0)) / 40
    for k, test in enumerate([found.max_difference, found.strength_difference]):
        assert (test.statistic, test.p_value) == pytest.approx((observed[k], p_values[k]))
        assert test.permuted == pytest.approx(permuted[:, k], abs=1e-6)
    nodes, edges = found.nodes()[:6], found.edges()
    assert nodes["p_value"] == pytest.approx(p_values[2:8])
    assert nodes["p_adjusted"] == pytest.approx(step_down(observed[2:8], permuted[:, 2:8]))
    is_listed = observed[8:] > 0
    assert 0 < is_listed.sum() < 15
    assert edges[["from", "to"]].tolist() == [tuple(e) for e in np.transpose(UPPER)[is_listed]]
    assert abs(edges["difference"]) == pytest.approx(observed[8:][is_listed])
    assert edges["p_value"] == pytest.approx(p_values[8:][is_listed])
    assert edges["p_adjusted"] == pytest.approx(step_down(observed[8:], permuted[:, 8:])[is_listed])

    fdr = covpath.compare_networks(a, b, 39, paired, seed=2, n_jobs=2, adjust="fdr", **options)
    assert fdr.max_difference.permuted.tolist() == found.max_difference.permuted.tolist()
    expected = false_discovery_control(p_values[8:])[is_listed]
    assert fdr.edges()["p_adjusted"] == pytest.approx(expected)


@pytest.mark.parametrize("paired", [False, True])
def test_the_level_holds_and_a_planted_edge_is_found(paired):
    study = {"p": 5, "n": 300, "paired": paired, "n_permutations": 19, "n_rhos": 12}
    null = rejections(100, planted=0, **study)
    # 100 studies at the level 0.05 give from 1 to 12 rejections, with probability 0.99.
    assert all(0.01 <= null[test] <= 0.12 for test in ("max_difference", "strength_difference"))
    assert null["false_edge"] <= 0.12
    assert rejections(10, planted=0.4, **study)["planted_edge"] >= 0.9


def test_a_table_does_not_differ_from_itself():
    a, _ = tables(np.random.default_rng(0), 5, 100, 0, False)
    found = covpath.compare_networks(a, a, 9, paired=True, seed=1, indices="all")
    assert (found.max_difference.p_value, found.strength_difference.p_value) == (1, 1)
    assert found.nodes()["p_value"].tolist() == [1] * 20


def test_both_groups_get_one_rule(senate):
    votes = senate[:, 1:21]
    found = covpath.compare_networks(votes[:20], votes[20:], 3, seed=1)
    assert [selection.criterion for selection in found.selections] == ["fwer", "fwer"]


def test_both_networks_are_drawn_on_one_layout(senate):
    found = covpath.compare_networks(senate[:366, 1:9], senate[366:, 1:9], 3, seed=1)
    left, right = found.plot(Figure((12, 5)).subplots(), labels=("2005", "2006"))
    assert (left.get_title()[:4], right.get_title()[:4]) == ("2005", "2006")
    places = [{text.get_text(): text.get_position() for text in ax.texts} for ax in (left, right)]
    assert len(places[0]) == 8
    assert places[0] == places[1]
    widest = [max(ax.collections[0].get_linewidths()) for ax in (left, right)]
    strongest = [abs(found.edges()[side]).max() for side in "ab"]
    assert (widest[0] > widest[1]) == (strongest[0] > strongest[1])


FRAME = pd.DataFrame(np.random.default_rng(0).integers(1, 4, (30, 3)), columns=list("xyz"))


@pytest.mark.parametrize(
    ("b", "options", "message"),
    [
        (FRAME[["x", "y"]], {}, "a has 'z' and b does not"),
        (FRAME.assign(w=FRAME.x), {}, "b has 'w' and a does not"),
        (FRAME.add_suffix("_t2"), {"paired": True}, "by position, give b the column names of a"),
        (FRAME[::-1], {"paired": True}, "same row labels in another order.* in the order of a"),
        (FRAME.to_numpy()[:, :2], {}, "a has 3 and b has 2"),
        (FRAME[:20], {"paired": True}, "a has 30 rows and b has 20"),
        (FRAME.assign(y=np.nan), {}, "in table b, data has a missing value .* row 0"),
        (FRAME.astype({"y": pd.CategoricalDtype([3, 2, 1], True)}), {}, "same categories"),
        (FRAME, {"n_permutations": 0}, "n_permutations must be at least 1"),
        (FRAME, {"n_permutations": 2.5}, "n_permutations must be a whole number"),
        (FRAME, {"adjust": "none"}, "adjust must be one of"),
    ],
)
def test_tables_that_do_not_match_are_refused(b, options, message):
    with pytest.raises(covpath.InputError, match=message):
        covpath.compare_networks(FRAME, b, **options)


def test_columns_are_matched_by_name_and_other_row_labels_by_position():
    a, b = (pd.DataFrame(chain, columns=list("wxyz")) for chain in np.split(walks(160, 4), 2))
    expected = covpath.compare_networks(a, b, 20, paired=True, seed=1)
    relabelled = b[list("zxwy")].set_axis(range(500, 420, -1))
    found = covpath.compare_networks(a, relabelled, 20, paired=True, seed=1)
    assert np.array_equal(found.edges(), expected.edges())
    twins = a.set_axis(list("wwyz"), axis=1), b.set_axis(list("wywz"), axis=1)
    with pytest.raises(covpath.InputError, match="same order, since some share a name"):
        covpath.compare_networks(*twins)


def walks(n, p):
    return np.random.default_rng(3).normal(size=(n, p)).cumsum(axis=1)


@pytest.mark.filterwarnings("ignore::covpath.ConvergenceWarning")
@pytest.mark.parametrize("kind", ["correlation", "spearman", "polychoric"])
def test_a_symptom_that_one_group_lacks_has_no_edges_there(kind):
    table = pd.DataFrame(walks(260, 4), columns=list("wxyz"))
    table["rare"] = (table.z > 1.5) & (table.index < 200)
    with pytest.warns(UserWarning, match="Within table b, too little varies in column 'rare'"):
        found = covpath.compare_networks(table[:200], table[200:], 20, seed=1, kind=kind)
    edges = found.edges()[found.edges()["to"] == "rare"]
    assert edges["a"].any()
    assert not edges["b"].any()
    assert found.selections[1].solution.n_edges >= 3
    with pytest.raises(covpath.InputError, match="column 'rare' of data is constant"):
        covpath.compare_networks(table[200:230], table[230:], kind=kind)


@pytest.mark.parametrize("order", [1, -1])
def test_both_groups_get_normal_scores_if_one_needs_them(order):
    plain, other = np.random.default_rng(0).normal(size=(2, 40, 200))
    other[:, 1] = other[:, 0] + 0.2 * other[:, 1]
    with pytest.warns(UserWarning, match="normal scores"):
        found = covpath.compare_networks(*[plain, np.exp(2 * other)][::order], 3, seed=1)
    normal = covpath.fit_precision(data=other, rho=found.selections[0].rho, kind="nonparanormal")
    counts = [selection.solution.n_edges for selection in found.selections]
    assert counts[::order] == [0, normal.n_edges] == [0, 1]
    for selection in found.selections:
        assert selection.solution.update(data=np.exp(other)).objective == pytest.approx(
            normal.objective
        )
