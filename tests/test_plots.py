import covpath
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

pytestmark = pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")


@pytest.fixture
def ax():
    figure, ax = plt.subplots(figsize=(9, 7))
    yield ax
    figure.canvas.draw()
    plt.close("all")


@pytest.fixture(scope="module")
def fit(senate):
    return covpath.path(data=senate[:, :11], n_rhos=10)


def test_the_path_has_a_curve_for_each_edge(fit, ax):
    assert fit.plot(ax) is ax
    ends = sorted(curve[0, 1] for curve in ax.collections[0].get_segments() if curve[0, 1])
    assert ends == sorted(fit[-1].edges()["weight"])


def test_edges_against_rho(fit, ax):
    assert fit.plot(ax, kind="edges").lines[0].get_ydata().tolist() == fit.n_edges[::-1].tolist()


def test_the_choice_is_marked(senate, ax):
    chosen = covpath.select_cv(senate[:, :11], seed=1)
    assert chosen.plot(ax).lines[-1].get_xdata()[0] == chosen.rho


def test_the_network_shows_names_signs_and_strengths(ax):
    cov = pd.DataFrame([[1, 0.6, 0], [0.6, 1, -0.3], [0, -0.3, 1]], columns=["a", "b", "$^$"])
    lines = covpath.fit_precision(cov, 0.2).plot(ax).collections[0]
    assert [to_hex(colour[:3]) for colour in lines.get_colors()] == ["#d55e00", "#0072b2"]
    assert lines.get_linewidths()[0] < lines.get_linewidths()[1]
    assert [text.get_text() for text in ax.texts] == ["a", "b", r"\$^\$"]


def test_the_senate_is_drawn_in_two_parties(senate, ax):
    covpath.fit_precision(data=senate, rho=0.1).plot(ax)
    sides = [(text.get_position()[0] < 0.5) == ("(R " in text.get_text()) for text in ax.texts]
    assert max(np.mean(sides), 1 - np.mean(sides)) > 0.9


def test_a_large_network_becomes_a_heat_map_in_cluster_order(ax):
    groups = np.arange(200) % 4
    cov = 0.5 * np.eye(200) + 0.5 * np.equal.outer(groups, groups)
    image = covpath.fit_precision(cov, 0.2).plot(ax).images[0].get_array()
    assert np.count_nonzero(image[:50, :50]) == 50 * 49


def test_bootstrap_intervals(senate, ax):
    result = covpath.bootstrap_edges(senate[:, :11], 10, seed=1)
    assert len(result.plot(ax, max_edges=7).collections[0].get_segments()) == 7


def test_empty_networks_are_drawn(ax):
    for p in (1, 3):
        fit = covpath.path(np.eye(p), [0.1, 0])
        assert fit.plot().get_xscale() == "linear"
        for kind in ("network", "heatmap"):
            assert fit[0].plot(ax, kind=kind).get_title().endswith("0 edges")


@pytest.mark.filterwarnings("ignore::covpath.ConvergenceWarning")
@pytest.mark.parametrize("kind", ["edges", "partial_correlation"])
def test_unsolved_points_are_left_out(senate, kind):
    fit = covpath.path(data=senate, n_rhos=6, rho_min_ratio=0.5)
    fit._fit["points"]["statuses"][4:] = ["time_limit"] * 2
    ax = fit.plot(kind=kind)
    drawn = ax.lines[0].get_xdata() if kind == "edges" else ax.collections[0].get_segments()[0].T[0]
    assert sorted(drawn) == sorted(fit.rhos[:4])
    assert "2 of 6 points are unsolved" in ax.texts[0].get_text()

    late = covpath.path(data=senate, rhos=[0.1, 0.01], time_limit=1e-9)
    assert "2 of 2 points are unsolved" in late.plot(kind=kind).texts[0].get_text()
    assert "not converged: time_limit" in late[1].plot(kind="heatmap").get_title()
