from itertools import pairwise

import covpath
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from matplotlib.colors import to_hex
from scipy.spatial.distance import cdist, pdist, squareform

NAMES = list("abcdef")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def chain():
    cov = 0.6 ** np.abs(np.subtract.outer(*[np.arange(6) ** 1.3] * 2))
    return covpath.fit_precision(pd.DataFrame(cov, columns=NAMES), 0.1)


def fills(ax):
    return [to_hex(colour) for colour in ax.collections[1].get_facecolors()]


def places(ax):
    return np.asarray(ax.collections[1].get_offsets())


def legend(ax):
    key = ax.get_legend()
    pairs = zip(key.get_texts(), key.legend_handles, strict=True)
    return {text.get_text(): to_hex(handle.get_markerfacecolor()) for text, handle in pairs}


def hidden(ax):
    """The lines of a quarter of the widest or more that pass under a third node, as drawn."""
    ax.figure.canvas.draw()
    lines, nodes, *bridges = ax.collections
    to_pixels = ax.transData.transform
    centres, radii = to_pixels(places(ax)), np.sqrt(nodes.get_sizes()) * ax.figure.dpi / 144
    boxes = [text.get_bbox_patch() for text in ax.texts]
    corners = np.array([box.get_window_extent().get_points() for box in boxes if box])
    spans = [to_pixels(ends) for over in bridges for ends in over.get_segments()]
    widths, found = np.array(lines.get_linewidths()), []
    for k in np.flatnonzero(widths >= widths.max() / 4):
        way = to_pixels(lines.get_segments()[k])
        at = np.concatenate([np.linspace(a, b, 200 // len(way)) for a, b in pairwise(way)])
        under = cdist(at, centres) < radii
        if len(corners) == len(centres):
            under = ((corners[:, 0] < at[:, None]) & (at[:, None] < corners[:, 1])).all(axis=2)
        for ends in spans:
            under[cdist(at, ends).sum(axis=1) < pdist(ends) + 1e-6] = False
        if under[:, cdist(way[[0, -1]], centres).min(axis=0) > 1e-6].any():
            found.append(k)
    return found


def n_bent(ax):
    return sum(len(way) > 2 for way in ax.collections[0].get_segments())


@pytest.mark.parametrize("p", [25, 60, 102])
@pytest.mark.parametrize("is_named", [True, False])
def test_the_layout_keeps_nodes_off_strong_edges(senate, p, is_named):
    data = senate[:, :p] if is_named else senate.values[:, :p]
    ax = covpath.fit_precision(data=data, rho=0.05, penalize_diagonal=False).plot()
    assert not hidden(ax)
    assert n_bent(ax) <= 5
    assert len(ax.collections) == 2 or len(ax.collections[2].get_segments()) <= 2


@pytest.mark.parametrize("p", [3, 200])
def test_a_strong_edge_bends_around_a_node_that_cannot_move(p):
    cov = np.eye(p)
    cov[0, 2] = cov[2, 0] = 0.5
    grid = np.column_stack(np.divmod(np.arange(p), 15))
    ax = covpath.fit_precision(cov, 0.1).plot(layout=grid)
    (way,) = ax.collections[0].get_segments()
    np.testing.assert_allclose(way[[0, -1]], grid[[0, 2]], atol=1e-9)
    assert (hidden(ax), n_bent(ax)) == ([], 1)


def test_a_strong_edge_with_no_way_around_is_drawn_over(senate):
    network = covpath.fit_precision(data=senate, rho=0.1)
    ax = network.plot(layout=np.column_stack(np.divmod(np.arange(102), 17)))
    assert not hidden(ax)
    assert ax.collections[2].zorder > max(text.zorder for text in ax.texts)
    ax.collections[2].remove()
    assert hidden(ax)


def test_reverse_keyed_items_sit_with_their_trait(bfi):
    rows = bfi[~np.isnan(bfi).any(axis=1)]
    at = covpath.network_layout(covpath.fit_precision(data=rows, rho=0.04))
    centres = at.reshape(5, 5, 2).mean(axis=1)
    nearest = np.linalg.norm(at[:, None] - centres, axis=2).argmin(axis=1)
    assert nearest.tolist() == np.repeat(range(5), 5).tolist()
    flipped = covpath.fit_precision(data=rows * (-1) ** np.arange(25), rho=0.04)
    np.testing.assert_allclose(covpath.network_layout(flipped), at, atol=1e-3)


@pytest.mark.parametrize(
    "groups",
    [
        ["x", "x", None, "_y", "_y", "x"],
        np.array(["x", "x", np.nan, "_y", "_y", "x"], object),
        pd.Series(["x", "x", pd.NA, "_y", "_y", "x"], dtype="category"),
        pd.Series(["_y", "x", "x", "_y", "x"], list("dfbea")),
        {"a": "x", "b": "x", "d": "_y", "e": "_y", "f": "x"},
        {"x": ["a", "b", "f"], "_y": range(3, 5)},
    ],
)
def test_every_form_of_groups_colours_the_nodes_as_its_legend_says(chain, groups):
    ax = chain.plot(groups=groups)
    key = legend(ax)
    assert len({key["x"], key["_y"], "#ffffff"}) == 3
    assert fills(ax) == [key["x"], key["x"], "#ffffff", key["_y"], key["_y"], key["x"]]
    ax.figure.canvas.draw()
    rightmost = ax.transData.transform(places(ax))[:, 0].max()
    assert rightmost < ax.get_legend().get_window_extent().x0


def test_a_layout_is_held_and_matched_by_name(chain):
    at = covpath.network_layout(chain)
    np.testing.assert_array_equal(places(chain.plot()), at)
    given = pd.DataFrame(100 * np.random.default_rng(0).normal(size=(6, 2)), NAMES)
    for layout in (given.to_numpy(), given[::-1]):
        np.testing.assert_array_equal(places(chain.plot(layout=layout)), given)


def test_a_joint_layout_heeds_each_network():
    def pairs(partner):
        return covpath.fit_precision(np.eye(12) + 0.5 * np.eye(12)[partner], 0.1)

    nodes = np.arange(12)
    partners = nodes ^ 1, (((nodes + 1) % 12 ^ 1) - 1) % 12
    distances = squareform(pdist(covpath.network_layout([pairs(p) for p in partners])))
    neighbours = np.sort(distances.argsort(axis=1)[:, 1:3], axis=1)
    np.testing.assert_array_equal(neighbours, np.sort(np.transpose(partners), axis=1))


def test_minimum_hides_edges_and_maximum_sets_the_scale(chain):
    weights = np.sort(np.abs(chain.edges()["weight"]))
    whole, cut = chain.plot(), chain.plot(minimum=weights[-2])
    widths = np.array(whole.collections[0].get_linewidths())
    np.testing.assert_array_equal(cut.collections[0].get_linewidths(), widths[-2:])
    np.testing.assert_array_equal(places(cut), places(whole))
    assert not chain.plot(minimum=1).collections[0].get_segments()
    assert max(chain.plot(maximum=4 * weights[-1]).collections[0].get_linewidths()) < widths[-1] / 3


def test_labels_do_not_cover_each_other(senate):
    ax = covpath.fit_precision(data=senate, rho=0.1).plot()
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) == 102
    assert max(box.count_overlaps(boxes) for box in boxes) == 1


def test_a_large_network_labels_its_hubs_and_leaves_out_lone_nodes():
    leaves = np.arange(4, 200)
    star = scipy.sparse.coo_array((np.full(196, 0.1), (leaves % 4, leaves)), (230, 230)).toarray()
    solution = covpath.fit_precision(np.linalg.inv(np.eye(230) - star - star.T), 0.12)
    ax = solution.plot(kind="network")
    assert len(places(ax)) == 200
    assert "30 isolated" in ax.get_title()
    assert {text.get_text() for text in ax.texts[:4]} == set("0123")
    assert len(ax.texts) <= 20
    assert len(places(solution.plot(layout=covpath.network_layout(solution)))) == 230


@pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")
def test_selections_and_paths_stand_for_their_networks(senate):
    chosen = covpath.select_ebic(covpath.path(data=senate[:, :8], n_rhos=4))
    np.testing.assert_array_equal(places(chosen.plot(minimum=0.1)), covpath.network_layout(chosen))
    assert covpath.network_layout(chosen.path).shape == (8, 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": [1, 2]}, "2 labels for 6 variables"),
        ({"groups": "aabbcc"}, "a label for each variable"),
        ({"groups": {"x": ["a", "z"]}}, "names 'z'"),
        ({"groups": {"x": [0, 6]}}, "numbered 0 to 5"),
        ({"groups": {"x": ["a"], "y": [0]}}, "'a' in two groups"),
        ({"layout": np.zeros((6, 3))}, "6 x 2"),
        ({"layout": np.full((6, 2), np.nan)}, "no finite place for 'a'"),
        ({"layout": pd.DataFrame(np.eye(6, 2), list("abcdez"))}, "row named 'f'"),
        ({"minimum": -1}, "minimum must"),
        ({"maximum": 0}, "maximum must"),
        ({"kind": "heatmap", "minimum": 0.1}, "are for kind"),
    ],
)
def test_bad_options_are_refused_and_leave_no_figure(chain, options, message):
    with pytest.raises(covpath.InputError, match=message):
        chain.plot(**options)
    assert not plt.get_fignums()


def test_a_joint_layout_needs_the_same_variables(chain):
    backwards = covpath.fit_precision(pd.DataFrame(np.eye(6), columns=NAMES[::-1]), 0.1)
    smaller = covpath.fit_precision(np.eye(2), 0.1)
    for other, message in [(backwards, "'a' where another has 'f'"), (smaller, "6 and another 2")]:
        with pytest.raises(covpath.InputError, match=message):
            covpath.network_layout([chain, other])
    for wrong in ([], np.eye(3), 1):
        with pytest.raises(covpath.InputError, match="solutions must"):
            covpath.network_layout(wrong)
