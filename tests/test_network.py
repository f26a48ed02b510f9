"""The one call, the rules for wide data, and the shortcuts that must not change a choice."""

import pickle
import subprocess
import sys
from pathlib import Path

import covpath
import numpy as np
import pytest
from covpath._core import call
from scipy import stats

from .oracle import assert_certified

pytestmark = pytest.mark.filterwarnings(
    "ignore::covpath.GridEndWarning", "ignore::covpath.EmptyNetworkWarning"
)


def chain(n, p, seed, r=0.7):
    data = np.random.default_rng(seed).normal(size=(n, p))
    for j in range(1, p):
        data[:, j] = r * data[:, j - 1] + np.sqrt(1 - r * r) * data[:, j]
    return data


def student(n, p, alpha=0.05):
    t = stats.t.isf(alpha / (p * (p - 1)), n - 2)
    return t / np.sqrt(n - 2 + t * t)


def assert_is_qgraphs(r, rows):
    code = """suppressWarnings(suppressMessages(
      qgraph::EBICglasso(cor(x), nrow(x), threshold = FALSE, thr = 1e-10)
    ))"""
    theirs, chosen = r(code, x=rows), covpath.estimate_network(rows)
    ours = chosen.solution.partial_correlation.toarray()
    assert (chosen.criterion, len(chosen.path)) == ("ebic", 100)
    assert np.array_equal(ours != 0, theirs != 0)
    np.testing.assert_allclose(ours, theirs, atol=1e-6)
    assert_certified(np.corrcoef(rows.T), chosen.solution, penalize_diagonal=False)
    assert chosen.path[chosen.index].objective == chosen.solution.objective


def test_bfi_gives_the_network_of_qgraph(r, bfi):
    assert_is_qgraphs(r, bfi[~np.isnan(bfi).any(axis=1)])


def test_fmri_gives_the_network_of_qgraph(r, table):
    assert_is_qgraphs(r, table("fmri_brainwaver"))


@pytest.mark.parametrize("name", ["colon", "riboflavin"])
def test_genes_give_a_network_for_one_fit(table, name):
    data = table(name)
    chosen = covpath.estimate_network(data)
    assert (chosen.criterion, len(chosen.path)) == ("fwer", 1)
    assert chosen.rho == pytest.approx(student(*data.shape), rel=1e-9)
    assert chosen.solution.status == "converged"
    assert chosen.solution.n_edges > data.shape[1]


@pytest.mark.parametrize(("shape", "criterion"), [((200, 12), "ebic"), ((30, 300), "fwer")])
def test_independent_columns_rarely_get_an_edge(shape, criterion):
    tables = (np.random.default_rng(seed).normal(size=shape) for seed in range(100))
    chosen = [covpath.estimate_network(data) for data in tables]
    assert {one.criterion for one in chosen if not one.solution.n_edges} == {criterion}
    assert sum(one.solution.n_edges == 0 for one in chosen) >= 90


def test_a_wide_chain_is_found_where_ebic_finds_nothing():
    found = [covpath.estimate_network(chain(50, 100, seed)).solution for seed in range(10)]
    right = [np.count_nonzero(solution.precision.diagonal(1)) for solution in found]
    assert 85 <= np.mean(right) <= 95
    assert covpath.estimate_network(chain(50, 100, 0), "ebic").solution.n_edges == 0


@pytest.mark.parametrize(
    ("n", "p", "alpha"), [(50, 100, 0.05), (3, 2, 0.5), (20, 3000, 1e-4), (200_000, 3, 0.05)]
)
def test_the_penalty_is_students(n, p, alpha):
    chosen = covpath.select_fwer(np.random.default_rng(0).normal(size=(n, p)), alpha)
    assert chosen.rho == pytest.approx(student(n, p, alpha), rel=1e-7)
    assert not chosen.at_grid_end


@pytest.mark.skipif(sys.platform != "linux", reason="memory readings need Linux")
def test_fwer_forms_no_matrix_of_all_variables():
    code = """
import covpath, numpy as np
from benchmarks.timing import memory_mb
data = np.random.default_rng(0).normal(size=(40, 12625))
data[:, 1] = data[:, 0] + 0.1 * data[:, 1]
before = memory_mb(reset=True)
print(covpath.estimate_network(data, threads=2).solution.n_edges, memory_mb() - before)
"""
    output = subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parents[1])
    edges, megabytes = map(float, output.split())
    assert edges == 1
    assert megabytes < 12625**2 * 8 / 2**20 / 5


def null_table(case, rng):
    """Independent columns, for which Student's t is the wrong null."""
    data = rng.lognormal(sigma=1.5, size=(25, 10))
    if case == "missing":
        data[rng.random(data.shape) < 0.25] = np.nan
    if case == "polychoric":
        return rng.permuted(np.tile(np.arange(25.0)[:, None] % 3, 5), axis=0)
    # Many taxa, since few log-ratios are tied together by their zero sum.
    return rng.poisson(rng.lognormal(size=(25, 30))) if case == "clr" else data


@pytest.mark.parametrize(
    "case", ["correlation", "covariance", "spearman", "kendall", "polychoric", "clr", "missing"]
)
def test_permutations_hold_the_level(case):
    options = {"missing": "pairwise"} if case == "missing" else {"kind": case}
    rng, joined = np.random.default_rng(1), 0
    for seed in range(100):
        data = null_table(case, rng)
        chosen = covpath.select_fwer(data, 0.25, n_permutations=7, seed=seed, **options)
        joined += chosen.solution.n_edges > 0
    assert 12 <= joined <= 38


@pytest.mark.parametrize("kind", ["spearman", "nonparanormal", "clr"])
def test_other_kinds_are_permuted_by_their_seed(kind):
    data = np.exp(chain(60, 40, 0) + 3)
    rhos = [covpath.select_fwer(data, kind=kind, seed=seed).rho for seed in (1, 1, 2)]
    assert rhos[0] == rhos[1] != rhos[2]
    assert rhos[0] == pytest.approx(student(60, 40), rel=0.15)


def test_weights_enter_the_null():
    data, options = chain(60, 20, 0), {"n_permutations": 99, "seed": 1}
    doubled = covpath.select_fwer(data, weights=np.full((20, 20), 2.0), seed=1)
    assert 2 * doubled.rho == pytest.approx(covpath.select_fwer(data, **options).rho)


@pytest.mark.parametrize("target", [0, 1, 37, 400, 1500])
def test_a_size_is_met(senate, target):
    data = senate.values[:, :70]
    chosen = covpath.select_size(data, target)
    assert (chosen.criterion, chosen.solution.n_edges) == ("size", target)
    assert_certified(np.corrcoef(data.T), chosen.solution)
    assert np.array_equal(chosen.scores, abs(chosen.path.n_edges - target))
    assert np.all(np.diff(chosen.rhos) < 0)
    assert len(chosen.path) < 30
    assert chosen.path.n_edges.max() <= 2 * target + 20


def test_a_size_out_of_reach_gives_the_nearest():
    data = chain(100, 4, 0)
    with pytest.warns(covpath.GridEndWarning, match="gives 6 edges; the nearest graph has 5"):
        assert covpath.select_size(data, 6, zeros=[(0, 3)]).solution.n_edges == 5
    # The two copies of a column gain their edges with a third together.
    twins = covpath.select_size(data[:, [0, 0, 1]], 2)
    assert twins.solution.n_edges in (1, 2, 3)
    assert twins.scores[twins.index] == twins.scores.min() <= 1


def test_each_rule_is_its_own_function():
    data = chain(80, 12, 0)
    same = {
        "fwer": covpath.select_fwer(data),
        "stars": covpath.select_stars(data, seed=1, stop_early=True),
        "cv": covpath.select_cv(data, seed=1),
    }
    for select, expected in same.items():
        chosen = pickle.loads(pickle.dumps(covpath.estimate_network(data, select, 1)))
        assert (chosen.criterion, chosen.rho) == (select, expected.rho)
        assert np.array_equal(chosen.scores, expected.scores)
        assert select in repr(chosen)
    options, rule = {"n_rhos": 20, "penalize_diagonal": True}, {"gamma": 0, "refit": True}
    expected = covpath.select_ebic(covpath.path(data=data, **options), **rule).solution
    found = covpath.estimate_network(data, **options, **rule).solution
    assert found.objective == pytest.approx(expected.objective)


def test_auto_counts_the_rows_in_use_and_names_an_idle_option():
    data = chain(11, 10, 0, 0.99)
    assert covpath.estimate_network(data).criterion == "ebic"
    data[0, 0] = np.nan
    with pytest.warns(UserWarning, match="took fwer .* no use for gamma"):
        assert covpath.estimate_network(data, missing="complete", gamma=0).criterion == "fwer"


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        ("estimate_network", {"select": "aic"}, 'select must be one of .*"cv", not "aic"'),
        ("estimate_network", {"select": "ebic", "alpha": 0.1}, "ebic has no use for alpha"),
        ("estimate_network", {"gamma": -1}, "gamma must be finite"),
        ("select_fwer", {"alpha": 1}, "alpha must be between 0 and 1"),
        ("select_fwer", {"n_permutations": 18}, "at least 19 for alpha = 0.05"),
        ("select_fwer", {"alpha": 1e-300, "kind": "kendall"}, "too many"),
        ("select_fwer", {"rhos": [0.1]}, "fwer has no use for rhos"),
        ("select_fwer", {"n_samples": 2}, "at least 3 samples"),
        ("select_size", {"n_edges": 11}, "5 variables have only 10 pairs"),
        ("select_size", {"n_edges": 1.5}, "n_edges must be a whole number"),
        ("select_size", {"n_edges": 2, "n_rhos": 5}, "size has no use for n_rhos"),
        ("select_stars", {"stop_early": "yes"}, "stop_early must be true or false"),
    ],
)
def test_bad_options_are_named(function, arguments, message):
    with pytest.raises(covpath.InputError, match=message):
        getattr(covpath, function)(chain(30, 5, 0), **arguments)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"kind": "kendall", "zeros": [(0, 1)]},
        {"max_edges": 5},
        {"rhos": [0.3, 0.05, 0.6, 0.3, 0.01]},
        {"rhos": [0.1, 0.05]},
        {"instability": 0.9, "n_rhos": 5},
    ],
)
def test_stopping_early_keeps_the_choice_and_solves_no_more(options, monkeypatch):
    data, solved = chain(80, 16, 0), set()
    whole = covpath.select_stars(data, 8, seed=1, **options)

    def recorded(operation, arguments, *rest):
        solved.update(arguments["shared_rhos"] if operation == "resample" else [])
        return call(operation, arguments, *rest)

    monkeypatch.setattr(covpath._core, "call", recorded)
    early = covpath.select_stars(data, 8, seed=1, n_jobs=2, stop_early=True, **options)
    assert (early.rho, early.at_grid_end) == (whole.rho, whole.at_grid_end)
    assert early.solution.objective == pytest.approx(whole.solution.objective, abs=2e-7)
    assert np.array_equal(early.resamples, whole.resamples)
    curve = sorted(dict(zip(whole.rhos, whole.scores, strict=True)).items(), reverse=True)
    is_unstable = [score >= options.get("instability", 0.1) for _, score in curve]
    rhos, scores = zip(*curve[: [*is_unstable, True].index(True) + 1], strict=True)
    assert tuple(early.rhos) == rhos
    assert solved == set(rhos)
    np.testing.assert_allclose(early.scores, scores, atol=0.004)


@pytest.mark.parametrize(
    "options",
    [
        {"n_rhos": 100, "penalize_diagonal": False},
        {},
        {"kind": "covariance", "penalize_diagonal": False},
        {"kind": "covariance"},
        {"rhos": np.linspace(0.005, 0.8, 23)},
    ],
)
@pytest.mark.parametrize(("n", "r"), [(400, 0.5), (30, 0.6), (200, 0.0), (100, 0.97)])
def test_a_resample_chooses_as_its_whole_path_would(options, n, r):
    data = chain(n, 13, 0, r) * np.linspace(1, 2, 13)
    options = options | {"tol": 1e-12}
    plan = {"scheme": "bootstrap", "n_resamples": 5, "seed": 3, "rows": True, "data": data}
    paths = [covpath.path(data=data[rows], **options) for rows in call("plan", plan)["rows"]]
    found = covpath.bootstrap_edges(data, 5, seed=3, **options)
    assert found.rhos == pytest.approx([covpath.select_ebic(fit).rho for fit in paths], rel=1e-12)
