"""A network's page, driven in chromium. What is drawn is read from its pixels and its export."""

import io
import os
from itertools import pairwise
from xml.etree import ElementTree

import covpath
import numpy as np
import pandas as pd
import pytest
from covpath._cli import main
from covpath.datasets import Table
from matplotlib.colors import to_hex
from matplotlib.image import imread

from .test_centrality import with_weights

SVG = "{http://www.w3.org/2000/svg}"
HOSTILE = [
    "</script><b>",
    "<!--<script>",
    'a"b\\u003c&amp;',
    "größe  \u2028基因",
    "{notes}",
    "\x01",
]
VOTES = covpath.datasets.senate()[:, 1:13]
PARTY = [name.split()[-2][1:] for name in VOTES.columns]


class Viewer:
    """One viewer of a page, as a user meets it."""

    def __init__(self, page, frame=None):
        self.page, self.part = page, (frame or page).locator(".viewer").first.locator
        self.settle()

    def settle(self):
        self.part(".stage[aria-busy=false]").wait_for()

    def export(self):
        with self.page.expect_download() as download:
            self.part("text=Export SVG").click()
        return ElementTree.parse(download.value.path()).getroot().find(f"{SVG}svg")

    def places(self):
        """Each label's pixel."""
        texts = self.export().findall(f"{SVG}text")
        return {
            text.text: np.array([float(text.get(a)) for a in "xy"])
            - [0, 0.35 * float(text.get("font-size"))]
            for text in texts
        }

    def lines(self):
        return [line.attrib for line in self.export().findall(f"{SVG}path")]

    def pixels(self):
        self.settle()
        return imread(io.BytesIO(self.part(".stage").screenshot()))[4:-4, 4:-4, :3]

    def on_page(self, pixel):
        box = self.part(".stage").bounding_box()
        return (pixel + np.array([box["x"], box["y"]])).tolist()

    def chosen(self):
        return self.part(".details h3").all_text_contents()

    def neighbours(self):
        weights = self.part(".neighbours span").all_text_contents()
        weights = [float(weight.replace("−", "-")) for weight in weights]
        return dict(zip(self.part(".neighbours bdi").all_text_contents(), weights, strict=True))


def neighbours(network, name, minimum=0):
    row = network.partial_correlation[[network.names.index(name)]].toarray()[0]
    order = np.argsort(-abs(row), kind="stable")
    return {network.names[k]: row[k] for k in order if row[k] and abs(row[k]) >= minimum}


@pytest.fixture(scope="module")
def network():
    return covpath.fit_precision(data=VOTES, rho=0.1)


@pytest.fixture
def show(visit, tmp_path):
    def shown(network, *arguments, **options):
        network.to_html(tmp_path / "page.html", *arguments, **options)
        return Viewer(visit(tmp_path / "page.html"))

    return shown


def test_the_picture_has_the_layout_and_every_edge_with_its_sign(show, network):
    viewer = show(network)
    places = viewer.places()
    found, layout = np.array([places[x] for x in network.names]), covpath.network_layout(network)
    assert [np.corrcoef(found[:, k], layout[:, k])[0, 1] for k in (0, 1)] == pytest.approx([1, -1])

    def drawn(line):
        ends = np.array(line["d"][1:].split(), float).reshape(-1, 2)[[0, -1]]
        names = (network.names[np.argmin(np.hypot(*(found - end).T))] for end in ends)
        return *names, line["stroke"] == "#0072B2"

    edges = sorted(network.edges().tolist(), key=lambda edge: abs(edge[2]))
    assert [drawn(line) for line in viewer.lines()] == [(a, b, w > 0) for a, b, w in edges]
    assert {w > 0 for _, _, w in edges} == {True, False}


def test_the_pointer_pans_zooms_and_chooses(show, network):
    viewer, (a, b) = show(network), network.names[:2]
    mouse, before = viewer.page.mouse, viewer.places()
    mouse.move(*viewer.on_page(before[a]))
    assert viewer.part(".tip").inner_text() == a
    mouse.down()
    mouse.move(*viewer.on_page(before[a] + [30, -20]), steps=3)
    mouse.up()
    moved = viewer.places()
    assert moved[b] - before[b] == pytest.approx([30, -20], abs=1)
    assert viewer.chosen() == []

    mouse.move(*viewer.on_page(moved[a]))
    mouse.wheel(0, -60)
    viewer.settle()
    zoomed = viewer.places()
    assert zoomed[a] == pytest.approx(moved[a], abs=1)
    near = min(zoomed.keys() - {a}, key=lambda name: np.hypot(*(zoomed[name] - zoomed[a])))
    assert np.hypot(*(zoomed[near] - zoomed[a])) > 1.1 * np.hypot(*(moved[near] - moved[a]))

    mouse.click(*viewer.on_page(zoomed[a]))
    assert viewer.chosen() == [a]
    assert list(viewer.neighbours()) == list(neighbours(network, a))
    assert viewer.neighbours() == pytest.approx(neighbours(network, a), abs=5e-4)
    assert sum(float(line["opacity"]) >= 0.5 for line in viewer.lines()) == len(viewer.neighbours())
    viewer.part(".neighbours button").first.click()
    assert viewer.chosen() == list(neighbours(network, a))[:1]

    viewer.part("text=Fit").click()
    assert viewer.places()[b] == pytest.approx(before[b])
    mouse.click(*viewer.on_page(np.array([2, 2])))
    assert viewer.chosen() == []
    for button, factor in (("Zoom out", 1 / 1.5), ("Zoom in", 1)):
        viewer.page.get_by_label(button).click()
        now = viewer.places()
        assert now[a] - now[b] == pytest.approx(factor * (before[a] - before[b]), abs=0.1)


def test_the_keyboard_alone_does_it_all(show, network):
    viewer, name = show(network, PARTY), network.names[5]
    keys, start = viewer.page.keyboard, viewer.pixels()
    keys.press("Tab")
    keys.type(name[1:5].lower())
    assert viewer.part(".matches bdi").all_text_contents() == [name]
    keys.press("Enter")
    assert viewer.chosen() == [name]
    keys.press("Tab")
    keys.press("Enter")
    assert viewer.chosen() == list(neighbours(network, name))[:1]
    keys.press("Escape")
    assert viewer.chosen() == []

    central = covpath.node_centrality(network)
    ranked = central["node"][np.argsort(-central["strength"])].tolist()
    for key, place in zip("nnppn", [0, 1, 0, -1, 0], strict=True):
        keys.press(key)
        assert viewer.chosen() == [ranked[place]]
    keys.press("Escape")
    keys.press("ArrowLeft")
    assert abs(viewer.pixels()[:, 60:] - start[:, :-60]).mean() < 1e-3
    keys.press("+")
    assert abs(viewer.pixels() - start).mean() > 0.01
    keys.press("0")
    assert abs(viewer.pixels() - start).mean() < 1e-3

    keys.press("/")
    keys.type("nobody")
    assert viewer.part(".matches").inner_text() == "No node has this in its name."
    for key in ("Tab", "Tab", "End"):
        keys.press(key)
    assert f": 1 of {network.n_edges} edges" in viewer.part(".level").inner_text()


def test_the_slider_hides_weak_edges(show, network):
    viewer, sizes = show(network, minimum=0.02), abs(network.edges()["weight"])
    assert len(viewer.lines()) == (sizes >= 0.02).sum() < len(sizes)
    viewer.part(".search").fill(network.names[0])
    viewer.page.keyboard.press("Enter")
    before = viewer.pixels()
    viewer.part(".minimum").fill("0.1")
    count = (sizes >= 0.1).sum()
    assert viewer.part(".level").inner_text() == f"0.100: {count} of {len(sizes)} edges"
    assert len(viewer.lines()) == count
    assert list(viewer.neighbours()) == list(neighbours(network, network.names[0], 0.1))
    assert viewer.pixels().mean() > before.mean()


def test_groups_colour_the_nodes_and_stand_out_on_a_click(show, network):
    viewer = show(network, PARTY)

    def boxes(attribute):
        marks = list(viewer.export())
        found = {b.text: a.get(attribute) for a, b in pairwise(marks) if b.text}
        return [found[name] for name in network.names]

    fills = boxes("fill")
    assert len(set(zip(fills, PARTY, strict=True))) == len(set(fills)) == 2
    common, counts = np.unique(viewer.pixels().reshape(-1, 3), axis=0, return_counts=True)
    assert set(fills) <= {to_hex(colour).upper() for colour in common[counts > 2000]}
    viewer.part(".groups button", has_text="D").click()
    assert [opacity == "1" for opacity in boxes("opacity")] == [x == "D" for x in PARTY]
    viewer.part(".colours").select_option("none")
    assert (set(boxes("fill")), set(boxes("opacity"))) == ({"#FFFFFF"}, {"1"})


def test_rings_fill_by_predictability(show):
    network = covpath.fit_precision(data=VOTES.values[:, :5], rho=0.1)
    viewer, shares = show(network, predictability=True), []
    for line in viewer.lines():
        if line["stroke"] == "#3B3B58":
            top, end = line["d"][1:].split("A")[0], line["d"].split()[-1]
            x, y = np.array(end.split(","), float) - np.array(top.split(","), float)
            shares.append(np.arctan2(y, x) / np.pi % 1)
    expected = covpath.node_centrality(network, "predictability")["predictability"]
    assert sorted(shares) == pytest.approx(np.sort(expected), abs=1e-3)


def test_names_stay_text(show):
    network = covpath.fit_precision(data=Table(VOTES.values[:, :6], HOSTILE), rho=0.01)
    viewer = show(network, HOSTILE[::-1])
    assert viewer.part(".groups bdi").all_text_contents() == HOSTILE[::-1]
    assert set(viewer.places()) == {*HOSTILE[:-1], "\ufffd"}
    viewer.part(".search").fill(HOSTILE[0])
    viewer.page.keyboard.press("Enter")
    assert viewer.part(".details h3").inner_text() == "</script><b>"
    assert list(viewer.neighbours()) == list(neighbours(network, HOSTILE[0]))
    assert viewer.page.locator("script").count() == viewer.page.locator("b").count() == 2


def test_it_works_in_a_notebook_beside_another(visit, network, tmp_path):
    other = covpath.estimate_network(pd.DataFrame(VOTES.values[:, :6], columns=HOSTILE), "fwer")
    cells = other.to_html()._repr_html_() + network.to_html()._repr_html_()
    (tmp_path / "notebook.html").write_text(f"<meta charset=utf-8>{cells}", "utf-8")
    page = visit(tmp_path / "notebook.html")
    first, second = (Viewer(page, page.frame_locator(f"iframe >> nth={k}")) for k in (0, 1))
    first.part(".search").fill("script><")
    page.keyboard.press("Enter")
    assert (first.chosen(), second.chosen()) == (HOSTILE[:1], [])
    assert set(first.places()) >= set(HOSTILE[:4])


def test_a_large_network_is_drawn_whole_once_it_rests(show):
    rng = np.random.default_rng(0)
    weights = np.triu(rng.uniform(0.001, 0.02, (400, 400)) * (rng.random((400, 400)) < 0.04), 1)
    weights[:, -1] = 0
    # The weakest edge is alone, in the layout's upper half.
    weights[:2], weights[0, 1] = 0, -1e-4
    layout = np.vstack([[[0, 2], [1, 2]], rng.random((398, 2))])
    network = with_weights(weights + weights.T)
    viewer = show(network, layout=layout)
    assert len(viewer.lines()) == network.n_edges > 3000

    def has_weakest():
        return (viewer.pixels()[:200, 300:500] < 1).any()

    assert has_weakest()
    viewer.part(".stage").press("ArrowUp")
    assert has_weakest()
    viewer.part(".minimum").fill("0.0002")
    assert not has_weakest()

    viewer = show(network)
    assert "Not drawn: 1 node without an edge" in viewer.part(".help").inner_text()
    for name, count in (("399", 0), ("7", np.count_nonzero((weights + weights.T)[7]))):
        viewer.part(".search").fill(name)
        viewer.page.keyboard.press("Enter")
        assert (viewer.chosen(), len(viewer.neighbours())) == ([name], count)
    assert "7" in viewer.places()


@pytest.mark.parametrize("p", [1, 200])
def test_a_network_without_edges_has_a_page(show, p):
    viewer = show(covpath.fit_precision(np.eye(p), 1), predictability=True)
    assert len(viewer.export().findall(f"{SVG}circle")) == p
    assert viewer.part(".minimum").is_disabled()


def test_both_languages_and_the_command_make_one_page(network, r, tmp_path):
    VOTES.to_pandas().to_csv(table := tmp_path / "votes.csv", index=False)
    assert main([str(table), "--rho", "0.1", "--plot", str(tmp_path / "command.html")]) == 0
    code = "covpath::to_html(covpath::fit_precision(data = covpath::senate[, 2:13], rho = 0.1), to)"
    r(code, to=str(tmp_path / "r.html"))
    for file in ("command.html", "r.html"):
        assert (tmp_path / file).read_text("utf-8") == str(network.to_html())


def test_a_failure_leaves_an_earlier_page_whole(network, tmp_path, monkeypatch):
    (file := tmp_path / "page.html").write_text("earlier")
    with pytest.raises(covpath.InputError, match="2 labels for 12 variables"):
        network.to_html(file, ["a", "b"])
    with pytest.raises(covpath.InputError, match="file must be the name of a file"):
        network.to_html(PARTY)

    def fail(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="No space"):
        network.to_html(file)
    assert (os.listdir(tmp_path), file.read_text()) == (["page.html"], "earlier")
