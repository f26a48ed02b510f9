"""The default on noise of any shape, and the check that leaves real structure alone."""

import warnings

import covpath
import numpy as np
import pytest
from scipy import stats

from benchmarks.recovery import NOISE

from .test_network import chain, student

pytestmark = pytest.mark.filterwarnings(
    "ignore::covpath.GridEndWarning", "ignore::covpath.EmptyNetworkWarning"
)


def estimated(data, *arguments, **options):
    """The selection, and its doubts about the data."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        chosen = covpath.estimate_network(data, *arguments, **options)
    return chosen, " ".join(str(w.message) for w in caught if w.category is UserWarning)


def lognormal(n, p, seed=2):
    return np.exp(np.random.default_rng(seed).normal(size=(n, p)))


@pytest.mark.parametrize("law", NOISE)
def test_wide_noise_gives_no_edge(law):
    tables = (NOISE[law](np.random.default_rng(seed), (40, 150)) for seed in range(100))
    assert sum(estimated(data)[0].solution.n_edges == 0 for data in tables) >= 90


@pytest.mark.parametrize("law", NOISE)
def test_tall_noise_gives_no_edge_or_a_warning(law):
    found = (estimated(NOISE[law](np.random.default_rng(seed), (300, 20))) for seed in range(100))
    assert sum(one.solution.n_edges == 0 or "Heavy tails" in doubt for one, doubt in found) >= 90


def test_skewed_columns_move_to_normal_scores_and_keep_their_edges():
    data = np.exp(2 * chain(60, 600, 0, r=0.8))
    chosen, doubt = estimated(data)
    assert 'normal scores, kind="nonparanormal"' in doubt
    assert chosen.rho == pytest.approx(student(60, 600))
    scores = stats.norm.ppf(stats.rankdata(data, axis=0) / 61)
    expected = covpath.fit_precision(np.corrcoef(scores.T), chosen.rho)
    assert chosen.solution.objective == pytest.approx(expected.objective, abs=1e-5)
    assert np.count_nonzero(chosen.solution.precision.diagonal(1)) > 550
    assert chosen.solution.update(data=np.log(data)).objective == pytest.approx(expected.objective)


def test_a_named_kind_stays_and_is_permuted():
    chosen, doubt = estimated(lognormal(60, 300), kind="correlation")
    assert "rho comes from permutations" in doubt
    assert "normal scores" not in doubt
    assert chosen.solution.n_edges == 0
    assert chosen.rho == covpath.select_fwer(lognormal(60, 300), n_permutations=99, seed=0).rho


def test_the_answer_is_the_same_for_any_seed_and_threads():
    data = NOISE["Mostly zero"](np.random.default_rng(0), (60, 1100))
    found = [estimated(data, seed=seed, threads=threads) for seed, threads in [(None, 1), (7, 2)]]
    assert "rho comes from permutations" in found[0][1]
    assert (found[0][0].rho, found[0][1]) == (found[1][0].rho, found[1][1])


@pytest.mark.parametrize("shape", [(20, 30), (40, 400), (12, 3000)])
def test_gaussian_columns_keep_their_penalty_even_for_one_pair(shape):
    for seed in range(30):
        data = np.random.default_rng(seed).normal(size=shape)
        data[:, 1] = data[:, 0] + 0.01 * data[:, 1]
        chosen, doubt = estimated(data)
        assert (chosen.rho, doubt) == (pytest.approx(student(*shape)), "")


def test_a_tall_network_stays_and_is_doubted_under_any_rule():
    data = lognormal(400, 30) ** 2
    for select in ("auto", "stepwise", "stars"):
        chosen, doubt = estimated(data, select, 1)
        assert chosen.solution.n_edges > 0
        assert 'try kind="nonparanormal"' in doubt
    plain = covpath.estimate_network(cov=np.corrcoef(data.T), n_samples=400)
    assert estimated(data)[0].solution.objective == pytest.approx(plain.solution.objective)
    assert estimated(data, kind="nonparanormal")[1] == ""


def test_real_questionnaires_and_votes_get_no_doubt(bfi, senate):
    assert estimated(senate)[1] == ""
    for kind in ("correlation", "spearman", "polychoric"):
        assert estimated(bfi, kind=kind, missing="pairwise")[1] == ""


def test_real_genes_keep_their_network(table):
    chosen, doubt = estimated(table("myoblasts"))
    assert (chosen.rho, doubt) == (pytest.approx(student(271, 13_500)), "")


def test_resamples_of_skewed_noise_are_of_normal_scores_too():
    data = lognormal(60, 300)
    with pytest.warns(UserWarning, match="normal scores"):
        skewed = covpath.bootstrap_edges(data, 4, seed=1, select="auto")
    with pytest.warns(UserWarning, match="normal scores"):
        more = covpath.bootstrap_edges(data**2, 4, seed=1, n_jobs=2, select="auto")
    assert len(skewed.edges()) > 0
    assert np.array_equal(skewed.edges(), more.edges())


@pytest.mark.parametrize("p", [48, 49, 50, 51])
def test_one_more_column_is_no_cliff(p):
    data = chain(50, 51, 0)[:, :p]
    chosen, expected = covpath.estimate_network(data), covpath.select_fwer(data)
    assert covpath.estimate_network(data, "ebic").solution.n_edges == 0
    assert (chosen.criterion, chosen.solution.objective) == ("fwer", expected.solution.objective)
    assert chosen.solution.n_edges > 40
