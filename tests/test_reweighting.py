"""Reweighted penalties and pair weights, against glasso with the same weights."""

import pickle
from pathlib import Path

import covpath
import numpy as np
import pandas as pd
import pytest

from benchmarks import evidence
from benchmarks.recovery import gaussian

from .test_network import chain

pytestmark = pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")
FIXTURES = Path(__file__).parent / "fixtures"
DATA = pd.DataFrame(chain(120, 12, 0, r=0.5)).add_prefix("v")
WEIGHTS = {
    "mcp": lambda t, rho, g=3: np.maximum(0, 1 - t / (g * rho)),
    "scad": lambda t, rho, g=3.7: np.where(
        t <= rho, 1, np.maximum(0, g * rho - t) / ((g - 1) * rho)
    ),
    "atan": lambda t, rho, g=0.01: g * (g + 2 / np.pi) / (g * g + t * t),
    "adaptive": lambda t, rho, g=0.5: (t + 1e-4) ** -g,
}
GLASSO = "glasso::glasso(s, radii, thr = 1e-12)$wi"


@pytest.mark.parametrize("penalty", WEIGHTS)
@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize("shape", [None, 2.5])
def test_the_result_is_glassos_at_its_own_weights(r, penalty, diagonal, shape):
    s, prior = DATA.corr().to_numpy(), 1 + np.eye(12, k=1) * 0.2 + np.eye(12, k=-1) * 0.2
    options = {"rhos": [0.3, 0.1, 0.04], "penalize_diagonal": diagonal, "tol": 1e-12}
    options["pair_weights"] = [(k, k + 1, 1.2) for k in range(11)]
    fit = covpath.path(s, penalty=penalty, shape=shape, **options)
    for point, lasso in zip(fit, covpath.path(s, **options), strict=True):
        x = point.precision.toarray()
        sizes = abs(lasso.precision.toarray() if penalty == "adaptive" else x)
        radii = point.rho * prior * WEIGHTS[penalty](sizes, point.rho, *filter(None, [shape]))
        np.fill_diagonal(radii, point.rho * diagonal)
        np.testing.assert_allclose(x, r(GLASSO, s=s, radii=radii), atol=2e-5)
        objective = np.sum(s * x + radii * abs(x)) - np.linalg.slogdet(x)[1]
        assert (point.status, point.objective) == ("converged", pytest.approx(objective, abs=1e-4))
        assert point.gap <= 12e-12
    assert fit.n_edges[-1] > 0


@pytest.mark.parametrize("threshold", [False, True])
def test_ebic_scores_the_likelihood_of_the_reweighted_fit(threshold):
    chosen = covpath.estimate_network(DATA, penalty="scad", n_rhos=15, threshold=threshold)
    x = chosen.solution.precision.toarray()
    loss = np.sum(DATA.corr().to_numpy() * x) - np.linalg.slogdet(x)[1]
    assert chosen.scores.min() == pytest.approx(120 * loss + chosen.solution.n_edges * np.log(120))


def test_mcp_recovers_hubs_and_a_questionnaire(bfi):
    for precision, n in [(evidence.hubs(), 400), (evidence.fitted(bfi), 2500)]:
        counts = np.zeros(3)
        for seed in range(2 if n == 400 else 10):
            data, truth = gaussian(precision, n, seed)
            found = (
                np.triu(
                    covpath.estimate_network(data, penalty="mcp").solution.precision.toarray(), 1
                )
                != 0
            )
            counts += np.sum(found & truth), found.sum(), truth.sum()
        assert counts[0] >= 0.93 * counts[1:].max()


@pytest.mark.parametrize("select", ["ebic", "fwer", "stars", "cv"])
def test_they_are_part_of_the_recipe(select):
    prior = pd.DataFrame({"weight": [0.5], "to": ["v7"], "from": ["v0"]})
    options = {"penalty": "mcp", "shape": 2, "pair_weights": prior} | (
        {} if select == "fwer" else {"n_rhos": 8}
    )
    network = covpath.estimate_network(DATA, select, 1, **options)
    alone = covpath.fit_precision(
        data=DATA,
        rho=network.rho,
        penalize_diagonal=select != "ebic",
        penalty="mcp",
        shape=2,
        pair_weights=prior,
    )
    assert network.solution.objective == pytest.approx(alone.objective, abs=1e-3)
    by_name, by_selection = (
        covpath.bootstrap_edges(DATA, 2, 1, **how)
        for how in ({"select": select, **options}, {"select": network})
    )
    assert np.array_equal(by_name.edges(), by_selection.edges())
    assert by_selection.selection.solution.objective == network.solution.objective


@pytest.mark.parametrize("storage", ["dense", "lean", "sparse"])
def test_pair_weights_are_those_of_a_matrix_in_every_store(storage, monkeypatch):
    listed = [
        ("v0", "v9", 0.0),
        ("v2", "v1", np.inf),
        ("v4", "v5", 0.4),
        ("v5", "v4", 0.4),
        ("v7", "v8", 3),
    ]
    weights = pd.DataFrame(1.0, DATA.columns, DATA.columns)
    for a, b, weight in listed:
        weights.loc[a, b] = weights.loc[b, a] = weight
    expected = covpath.path(data=DATA, rhos=[0.3, 0.1], weights=weights)
    monkeypatch.setenv("COVPATH_STORAGE", storage)
    by_place = np.array([(int(a[1:]), int(b[1:]), weight) for a, b, weight in listed])
    for table in (
        listed,
        pd.DataFrame(listed),
        by_place,
        dict(zip(["from", "to", "weight"], by_place.T, strict=True)),
    ):
        found = covpath.path(data=DATA, rhos=[0.3, 0.1], pair_weights=table)
        assert found.objectives == pytest.approx(expected.objectives, abs=3e-7)


def test_a_wide_reweighted_fit_is_a_fixed_point_and_forms_no_matrix():
    data = chain(60, 1600, 0, r=0.8)
    fit = covpath.fit_precision(data=data, rho=0.45, penalty="mcp")
    edges = fit.edges()
    sizes = abs(fit.precision[edges["from"], edges["to"]])
    edges["weight"] = WEIGHTS["mcp"](sizes, 0.45)
    again = covpath.fit_precision(data=data, rho=0.45, pair_weights=edges)
    assert abs(again.precision - fit.precision).max() < 2e-3
    assert "scores" in again._fit["problem"]
    assert again._fit["problem"]["weights"] is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pair_weights": [("v0", "x", 1)]}, "names 'x', but no variable"),
        ({"pair_weights": [(0, 12, 1)]}, "index 12"),
        (
            {"pair_weights": [("v0", "v1", 1), ("v1", "v0", 2)]},
            "'v0' and 'v1' two weights, 1 and 2",
        ),
        ({"pair_weights": [("v0", "v0", 2)]}, "'v0' with itself"),
        ({"pair_weights": [("v0", "v1", np.nan)]}, "must be 0 or more"),
        ({"pair_weights": [("v0", "v1")]}, "a table of from, to and weight"),
        ({"penalty": "ridge"}, 'penalty must be one of "lasso"'),
        ({"shape": 2}, 'penalty="lasso" has no shape'),
        ({"penalty": "scad", "shape": 2}, "shape must be above 2"),
        ({"penalty": "mcp", "select": "fdr"}, "takes no weights, zeros or penalty"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(covpath.InputError, match=message):
        covpath.estimate_network(DATA, **options)


def stored_evidence(senate):
    """The calls that wrote the two fixtures, which must never be written again."""
    votes = senate[:300, 1:7]
    options = {"penalty": "scad", "shape": 3, "pair_weights": [(0, 1, 2.0)], "n_rhos": 5}
    scores = {"kind": "nonparanormal"}
    results = covpath.edge_tests(votes, **scores), covpath.estimate_network(votes, "fdr", **scores)
    return votes, (*results, covpath.estimate_network(votes, "ebic", **options))


def test_stored_tests_and_reweighted_fits_open_whole(senate):
    votes, fresh = stored_evidence(senate)
    tests, *networks = pickle.loads((FIXTURES / "evidence-v1.pickle").read_bytes())
    pd.testing.assert_frame_equal(tests.to_pandas(), fresh[0].to_pandas())
    for stored, new in zip(networks, fresh[1:], strict=True):
        again = covpath.estimate_network(votes, stored)
        assert again.solution.objective == pytest.approx(new.solution.objective, abs=1e-3)
    moved = covpath.load(FIXTURES / "reweighted-v1.npz").update(data=votes)
    assert moved.objectives == pytest.approx(fresh[2].path.objectives, abs=1e-3)
