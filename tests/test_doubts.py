"""Tables that would be misread silently, and the options that read them rightly."""

import covpath
import numpy as np
import pandas as pd
import pytest

from .test_heavy_tails import estimated
from .test_network import chain

pytestmark = pytest.mark.filterwarnings(
    "ignore::covpath.GridEndWarning", "ignore::covpath.EmptyNetworkWarning"
)


def ratings(low, high, n=300, seed=0):
    middle, reach = (low + high) / 2, (high - low) / 4
    values = np.clip(np.round(middle + reach * chain(n, 6, seed, r=0.5)), low, high)
    return pd.DataFrame(values).add_prefix("q")


@pytest.mark.parametrize("scale", [(1, 5), (0, 4), (1, 7)])
@pytest.mark.parametrize("code", [-1, -9, -99, -999, 99, 999, 9999])
def test_a_code_among_ratings_is_named(scale, code):
    table = ratings(*scale).assign(age=np.arange(300) % 60 + 18.0)
    table.loc[[3, 50], "q1"] = table.loc[7, "q4"] = code
    assert (
        f"2 columns ('q1', 'q4'), what looks like a code for a missing answer ({code})"
        in (estimated(table)[1])
    )
    with pytest.warns(UserWarning, match="missing answer"):
        covpath.path(data=table, n_rhos=2)
    assert estimated(table.replace(code, np.nan), missing="pairwise")[1] == ""


def test_other_codes_are_named():
    nines, several, measured = ratings(1, 5), ratings(1, 5), pd.DataFrame(chain(300, 3, 0))
    nines.loc[5, "q2"] = 9
    several.loc[[5, 6], "q2"] = 98, 99
    measured.loc[5, 2] = -999
    for table, code in [(nines, "(9)"), (several, "(99)"), (measured, "(-999)")]:
        assert code in estimated(table)[1]


def test_scales_and_counts_hold_no_code():
    rng = np.random.default_rng(0)
    tables = [ratings(*scale) for scale in [(-1, 1), (-3, 3), (-5, 5), (1, 9), (0, 10), (1, 99)]]
    tables += [np.round(rng.normal(0, spread, (60, 400))) for spread in (1, 3, 40)]
    tables += [rng.poisson(rng.lognormal(mean, size=(60, 2000))) for mean in (0, 2, 4)]
    for table in tables:
        assert "code" not in estimated(table)[1]


def test_a_longer_scale_is_ordinal_on_request(r):
    table = ratings(0, 8)
    ordered = table.astype(pd.CategoricalDtype(range(9), ordered=True))
    for data in (table, ordered):
        doubt = estimated(data, kind="polychoric")[1]
        assert "up to 9 different whole numbers, 6 columns ('q0'" in doubt
        assert "raise max_levels" in doubt
    with_age = ratings(1, 5).assign(age=np.arange(300) % 60.0)
    assert estimated(with_age, kind="polychoric")[1] == ""
    for top in (8, 20):
        table = ratings(0, top).iloc[:, :3]
        fit = covpath.path(data=table, kind="polychoric", max_levels=top + 1, rhos=[0], tol=1e-14)
        theirs = r("polycor::polychor(x[, 1], x[, 2])", x=table.to_numpy())
        assert fit[0].covariance[0, 1] == pytest.approx(theirs[0], abs=1e-4)
        assert fit.update(data=table).objectives == pytest.approx(fit.objectives)


def test_shares_need_a_pseudocount_of_their_own():
    counts = np.random.default_rng(0).poisson(np.exp(3 + 1.5 * chain(200, 40, 0))) * 1.0
    shares = counts / counts.sum(axis=1, keepdims=True)
    for swamped in (100 * shares, shares[:, :30]):
        assert "swamps" in (doubt := estimated(swamped, kind="clr")[1])
        assert 'use pseudocount="auto"' in doubt
    with pytest.raises(covpath.InputError, match=r'sums to 1.*pseudocount="auto"'):
        covpath.estimate_network(shares, kind="clr")
    assert (
        estimated(counts, kind="clr")[1]
        == estimated(counts + 0.25, kind="clr", pseudocount=0.1)[1]
        == ""
    )
    logs = np.log(shares + shares[shares > 0].min() / 2)
    expected = covpath.estimate_network(logs - logs.mean(axis=1, keepdims=True)).solution
    for scale in (1, 100):
        chosen, doubt = estimated(scale * shares, kind="clr", pseudocount="auto")
        assert (chosen.solution.objective, doubt) == (pytest.approx(expected.objective), "")
        assert chosen.solution.update(data=scale * shares).objective == pytest.approx(
            expected.objective
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pseudocount": 0.5}, 'pseudocount is an option of kind="clr"'),
        ({"pseudocount": 0, "kind": "clr"}, "pseudocount must be positive"),
        ({"pseudocount": "half", "kind": "clr"}, 'a number or "auto", not "half"'),
        ({"max_levels": 9}, 'max_levels is an option of kind="polychoric"'),
        ({"max_levels": 128, "kind": "polychoric"}, "from 2 to 127"),
    ],
)
def test_an_option_of_another_kind_is_refused(options, message):
    with pytest.raises(covpath.InputError, match=message):
        covpath.estimate_network(ratings(1, 5), **options)


@pytest.mark.parametrize("select", ["auto", "ebic", "fwer", "stepwise"])
def test_a_published_matrix_gives_the_network_of_its_rows(select):
    table = pd.DataFrame(chain(300, 8, 0) * np.arange(1, 9), columns=list("abcdefgh"))
    expected = covpath.estimate_network(table, select).solution.edges()
    for given in ({"data": table.corr()}, {"cov": table.corr()}, {"cov": table.cov()}):
        chosen, doubt = estimated(given.get("data"), select, cov=given.get("cov"), n_samples=300)
        assert doubt == ""
        assert chosen.solution.edges()[["from", "to"]].tolist() == expected[["from", "to"]].tolist()
        assert chosen.solution.edges()["weight"] == pytest.approx(expected["weight"], abs=1e-6)


def test_a_matrix_is_no_table_anywhere():
    s = np.corrcoef(chain(300, 8, 0).T)
    fit = covpath.path(data=s, n_samples=300, n_rhos=5)
    assert fit.objectives == pytest.approx(covpath.path(s, n_rhos=5).objectives)
    assert "give n_samples" in estimated(s)[1]
    with pytest.raises(covpath.InputError, match='select="cv" needs samples'):
        covpath.select_cv(s, n_samples=300)
    with pytest.raises(covpath.InputError, match="give n_samples"):
        covpath.estimate_network(cov=s)
    with pytest.raises(covpath.InputError, match="exactly one of cov"):
        covpath.estimate_network(s, cov=s)


def test_constant_columns_are_refused_all_at_once():
    table = pd.DataFrame(np.hstack([chain(30, 2, 0), np.ones((30, 28))])).add_prefix("v")
    with pytest.raises(
        covpath.InputError, match=r"28 columns \('v2', .* and 18 more\) .* constant"
    ):
        covpath.estimate_network(table)
