"""The report, against the functions whose results it shows."""

import html
import os
import re
import shlex
import sys
import warnings

import covpath
import numpy as np
import pandas as pd
import pytest
from covpath._analysis import report
from covpath._cli import main

from .test_page import HOSTILE, Viewer, neighbours

pytestmark = pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")
GROUPS = ["x"] * 4 + ["y"] * 4


def simulated(n=300, p=8):
    """A chain, with a weak link in its middle."""
    links = np.diag(np.resize([0.45, -0.3, 0.35, 0.1], p - 1), 1)
    cov = np.linalg.inv(np.eye(p) - links - links.T)
    values = np.random.default_rng(1).multivariate_normal(np.full(p, 50), cov, n).round(4)
    return pd.DataFrame(values, columns=[f"v{k}" for k in range(p)])


DATA = simulated()


def text_of(page, section=None):
    pattern = f'<section id="{section}">(.*?)</section>' if section else "<header>(.*)</main>"
    markup = re.sub("<script.*?</script>", "", re.search(pattern, str(page), re.S)[1], flags=re.S)
    return html.unescape(re.sub("<[^>]*>", "", markup))


def table_of(page, name):
    """With the numbers as they are printed."""

    def cell(markup):
        words = html.unescape(re.sub("<[^>]*>", "", markup))
        is_number = re.fullmatch(r"[−<]?\d[-\d.e]*", words)
        return float(words.replace("−", "-").replace("<0.001", "0")) if is_number else words

    markup = re.search(f'aria-label="{name}"><table>(.*?)</table>', str(page), re.S)[1]
    rows = re.findall("<tr>(.*?)</tr>", markup, re.S)
    head, *body = ([*map(cell, re.findall("<t[hd] .*?>(.*?)</t[hd]>", row))] for row in rows)
    return pd.DataFrame(body, columns=head)


def black_pairs(page, name):
    square = re.search(f'aria-label="{name}"(.*?)</svg>', str(page), re.S)[1]
    labels = re.findall(">([^<]*)</text>", square)[::2]
    left = float(re.search(r'opacity="[^"]*" d="M(\d+)', square)[1])
    cells = re.findall(r"M(\d+) (\d+)", re.search('class="different" d="([^"]*)"', square)[1])
    return {frozenset([labels[int(int(x) - left) // 14], labels[int(y) // 14]]) for x, y in cells}


@pytest.fixture
def write(tmp_path):
    def written(data, **options):
        return covpath.write_report(data, tmp_path / "study.html", **{"seed": 3} | options)

    return written


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    def run(data, *flags):
        monkeypatch.chdir(tmp_path)
        data.to_csv(tmp_path / "data.csv", index=False)
        status = main([str(tmp_path / "data.csv"), f"--report={tmp_path}/study.html", *flags])
        page = (tmp_path / "study.html").read_text("utf-8") if status == 0 else None
        return page, capsys.readouterr().err

    return run


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    file = tmp_path_factory.mktemp("report") / "study.html"
    options = {"n_rhos": 20, "gamma": 0.25}
    page = covpath.write_report(DATA, file, GROUPS, seed=3, n_jobs=2, n_resamples=60, **options)
    assert file.read_text("utf-8") == str(page)
    return str(page), covpath.estimate_network(DATA, **options)


def test_centrality_communities_and_stability_are_the_functions_own(study):
    page, network = study
    shown = table_of(page, "Centrality").set_index("variable").loc[DATA.columns]
    indices = [name.replace(" ", "_") for name in shown.columns[2:]]
    expected = covpath.node_centrality(network, indices, groups=GROUPS).to_pandas()[indices]
    assert len(indices) == 7
    np.testing.assert_allclose(shown.iloc[:, 2:], expected, atol=5e-4)
    assert shown["group"].tolist() == GROUPS
    assert shown["community"].tolist() == covpath.node_communities(network)["community"].tolist()
    stable = covpath.centrality_stability(DATA, 60, 3, select=network, groups=GROUPS)
    captions = re.findall("<figcaption>(.*?): <b>(.*?)</b>", page)
    assert captions == [(k.replace("_", " "), f"{x:.2f}") for k, x in stable.coefficients.items()]


def test_intervals_and_tests_are_the_functions_own(study):
    page, network = study
    bootstrap = covpath.bootstrap_edges(DATA, 60, 3, select=network)
    shown = table_of(page, "Edges").set_index(["from", "to"])
    assert len(shown) == network.solution.n_edges
    for table, own, theirs, error in (
        (bootstrap, ["weight", "lower", "upper"], ["weight", "lower", "upper"], 5e-4),
        (bootstrap, "share", "frequency", 5.1e-3),
        (covpath.edge_tests(DATA), ["unpenalised", "adjusted p"], ["weight", "p_adjusted"], 1e-3),
    ):
        expected = table.to_pandas().set_index(["from", "to"]).loc[shown.index, theirs]
        np.testing.assert_allclose(shown[own], expected, atol=error)
    nodes, edges = bootstrap.differences("strength"), bootstrap.differences("edges")
    assert black_pairs(page, "Differences in strength") == {
        frozenset(row[:2]) for row in nodes[nodes["significant"]].tolist()
    }
    assert black_pairs(page, "Differences between edges") == {
        frozenset([" – ".join(row[:2]), " – ".join(row[2:4])])
        for row in edges[edges["significant"]].tolist()
    }


@pytest.mark.parametrize("labels", [["<b>", "a"], ["x", "y", "z"]])
def test_the_comparison_is_the_functions_own(write, labels):
    by, options = np.resize(labels, len(DATA)), {"n_rhos": 20, "gamma": 0.25}
    data = DATA.assign(v0=np.where(by == labels[0], 100 - DATA["v0"], DATA["v0"]))
    page = write(data.assign(site=by), by="site", n_resamples=60, **options)
    assert text_of(page, "edges") == text_of(write(data, n_resamples=60, **options), "edges")
    found = covpath.compare_networks(data, by=by, n_permutations=60, seed=3, **options)
    sizes = [
        [x, len(DATA) / len(labels), one.solution.n_edges]
        for x, one in zip(labels, found.selections, strict=True)
    ]
    assert table_of(page, "Groups").iloc[:, :3].to_numpy().tolist() == sizes
    edges, expected = table_of(page, "Differences by edge"), found.to_pandas()
    assert edges["edge"][0] == "v0 – v1"
    assert edges[f"group {labels[0]}"][0] < 0 < edges[f"group {labels[1]}"][0]
    for shown, table in (
        (edges, expected),
        (table_of(page, "Differences by centrality"), found.nodes()),
    ):
        assert shown["adjusted p"].tolist() == pytest.approx(np.sort(table["p_adjusted"]), abs=5e-4)
    whole = table_of(page, "Tests of the whole network")
    if len(labels) == 2:
        tests = found.max_difference, found.strength_difference
        expected = [[test.statistic, test.p_value] for test in tests]
    else:
        assert f"is {found.overall.statistic:.3f}, with p = {found.overall.p_value:.3f}" in str(
            page
        )
        assert whole["between"][::2].tolist() == ["x and y", "x and z", "y and z"]
        assert edges["between"][0].startswith("x and")
        expected = np.reshape(found.to_pandas("pairs").iloc[:, 2:].to_numpy(), (6, 3))
    np.testing.assert_allclose(whole.select_dtypes(float), expected, atol=5e-4)
    few = write(data, by=by, n_resamples=40, **options)
    assert ("None can reach 0.05" in str(few)) == (len(labels) == 3)
    assert "None can reach" not in str(page)
    assert str(page).count('<div class="viewer">') == 1 + len(labels)


def test_the_call_in_the_methods_writes_the_page_again(tmp_path):
    file, options = tmp_path / "study.html", {"select": "cv", "folds": np.int64(2), "n_rhos": 4}
    page = str(covpath.write_report(DATA, file, GROUPS, n_resamples=40, **options))
    call = html.unescape(re.search("<pre>(.*)</pre>", page)[1])
    assert (
        str(eval(call, {"covpath": covpath, "data": DATA, "file": file, "groups": GROUPS})) == page
    )
    assert f"covpath {covpath.__version__}" in text_of(page, "methods")


def test_the_page_holds_no_row(write):
    data = DATA.set_axis([f"person{k}" for k in range(len(DATA))])
    sites = pd.Series(np.resize(["Leiden", "Lund", "Lyon"], len(data)), data.index, name="site")
    page = str(write(data, covariates=sites, n_resamples=40))
    assert "Regressed out, and not drawn: site." in page
    assert not re.search("person|Lund", page)
    assert not set(re.findall(r"\d+\.\d{3,}", page)) & {str(x) for x in data.to_numpy().flat}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kind": "kendall", "gamma": 0.1}, "Kendall.*not penalised.*γ = 0.1.*Foygel, R"),
        ({"select": "fwer", "alpha": 0.1}, "was penalised.*at most 0.1.*Banerjee, O"),
        ({"select": "fdr", "adjust": "holm"}, "maximum likelihood.*Holm's"),
        ({"select": "stepwise"}, "single edges.*γ = 0 "),
        ({"select": "stars", "instability": 0.2, "n_rhos": 20}, "StARS at an instability of 0.2"),
        ({"penalty": "mcp", "zeros": [(0, 1)], "n_rhos": 5}, "mcp penalty, with given.*γ = 0 "),
    ],
)
def test_the_methods_follow_the_recipe(write, options, words):
    page = write(DATA, n_resamples=0, **options)
    assert re.search(words, text_of(page, "methods"), re.S)
    assert "Epskamp" not in text_of(page)
    expected = covpath.estimate_network(DATA, seed=3, **options)
    assert len(table_of(page, "Edges")) == expected.solution.n_edges
    assert text_of(write(DATA, n_resamples=0, select=expected), "edges") == text_of(page, "edges")


@pytest.mark.parametrize(
    ("missing", "words"),
    [("pairwise", "rows that have both"), ("complete", "out 2 rows with gaps leaves 298")],
)
def test_gaps_are_counted(write, missing, words):
    data = DATA.copy()
    data.iloc[0, :2] = data.iloc[5, 0] = np.nan
    page = write(data, missing=missing, n_resamples=0)
    assert re.search(f"300 rows.*3 missing values in 2 rows.*{words}", text_of(page, "table"))
    assert ("on the complete rows" in text_of(page, "edges")) == (missing == "pairwise")


def test_an_edge_that_one_row_made_is_pointed_out(write):
    data = DATA.copy()
    data.iloc[0, [0, 7]] = 500
    with pytest.warns(UserWarning, match="heavy-tailed"):
        page = write(data, n_resamples=0)
    assert table_of(page, "Edges").iloc[0, :2].tolist() == ["v0", "v7"]
    assert "extreme rows may have made them" in text_of(page, "edges")
    for clean in (write(DATA, n_resamples=0), write(data, n_resamples=0, kind="nonparanormal")):
        assert "extreme rows" not in text_of(clean)


def test_every_warning_is_given_once_and_is_in_the_page(write):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        page = write(DATA, n_resamples=5, rhos=[0.4, 0.3])
    grid, stability = (str(warning.message) for warning in caught)
    assert caught[0].category is covpath.GridEndWarning
    assert text_of(page, "warnings").count(grid) == 1
    assert "needs 39 resamples" in text_of(page, "warnings")
    assert "must be at least 10" in stability
    assert "must be at least 10" in text_of(page, "stability")


def test_what_cannot_be_had_is_left_out_with_the_reason(write, monkeypatch):
    wide = np.random.default_rng(0).normal(size=(30, 1001))
    wide[:, 1] += 9 * wide[:, 0]
    page = text_of(write(wide))
    assert "Left out: closeness and betweenness" in page
    assert re.search("tests of edges, because beyond 1,000.*give n_resamples", page, re.S)
    with pytest.warns(covpath.EmptyNetworkWarning):
        page = write(np.random.default_rng(0).normal(size=(200, 4)), n_resamples=40)
    assert "communities, because the network has no edge" in text_of(page)
    monkeypatch.setitem(sys.modules, "igraph", None)
    page = write(DATA, n_resamples=0)
    assert "communities, because this needs igraph" in text_of(page)
    assert "bridge strength" not in table_of(page, "Centrality")


def test_a_trial_decides_the_default_resamples(write, monkeypatch):
    assert "1,000 bootstrap resamples" in text_of(write(DATA.iloc[:, :3], n_rhos=3), "methods")
    page = text_of(write(DATA.iloc[:, :3], by=np.arange(300) % 6, n_rhos=3), "comparison")
    assert "with 6 groups it would take long" in page
    step = report._step

    def on_a_slow_machine(network, options, asked, n_jobs):
        if "seconds" in asked["arguments"]:
            asked["arguments"]["seconds"] *= 1e-9
        return step(network, options, asked, n_jobs)

    monkeypatch.setattr(report, "_step", on_a_slow_machine)
    assert "1,000 resamples would take over 120 s" in text_of(write(DATA), "stability")


def test_progress_names_each_step(write, capsys):
    write(DATA, n_resamples=40, progress=True)
    assert re.search("the bootstrap.*/40.*the stability.*/40", capsys.readouterr().err, re.S)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": ["a"]}, "1 labels for 8 variables"),
        ({"n_resamples": -1}, "n_resamples must be a whole number"),
        ({"by": "site"}, "by names 'site'"),
        ({"by": [1, 2]}, "by has 2 labels"),
        ({"by": [1] * 300}, "2 groups or more"),
        ({"by": "v0"}, "needs at least 2 rows"),
        ({"n_jobs": 0}, "n_jobs must be"),
        ({"seed": "one"}, "seed must be"),
        ({"kind": "rank"}, "kind must be"),
    ],
)
def test_bad_options_are_refused(write, tmp_path, options, message):
    with pytest.raises(covpath.InputError, match=message):
        write(DATA, **options)
    assert os.listdir(tmp_path) == []


def test_an_interrupt_leaves_an_earlier_report_whole(write, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (tmp_path / "study.html").write_text("earlier")
    monkeypatch.setattr(report, "detect", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write(DATA)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_r_writes_the_same_study(study, r, tmp_path):
    code = """
        colnames(x) <- paste0("v", 0:7)
        groups <- rep(c("x", "y"), each = 4)
        covpath::write_report(x, to, groups, seed = 3, n_resamples = 60, n_rhos = 20, gamma = 0.25)
    """
    r(code, x=DATA.to_numpy(), to=str(tmp_path / "r.html"))
    page = (tmp_path / "r.html").read_text("utf-8")
    assert (
        text_of(page).split("The analysis used")[0]
        == text_of(study[0]).split("The analysis used")[0]
    )
    assert "write_report(data, file, groups = groups, seed = 3, n_resamples = 60, n_rhos" in page


def test_the_command_has_the_functions_defaults_and_the_readers_notes(command, write, tmp_path):
    page, _ = command(DATA.assign(same=1), "--n-resamples", "40", "--seed", "3")
    own = write(DATA, n_resamples=40)
    for section in ("network", "centrality", "edges", "stability"):
        assert text_of(page, section) == text_of(own, section)
    assert re.search("same.*the same value in every sample", text_of(page, "table"))
    assert tmp_path.name not in page
    assert main(shlex.split(html.unescape(re.search("<pre>covpath (.*)</pre>", page)[1]))) == 0
    assert (tmp_path / "study.html").read_text("utf-8") == page


def test_the_command_compares_the_groups_of_a_column(command, write):
    data = DATA.assign(site=np.resize(["north", "south"], len(DATA)))
    page, _ = command(data, "--by", "site", "--n-resamples", "40", "--seed", "3")
    own = write(data, by="site", n_resamples=40)
    assert "The network of group south" in page
    for section in ("table", "edges", "comparison"):
        assert text_of(page, section) == text_of(own, section)


def test_the_command_reports_on_a_given_penalty_and_on_a_matrix(command):
    page, said = command(DATA, "--rho", "0.2", "--n-resamples", "40", "--covariates", "v7")
    assert "ρ = 0.2 was given" in page
    assert said == ""
    shown = table_of(page, "Edges")
    expected = covpath.fit_precision(data=DATA, rho=0.2, covariates=["v7"]).edges()["weight"]
    assert sorted(shown["weight"]) == pytest.approx(np.sort(expected), abs=5e-4)
    assert ((shown["lower"] <= shown["weight"]) & (shown["weight"] <= shown["upper"])).all()
    page, said = command(DATA.corr(), "--cov", "--n-samples", "300")
    assert "the bootstrap, because a matrix has no rows" in said
    assert "adjusted p" in table_of(page, "Edges")
    assert "give --n-samples" in command(DATA.corr(), "--cov", "--rho", "0.1")[1]
    assert "would overwrite" in command(DATA, "--plot", "study.html")[1]


def test_no_rule_is_blamed_for_an_empty_network_at_a_given_penalty(command):
    page, said = command(DATA, "--rho", "0.99", "--n-resamples", "40")
    assert "The network at rho = 0.99 is empty: try a smaller one with --rho." in said
    assert "chosen by" not in said + text_of(page, "warnings")
    for select in ("ebic", "cv", "stars"):
        with pytest.warns(covpath.EmptyNetworkWarning, match="at rho = 0.99 is empty.*with rhos"):
            covpath.estimate_network(DATA, select, 1, rhos=[0.99])


def test_in_a_browser_names_stay_text_and_tables_sort(visit, write, tmp_path):
    data = DATA.set_axis([*HOSTILE, "v6", "<i>age"], axis=1)
    options = {"covariates": "<i>age", "n_rhos": 10}
    write(data, groups=["<u>"] * 3 + ["&lt;"] * 4, by=HOSTILE[:2] * 150, n_resamples=40, **options)
    page, network = visit(tmp_path / "study.html"), covpath.estimate_network(data, **options)
    viewer = Viewer(page)
    assert page.locator("script").count() == 4
    assert page.get_by_role("heading", name="The network of group </script><b>").count() == 1
    assert "not drawn: <i>age" in page.locator("#table").inner_text()
    assert "</script><b>" in page.locator("#centrality svg text").all_text_contents()
    viewer.part(".search").fill("</scr")
    page.keyboard.press("Enter")
    assert list(viewer.neighbours()) == list(neighbours(network.solution, HOSTILE[0]))
    assert viewer.part(".groups bdi").all_text_contents() == ["<u>", "&lt;"]
    viewer.part(".colours").select_option("community")
    count = len(set(covpath.node_communities(network)["community"]))
    assert viewer.part(".groups bdi").all_text_contents() == [str(k + 1) for k in range(count)]

    central = covpath.node_centrality(network)
    rising = central["node"][np.argsort(central["expected_influence"])].tolist()
    for expected in (rising[::-1], rising):
        page.get_by_role("button", name="expected influence", exact=True).press("Enter")
        assert page.locator("#centrality td:first-child").all_text_contents() == expected
    page.get_by_role("link", name="Methods").click()
    assert page.locator("#methods").bounding_box()["y"] < page.viewport_size["height"]
