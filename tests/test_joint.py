"""Joint fits, against a dual point of the tests' own, separate fits and the pooled one."""

import io
import itertools
import pickle
import warnings
from pathlib import Path

import covpath
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from covpath import InputError, estimate_joint, fit_joint
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from benchmarks.joint import found, objective, recall_at, simulated

FIXTURES = Path(__file__).parent / "fixtures"
KINDS = ["group", "fused", "chain"]


def dense(fit):
    return np.array([one.precision.toarray() for one in fit.solutions])


def into_dual_set(z, rho, tie, joint):
    """Each column's nearest sum of a subgradient of each term: feasible by its form."""
    if joint == "group":
        rest = z - np.clip(z, -rho, rho)
        return (
            z - rest + rest * np.minimum(1, tie / np.maximum(np.linalg.norm(rest, axis=0), 1e-300))
        )
    units = np.eye(len(z))
    pairs = itertools.pairwise(units) if joint == "chain" else itertools.combinations(units, 2)
    terms = [(unit, rho) for unit in units] + [(a - b, tie) for a, b in pairs]
    parts, total = np.zeros((len(terms), z.shape[1])), np.zeros_like(z)
    for _ in range(2000):
        before = total.copy()
        for part, (direction, limit) in zip(parts, terms, strict=True):
            new = np.clip(part + direction @ (z - total) / (direction @ direction), -limit, limit)
            total += np.outer(direction, new - part)
            part[:] = new
        if np.abs(total - before).max() < 1e-12:
            break
    return total


def lower_bound(covs, fit):
    weights, p, x = fit.group_weights[:, None, None], covs.shape[1], dense(fit)
    # A step along X leads outside the set, from where the nearest point lies on the right face.
    z = (weights * (np.linalg.inv(x) - covs) + x) * (1 - np.eye(p))
    z = into_dual_set(z.reshape(len(z), -1), fit.rho, fit.rho_joint, fit.joint).reshape(z.shape)
    assert np.linalg.eigvalsh(covs + z / weights).min() > 0
    return fit.group_weights @ (np.linalg.slogdet(covs + z / weights)[1] + p)


def value(covs, fit):
    return objective(covs, dense(fit), fit.group_weights, fit.rho, fit.rho_joint, fit.joint)


@pytest.fixture(scope="module")
def votes(senate):
    return senate.to_pandas().iloc[:, 1:13]


@pytest.fixture(scope="module")
def thirds(votes):
    return {"x": votes[:200], "y": votes[200:450], "z": votes[450:]}


@settings(max_examples=100, deadline=None, derandomize=True, database=None, phases=[Phase.generate])
@given(
    seed=st.integers(0, 2**32),
    groups=st.integers(2, 10),
    p=st.integers(2, 14),
    joint=st.sampled_from(KINDS),
    rho=st.sampled_from([0.03, 0.1, 0.4]),
    tie=st.sampled_from([0, 0.01, 0.1, 1]),
    effort=st.sampled_from([{"tol": 1e-3}, {"tol": 1e-8}, {"max_sweeps": 1}]),
)
def test_every_gap_is_true(seed, groups, p, joint, rho, tie, effort):
    rng = np.random.default_rng(seed)
    mixing = np.eye(p) + rng.normal(size=(p, p)) * (rng.random((p, p)) < 0.3)
    tables = [rng.normal(size=(n, p)) @ mixing for n in rng.integers(5, 40, groups)]
    covs, weights = np.array([np.cov(x.T) for x in tables]), rng.uniform(0.2, 3, groups)
    if joint == "group" and tie >= 0.1 and seed % 3 == 0:
        rho = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", covpath.ConvergenceWarning)
        rough, exact = (
            fit_joint(None, rho, tie, joint, group_weights=weights, cov=covs, **options)
            for options in (effort, {"tol": 1e-13})
        )
    floor, least = lower_bound(covs, exact), value(covs, exact)
    assert -1e-9 <= least - floor <= 1e-5
    assert rough.objective == pytest.approx(value(covs, rough), abs=1e-8)
    assert rough.objective - rough.gap <= least + 1e-9
    assert rough.status == "converged" or "max_sweeps" in effort
    if rough.status == "converged":
        assert rough.gap <= effort.get("tol", 1e-8) * p * weights.sum()


@pytest.mark.parametrize("joint", KINDS)
@pytest.mark.parametrize("rho", [0, 0.1, 0.6])
def test_no_coupling_gives_the_separate_fits(thirds, joint, rho):
    fit = fit_joint(thirds, rho, 0, joint, group_weights=[1, 2, 0.5], tol=1e-13)
    for one, table, weight in zip(fit.solutions, thirds.values(), [1, 2, 0.5], strict=True):
        own = covpath.fit_precision(
            data=table, rho=rho / weight, penalize_diagonal=False, tol=1e-13
        )
        assert one.precision.toarray() == pytest.approx(own.precision.toarray(), abs=2e-5)
        assert (one.n_samples, one.names) == (len(table), list(table))


@pytest.mark.parametrize("joint", KINDS)
def test_vanishing_penalties_give_the_inverses(thirds, joint):
    inverses = np.linalg.inv([table.corr() for table in thirds.values()])
    for rho, tie in itertools.product([0, 1e-300, 1e-130, 1e-20], repeat=2):
        fit = fit_joint(thirds, rho, tie, joint, tol=1e-12)
        assert dense(fit) == pytest.approx(inverses, abs=1e-3)


@pytest.mark.parametrize("joint", ["fused", "chain"])
def test_strong_fusion_gives_the_pooled_fit(thirds, joint):
    fit = fit_joint(thirds, 0.1, 50, joint, tol=1e-13)
    pooled = np.mean([table.corr() for table in thirds.values()], axis=0)
    own = covpath.fit_precision(pooled, 0.1, penalize_diagonal=False, tol=1e-13)
    assert dense(fit) == pytest.approx(np.array([own.precision.toarray()] * 3), abs=2e-5)
    assert set(fit.edges()["sharing"]) == {"equal"}


def test_the_group_norm_alone_gives_one_graph_even_with_fewer_rows_than_variables():
    tables = [np.random.default_rng(k).normal(size=(12, 40)).cumsum(axis=1) for k in range(3)]
    fit = fit_joint(tables, 0, 0.2)
    assert fit.status == "converged"
    assert len({tuple(x.ravel() != 0) for x in dense(fit)}) == 1
    covs = np.array([np.corrcoef(x.T) for x in tables])
    assert fit.objective - lower_bound(covs, fit) < 1e-3


def test_what_has_no_solution_is_refused():
    rng = np.random.default_rng(0)
    few = [rng.normal(size=(4, 12)) for _ in range(2)]
    with pytest.raises(InputError, match=r"no solution exists.*singular"):
        fit_joint(few, 0, 0)
    with pytest.raises(InputError, match="no solution exists"):
        fit_joint(few, 0, 0.1, "fused")
    # Together these have enough rows.
    assert fit_joint([rng.normal(size=(9, 12)) for _ in range(2)], 0, 0.1, "fused").gap < 1e-6
    bent = np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])
    with pytest.raises(InputError, match="the matrix of group 'bent' is indefinite"):
        fit_joint(None, 0.01, 0.01, cov={"plain": np.eye(3), "bent": bent})
    fit = fit_joint(None, 0.3, 0.2, cov=[np.eye(3), bent])
    assert fit.objective - lower_bound(np.array([np.eye(3), bent]), fit) < 1e-4


@pytest.mark.parametrize("joint", KINDS)
def test_components_and_threads_change_nothing(joint):
    rng = np.random.default_rng(1)
    blocks = np.kron(np.eye(12), np.ones((5, 5)))[:, rng.permutation(60)] + np.eye(60)
    tables = [rng.normal(size=(80, 60)) @ blocks for _ in range(3)]
    fit, covs = fit_joint(tables, 0.4, 0.1, joint), np.array([np.corrcoef(x.T) for x in tables])
    assert fit.objective - lower_bound(covs, fit) < 1e-4
    one, two = (
        estimate_joint(tables, joint=joint, threads=t, n_rhos=12, tol=1e-13) for t in (1, 2)
    )
    assert one.scores["score"] == pytest.approx(two.scores["score"], rel=1e-4)
    again = fit_joint(tables, one.rho, one.rho_joint, joint)
    assert again.objective == pytest.approx(one.objective, abs=1e-5)


def test_limits_give_statuses(senate):
    halves = [senate[::2], senate[1::2]]
    with pytest.warns(covpath.ConvergenceWarning, match="raise max_sweeps"):
        assert fit_joint(halves, 0.05, 0.05, max_sweeps=1).status == "max_sweeps"
    with pytest.warns(covpath.ConvergenceWarning, match="time ran out"):
        assert fit_joint(halves, 0.05, 0.05, time_limit=1e-9).status == "time_limit"
    wide = np.random.default_rng(0).normal(size=(4, 12, 40_000))
    with pytest.raises(covpath.MemoryLimitError, match="a component of 40000 variables"):
        fit_joint(wide, 0, 0)


def test_every_way_to_give_groups_agrees(votes, thirds):
    labels = ["x"] * 200 + ["y"] * 250 + ["z"] * 195
    order = np.r_[0, 200, 450, np.random.default_rng(0).permutation(np.r_[1:200, 201:450, 451:645])]
    mixed = votes.assign(part=labels).iloc[order]
    expected = fit_joint(thirds, 0.1, 0.05, "chain")
    for given_as in [
        {"data": mixed, "by": "part"},
        {"data": pl.from_dict(mixed.to_dict("list")), "by": "part"},
        {"data": votes, "by": labels},
        {"data": thirds | {"y": thirds["y"].iloc[:, ::-1]}},
        {"cov": {k: (x.iloc[:, ::-1] if k == "z" else x).corr() for k, x in thirds.items()}},
    ]:
        fit = fit_joint(rho=0.1, rho_joint=0.05, joint="chain", **given_as)
        assert fit.groups == ["x", "y", "z"]
        assert dense(fit) == pytest.approx(dense(expected), abs=1e-3)
    named = fit_joint(thirds, 0.1, 0.05, group_weights={"z": 3, "x": 1, "y": 2})
    assert named.group_weights == pytest.approx([1, 2, 3])
    sized = fit_joint(thirds, 0.1, 0.05, group_weights="size")
    assert sized.group_weights == pytest.approx(np.array([200, 250, 195]) / 645)


@pytest.mark.parametrize(
    ("cells", "groups"),
    [
        ([10, 2, 1.5], ["1.5", "2", "10"]),
        (["w10", "w2", "w1"], ["w10", "w2", "w1"]),
        (pd.Categorical(["a", "b", "c"], ["c", "unused", "a", "b"]), ["c", "a", "b"]),
        ([True, False, True], ["False", "True"]),
        (
            np.array(["2021-01-01", "2020-01-01", "2021-01-01"], "M8[D]"),
            ["2020-01-01", "2021-01-01"],
        ),
    ],
)
def test_the_order_of_groups(votes, cells, groups):
    by = cells.repeat(215) if hasattr(cells, "repeat") else np.repeat(cells, 215)
    assert fit_joint(votes, 0.3, 0.1, by=by).groups == groups


@pytest.mark.parametrize("kind", ["covariance", "spearman", "kendall", "polychoric"])
@pytest.mark.parametrize("missing", ["complete", "pairwise"])
def test_each_groups_matrix_is_its_own(votes, kind, missing):
    rng = np.random.default_rng(0)
    table = votes.mask(rng.random(votes.shape) < 0.02).assign(age=rng.normal(size=645))
    options = {
        "kind": kind,
        "missing": missing,
        "covariates": None if kind in "kendall polychoric" else ["age"],
    }
    fit = fit_joint(table, 0.2, 0, by=np.arange(645) // 323, **options)
    own = covpath.fit_precision(data=table[323:], rho=0.2, penalize_diagonal=False, **options)
    assert fit.solutions[1].objective == pytest.approx(own.objective, abs=1e-6)
    for select in ["ebic", "cv"]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            chosen = estimate_joint([table[:323], table[323:]], select=select, n_rhos=5, **options)
        assert (chosen.criterion, chosen.status) == (select, "converged")


def test_bad_input_is_refused_by_name(votes, thirds):
    first, labels = votes.columns[0], np.array(["a", "b", "c"] * 215, object)
    gap = votes.mask(np.arange(645)[:, None] * np.ones(12) == 500)
    for message, options in {
        "by has no label at row 4, nor at 0 more": {
            "by": np.where(np.arange(645) == 4, None, labels)
        },
        "in group 'alone', data needs at least 2 rows": {"by": ["alone", *labels[1:]]},
        "by has 3 labels, but data has 645 rows": {"by": [1, 2, 3]},
        "by names 'sex', but data has no such": {"by": "sex"},
        "'a' is the only one": {"by": ["a"] * 645},
        "missing value .* at row 500": {"data": gap, "by": labels},
        "another order": {"by": pd.Series(labels)[::-1]},
        "a list or a dict of tables": {},
        "group 'x' has '.*' and group 'y' does not": {"data": thirds | {"y": votes.iloc[:, 1:]}},
        "in group 'y', .*constant": {"data": thirds | {"y": votes.assign(**{first: 1})}},
        "group_weights has 2 numbers": {"data": thirds, "group_weights": [1, 2]},
        "group 'y' has -1": {"data": thirds, "group_weights": [1, -1, 1]},
        "no number for group 'z'": {"data": thirds, "group_weights": {"x": 1, "y": 1}},
        "rho_joint must be finite": {"data": thirds, "rho_joint": np.nan},
        "joint must be one of": {"data": thirds, "joint": "ring"},
        "it has no group": {"data": {}},
        "exactly one of": {"data": thirds, "cov": [np.eye(2)] * 2},
    }.items():
        with pytest.raises(InputError, match=message):
            fit_joint(**{"data": votes, "rho": 0.1, "rho_joint": 0.1} | options)
    with pytest.raises(TypeError, match="zeros"):
        fit_joint(thirds, 0.1, 0.1, zeros=[(0, 1)])
    with pytest.raises(InputError, match="no use for gamma"):
        estimate_joint(thirds, select="cv", gamma=0)
    with pytest.raises(InputError, match="needs the sample size"):
        estimate_joint(cov=[np.eye(2)] * 2)
    with pytest.raises(InputError, match="fit all again"):
        fit_joint(thirds, 0.1, 0.1).solutions[0].update(data=votes)


@pytest.mark.parametrize("joint", KINDS)
def test_the_score_is_the_ebic(thirds, joint):
    fit = estimate_joint(thirds, joint=joint, gamma=0.25)
    x, covs = dense(fit), np.array([table.corr() for table in thirds.values()])
    loss = [200, 250, 195] @ (np.sum(x * covs, axis=(1, 2)) - np.linalg.slogdet(x)[1])
    pairs = [row for row in x[:, *np.triu_indices(12, 1)].T if row.any()]
    distinct = {
        "group": np.count_nonzero,
        "fused": lambda row: len(set(row) - {0}),
        "chain": lambda row: sum(key != 0 for key, _ in itertools.groupby(row)),
    }[joint]
    search = sum(4 * np.log(12) + 2 * np.log(1 if row.all() else 3) for row in pairs)
    expected = loss + sum(map(distinct, pairs)) * np.log(645) + 0.25 * search
    assert fit.scores["score"].min() == pytest.approx(expected, rel=1e-6)
    same = estimate_joint(cov=list(4 * covs), n_samples=[200, 250, 195], joint=joint, gamma=0.25)
    assert (same.rho, same.rho_joint) == pytest.approx((fit.rho, fit.rho_joint))


def test_the_held_out_loss_of_no_edges_is_that_of_the_variances():
    tables = [np.random.default_rng(k).normal(size=(6, 3)) for k in range(2)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = estimate_joint([x[:, :1] for x in tables], select="cv", folds=6, n_rhos=2)
    rests = [(x[k, 0], np.delete(x[:, 0], k)) for x in tables for k in range(6)]
    expected = np.mean([(own - rest.mean()) ** 2 / rest.var() for own, rest in rests])
    assert fit.scores["score"] == pytest.approx(expected)


def test_shared_edges_are_found_better_together():
    runs = [simulated(30, [80] * 3, seed) for seed in range(3)]
    apart, together = (np.mean([recall_at(0.9, *run, "group", r) for run in runs]) for r in (0, 2))
    assert together > apart + 0.1
    for joint, select in [("group", "ebic"), ("fused", "ebic"), ("group", "cv")]:
        tables, graphs = simulated(30, [250] * 3, 0)
        fit = estimate_joint(tables, joint=joint, select=select, seed=0, n_rhos=25)
        precision, recall = found(fit, graphs)
        assert fit.rho_joint > 0
        assert recall > 0.75
        assert precision > 0.6 or select == "cv"


@pytest.mark.parametrize("shape", [(30, 40), (200, 10)])
@pytest.mark.parametrize("law", ["standard_normal", "lognormal"])
def test_noise_rarely_gets_edges_without_a_warning(shape, law):
    silent = 0
    for seed in range(40):
        draw = getattr(np.random.default_rng(seed), law)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fit = estimate_joint([draw(size=shape), draw(size=shape)], n_rhos=15)
        silent += len(fit.edges()) > 0 and not any("Heavy tails" in str(w.message) for w in caught)
    assert silent <= 6


def test_strong_edges_among_many_variables_are_not_lost():
    rng = np.random.default_rng(0)
    tables = [rng.normal(size=(n, 300)) for n in (30, 20)]
    for x in tables:
        x[:, 1:60:2] = x[:, :60:2] + 0.4 * x[:, 1:60:2]
    with pytest.warns(UserWarning, match="EBIC finds no edge"):
        fit = estimate_joint(tables, gamma=1)
    assert fit.criterion == "fwer"
    assert {(k, k + 1) for k in range(0, 60, 2)} == {row[:2] for row in fit.edges().tolist()}


def test_the_table_and_the_picture(thirds):
    fit = fit_joint(
        dict(zip(["from", "$y$", "z"], thirds.values(), strict=True)), 0.15, 0.03, "fused"
    )
    table, names = fit.to_pandas(), fit.solutions[0].names
    assert list(table) == ["from", "to", "group from", "group $y$", "group z", "sharing"]
    rows, columns = (table[end].map(names.index) for end in ("from", "to"))
    x = dense(fit)[:, rows, columns]
    assert np.count_nonzero(x) == sum(one.n_edges for one in fit.solutions)
    own = fit.solutions[2].partial_correlation.toarray()[rows, columns]
    assert table["group z"].tolist() == own.tolist()
    is_shared = (x > 0).all(axis=0) | (x < 0).all(axis=0)
    expected = np.where((x == x[0]).all(axis=0), "equal", np.where(is_shared, "shared", "differs"))
    assert table["sharing"].tolist() == expected.tolist()
    assert len(set(expected)) == 3
    panels = fit.plot()
    places = [[text.get_position() for text in panel.texts] for panel in panels]
    assert places[0] == places[1] == places[2] != []
    assert panels[2].get_title().startswith("z, ")
    plt.close("all")


def test_it_is_stored_whole(thirds):
    for fit in (fit_joint(thirds, 0.1, 0.1), estimate_joint(thirds, n_rhos=20, joint="chain")):
        fit.save(file := io.BytesIO())
        for again in (covpath.load(io.BytesIO(file.getvalue())), pickle.loads(pickle.dumps(fit))):
            assert repr(again) == repr(fit)
            assert np.array_equal(again.edges(), fit.edges())
            assert np.array_equal(again.scores, fit.scores)
    arrays = dict(np.load(io.BytesIO(file.getvalue())))
    for lost in ["1/points.values", "2/problem.cov", "scores.rho"]:
        np.savez(damaged := io.BytesIO(), **{k: x for k, x in arrays.items() if k != lost})
        with pytest.raises(InputError, match="damaged"):
            covpath.load(io.BytesIO(damaged.getvalue()))


def test_released_files_open(senate):
    """Both have this call's result, and the pickle a comparison of the same groups too."""
    fresh = estimate_joint(senate[:300, 1:6], np.arange(300) // 100, n_rhos=20, rho_min_ratio=0.001)
    stored = pickle.loads((FIXTURES / "joint-v1.pickle").read_bytes())
    for fit in (covpath.load(FIXTURES / "joint-v1.npz"), stored["joint"]):
        assert (fit.groups, fit.criterion) == (fresh.groups, "ebic")
        assert dense(fit) == pytest.approx(dense(fresh), abs=1e-3)
        assert fit.scores["score"] == pytest.approx(fresh.scores["score"], rel=1e-4)
    assert "0 and 2" in repr(stored["comparison"])
    assert len(stored["comparison"].edges()) > 0
