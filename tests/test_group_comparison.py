"""The comparison of three or more networks."""

import itertools
import warnings

import covpath
import matplotlib.pyplot as plt
import numpy as np
import pytest
from covpath import InputError, compare_networks
from scipy.sparse import csr_array
from scipy.stats import false_discovery_control

from benchmarks.joint import simulated

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
QUICK = {"n_permutations": 39, "seed": 1, "select": "ebic", "n_rhos": 8}


@pytest.fixture(scope="module")
def groups():
    """Only the last differs: one of its variables has changed its sign."""
    a, b, c = np.split(simulated(6, [700], 2)[0][0], [200, 450])
    return {"a": a, "b": b, "c": c * [-1, -1, 1, 1, 1, 1]}


def largest_difference(tables):
    fits = [covpath.estimate_network(x, "ebic", n_rhos=8).solution for x in tables]
    return np.ptp([fit.partial_correlation.toarray() for fit in fits], axis=0).max()


def test_the_overall_test_is_that_of_its_permutations(groups):
    test, pooled = compare_networks(groups, **QUICK), np.vstack(list(groups.values()))
    assert test.overall.statistic == pytest.approx(largest_difference(groups.values()), abs=1e-6)
    for rows, value in zip(test.resamples[:5], test.overall.permuted, strict=False):
        assert sorted(rows) == list(range(700))
        assert value == pytest.approx(
            largest_difference(np.split(pooled[rows], [200, 450])), abs=1e-5
        )
    assert test.overall.p_value == 1 / 40
    assert [panel.get_title()[0] for panel in test.plot()] == ["a", "b", "c"]
    plt.close("all")


@pytest.mark.parametrize("adjust", ["maxt", "holm", "fdr"])
def test_the_pairs_are_two_group_tests_adjusted_together(groups, adjust):
    test = compare_networks(groups, adjust=adjust, n_jobs=2, **QUICK)
    pairs = list(itertools.combinations(groups, 2))
    alone = [compare_networks(groups[a], groups[b], adjust=adjust, **QUICK) for a, b in pairs]
    assert list(test.comparisons) == pairs == test.pairs()[["first", "second"]].tolist()
    raw, edges = test.pairs()["p_value"], np.concatenate([one.edges() for one in alone])
    assert raw.tolist() == [one.max_difference.p_value for one in alone]
    assert test.edges()["p_value"].tolist() == edges["p_value"].tolist()
    everywhere = np.r_[edges["p_value"], np.ones(3 * 15 - len(edges))]
    if adjust == "fdr":
        expected = false_discovery_control(everywhere)[: len(edges)]
        assert test.edges()["p_adjusted"] == pytest.approx(expected)
        assert test.pairs()["p_adjusted"] == pytest.approx(false_discovery_control(raw))
        return
    assert test.pairs()["p_adjusted"] == pytest.approx([raw[0], 3 / 40, 3 / 40])
    least = 3 * edges["p_adjusted"].min() if adjust == "maxt" else 45 * everywhere.min()
    assert test.edges()["p_adjusted"].min() == pytest.approx(min(1, least))


def test_one_table_is_divided_by_its_labels(groups):
    order = np.argsort(np.r_[0:200, 0:250, 0:250], kind="stable")
    pooled, labels = (
        np.vstack(list(groups.values()))[order],
        np.repeat([*"abc"], [200, 250, 250])[order],
    )
    test = compare_networks(pooled, by=labels, **QUICK)
    assert repr(test) == repr(compare_networks(groups, **QUICK))
    assert set(labels[np.concatenate(test.comparisons["a", "c"].resamples)]) == {"a", "c"}
    two = compare_networks({"young": groups["a"], "old": groups["b"]}, **QUICK)
    assert two.groups == ("young", "old")
    assert np.array_equal(two.edges(), compare_networks(groups["a"], groups["b"], **QUICK).edges())
    with pytest.raises(InputError, match="'a' is the only one"):
        compare_networks({"a": pooled})
    with pytest.raises(InputError, match="by keyword"):
        compare_networks(groups, 100)
    with pytest.raises(InputError, match="group 'a' has 200 rows and group 'b' has 250"):
        compare_networks(groups, paired=True)


def test_too_few_permutations_for_the_pairs_are_pointed_out(groups):
    with pytest.warns(UserWarning, match="over 3 pairs of groups can reach 0.05: that takes 59"):
        compare_networks(groups, **QUICK)
    enough = compare_networks(groups, **QUICK | {"n_permutations": 59})
    assert enough.pairs()["p_adjusted"].min() == pytest.approx(0.05)


def test_paired_rows_move_only_within_their_case(groups):
    test = compare_networks([x[:200] for x in groups.values()], paired=True, **QUICK)
    for rows in np.reshape(test.resamples, (-1, 3, 200)):
        assert (np.sort(rows % 200) == np.arange(200)).all()
        assert 30 < np.sum(rows[0] < 200) < 110


@pytest.mark.parametrize("change", [np.asarray, np.exp])
def test_the_overall_test_holds_its_level(change):
    values = []
    for seed in range(100):
        tables = np.split(change(simulated(5, [240], seed)[0][0]), [40, 120])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            test = compare_networks(
                tables, **QUICK | {"n_permutations": 9, "seed": seed, "n_rhos": 5}
            )
        values.append(test.overall.p_value)
    # At 0.1 and 0.5, more would be two and a half standard errors too many.
    assert np.sum(np.less_equal(values, 0.1)) <= 17
    assert np.sum(np.less_equal(values, 0.5)) <= 62


def test_sparse_tables_take_a_table_of_covariates(groups):
    a, b, age = groups["a"], groups["b"], np.sin(np.arange(450))
    sparse = compare_networks(csr_array(a), csr_array(b), covariates=age, **QUICK)
    assert repr(sparse) == repr(compare_networks(a, b, covariates=age, **QUICK))
