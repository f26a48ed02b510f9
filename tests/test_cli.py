import csv
import gzip
import io
import os
import subprocess
import sys
from functools import partial

import covpath
import numpy as np
import openpyxl
import pandas as pd
import pytest
from covpath._cli import main

RNG = np.random.default_rng(1)
VALUES = np.round(700 * (RNG.normal(size=(30, 3)) + RNG.normal(size=(30, 1)) * [2, -2, 1]), 2)
FRAME = pd.DataFrame(VALUES, columns=["größe", "net, 50%", "b"])
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")
HEADER, *ROWS = CLEAN.splitlines()
GERMAN = FRAME.to_csv(index=False, sep=";", decimal=",")


@pytest.fixture
def run(tmp_path, capsysbinary, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(content, *arguments):
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        status = main(["data", *arguments])
        return status, *(stream.decode() for stream in capsysbinary.readouterr())

    return command


def workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


SHEET = [["Survey"], [], [None, *FRAME], *([None, *row] for row in VALUES.tolist())]
SAVED_AS = {
    "tsv": FRAME.to_csv(index=False, sep="\t"),
    "gzip": gzip.compress(CLEAN.encode()),
    "xlsx": workbook(SHEET),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "declared delimiter": "sep=;\n" + GERMAN,
    "thousands": FRAME.apply(lambda column: column.map("{:,.2f}".format)).to_csv(index=False),
    "title": "Survey of 2024,,\n\n" + CLEAN + "\nSource: nobody\n",
    "blank rows": "\n,,\n\n".join([HEADER, *ROWS]),
    "trailing delimiter": "\n".join([HEADER, *(row + "," for row in ROWS)]),
    "write.csv": FRAME.rename(lambda k: str(3 * k)).to_csv(quoting=csv.QUOTE_NONNUMERIC),
    "write.table": FRAME.to_csv(sep=" ", quoting=csv.QUOTE_NONNUMERIC, index_label=False),
    "dates": FRAME.set_index(pd.date_range("2024-01-01", periods=30, name="day")).to_csv(),
    "ids": FRAME.assign(subject_id=RNG.permutation(30)).to_csv(index=False),
    "totals": FRAME.rename("r{}".format).to_csv() + "Total,1,2,3\n",
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_table_gives_the_same_edges_however_it_was_saved(run, form):
    status, out, _ = run(SAVED_AS[form], "--rho", "0.1", "--kind", "covariance", "--edges", "-")
    header, *edges = csv.reader(io.StringIO(out))
    expected = covpath.fit_precision(data=FRAME, rho=0.1, kind="covariance").edges().tolist()
    assert (status, header) == (0, ["from", "to", "partial_correlation"])
    assert [(a, b, float(weight)) for a, b, weight in edges] == expected


@pytest.mark.parametrize(
    ("form", "note"), [("dates", "'day'"), ("ids", "'subject_id'"), ("windows", "Windows-1252")]
)
def test_what_is_left_out_or_assumed_gets_a_note(run, form, note):
    assert note in run(SAVED_AS[form])[2]


@pytest.mark.parametrize("spelling", ["", "NA", "n/a", "#N/A", "NaN", ".", "NULL"])
def test_missing_values(run, spelling):
    content = f"{CLEAN}1,{spelling},2\n"
    assert "line 32, column 'net, 50%'" in run(content)[2]
    assert run(content, "--missing", "complete")[1] == run(CLEAN)[1]


@pytest.mark.parametrize(
    ("content", "arguments", "cause"),
    [
        ("", [], "empty"),
        (HEADER, [], "no rows"),
        (CLEAN + "1,2\n", [], "line 32 has 2 cells"),
        (CLEAN + "1,2,3,4\n", [], "line 32 has 4 cells"),
        (CLEAN + "1,2,oops\n", [], "line 32, column 'b': 'oops'"),
        ("a,b\n5 kg,1\n7.5kg,3\n", [], "'5 kg'"),
        ("a,b\n5%,1\n7%,3\n", [], "'5%'"),
        ("a;b\n1,234;2\n3,456;5\n", [], "--decimal"),
        ("a;b\n1,5;2\n3.5;5\n", [], "decimal comma"),
        ("2001,2002,2003\n1,5,2\n4,2,2\n", [], "--header"),
        ("n,a\nx,1\ny,3\nz,2\n", [], "two variables, but there is only 'a'; left out column 'n'"),
        ("a,b\n1,.5\n.5,1\n", ["--cov", "--rho", "1", "--drop", "a"], "two variables"),
        ("a,a\n1,2\n3,5\n", [], "called 'a'"),
        (workbook(SHEET, SHEET), [], "--sheet"),
        (workbook([["a", "b"], [1, "=A2"], [2, "=A3"]]), [], "'=A2'"),
        (gzip.compress(CLEAN.encode())[:50], [], "gzip"),
        (bytes(range(256)), [], "text"),
        ("a,b\nx\0,1\n", [], "line 2 has a NUL"),
        (CLEAN, ["--cov", "--rho", "1"], "square"),
        (CLEAN, ["--cov"], "--n-samples"),
        (
            "a,b\n1,.5\n.5,1\n",
            ["--cov", "--n-samples=9", "--select=cv"],
            "--select cv needs samples",
        ),
        (CLEAN, ["--n-edges", "-1"], "--n-edges"),
        (CLEAN, ["--kind", "clr"], "none can be negative"),
        (CLEAN, ["--kind", "pearson"], "pearson"),
        (CLEAN, ["--rho", "1", "--select", "cv"], "not allowed"),
        (CLEAN, ["--edges", "data"], "overwrite"),
        (CLEAN, ["--save", "nowhere/fit.npz"], "folder"),
        (CLEAN, ["--plot", "network.doc"], ".png"),
        (CLEAN, ["--drop", "z"], "no column 'z'"),
        ("a,b\n1,1\n1,1\n", ["--cov", "--rho", "0"], "no solution"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_bad_input_gets_one_line_and_status_2(run, content, arguments, cause):
    status, out, err = run(content, *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_the_input_is_not_overwritten_under_another_spelling(run, tmp_path):
    (tmp_path / "data").touch()
    # Where case counts, a link stands in for a file system that ignores it.
    if not (tmp_path / "DATA").exists():
        (tmp_path / "DATA").hardlink_to(tmp_path / "data")
    assert "overwrite the input" in run(CLEAN, "--edges", "DATA")[2]


def test_an_output_can_go_to_the_null_device(run):
    assert run(CLEAN, "--edges", os.devnull)[:2] == run(CLEAN)[:2]


def test_hints_settle_what_is_ambiguous(run):
    assert run("a;b\n1,234;2\n3,456;5\n1;1\n", "--decimal", ",")[0] == 0
    assert run("2001,2002,2003\n1,5,2\n4,2,3\n", "--header")[1].startswith("3 variables, 2 samples")
    assert run(SAVED_AS["ids"], "--keep", "subject_id", "--drop", "b")[1].startswith("3 variables")
    assert run(workbook(SHEET[:9], SHEET), "--sheet", "Sheet2")[1] == run(CLEAN)[1]
    assert run(FRAME.T.to_csv(), "--transpose")[1] == run(CLEAN)[1]
    assert "рост" in run(CLEAN.replace("größe", "рост").encode("cp1251"), "--encoding", "cp1251")[1]


@pytest.mark.parametrize("select", ["ebic", "cv", "stars"])
def test_outputs_hold_the_chosen_network(run, tmp_path, select):
    outputs = ["--edges", "e.csv", "--plot", "n.png", "--save", "f.npz"]
    status, out, _ = run(CLEAN, "--select", select, *outputs)
    assert status == 0
    assert f"chosen by {select} among 50): {len(pd.read_csv('e.csv'))} edges" in out
    assert (tmp_path / "n.png").read_bytes().startswith(b"\x89PNG")
    assert covpath.load("f.npz").names == list(FRAME)


@pytest.mark.parametrize("choice", [["--rho", "0.2"], ["--select", "ebic"], ["--select", "cv"]])
def test_a_free_diagonal_keeps_the_variances(run, choice):
    for flags, share in ([], 1), (["--free-diagonal"], 0):
        assert run(CLEAN, *choice, *flags, "--save", "f.npz")[0] == 0
        point = covpath.load("f.npz")[-1]
        np.testing.assert_allclose(point.covariance.diagonal(), 1 + share * point.rho, atol=0.02)


WALK = pd.DataFrame(RNG.normal(size=(20, 24)).cumsum(axis=1).round(2)).add_prefix("x")
COUNTS = (FRAME.rank() // 7).astype(int)


@pytest.mark.parametrize(
    ("frame", "arguments", "select"),
    [
        (FRAME, ["--select", "auto"], covpath.estimate_network),
        (WALK, ["--select", "auto"], covpath.estimate_network),
        (FRAME, ["--select", "fwer"], covpath.select_fwer),
        (WALK, ["--select", "stars"], partial(covpath.select_stars, seed=0)),
        (WALK, ["--n-edges", "9"], partial(covpath.select_size, n_edges=9)),
        *(
            (COUNTS, ["--n-edges=2", "--kind", k], partial(covpath.select_size, n_edges=2, kind=k))
            for k in ("polychoric", "clr")
        ),
    ],
)
def test_each_rule_gives_the_network_of_its_function(run, frame, arguments, select):
    out = run(frame.to_csv(index=False), *arguments, "--edges", "-")[1]
    found, expected = pd.read_csv(io.StringIO(out)), select(frame).solution.to_pandas()
    assert found.iloc[:, :2].to_numpy().tolist() == expected.iloc[:, :2].to_numpy().tolist() != []
    np.testing.assert_allclose(found.partial_correlation, expected.weight, atol=1e-3)


def test_stars_stops_early_unless_the_path_is_saved(run):
    command = WALK.to_csv(index=False), "--select", "stars"
    assert "among 50" in run(*command, "--save", "f.npz")[1]
    assert "among 50" not in run(*command)[1]


def test_auto_is_recommended_for_a_wide_table_alone(run):
    advice, wide = "--select auto suits", WALK.to_csv(index=False)
    assert advice in run(wide)[2].splitlines()[0]
    assert advice not in run(wide, "--select", "ebic")[2] + run(CLEAN)[2]


def test_a_matrix_with_row_names_gives_what_its_data_give(run):
    from_matrix = run(FRAME.corr().to_csv(), "--cov", "--n-samples", "30")[1]
    assert from_matrix.splitlines()[:2] == run(CLEAN)[1].splitlines()[:2]


def test_names_stay_text_and_numbers_stay_numbers(run):
    content = FRAME.set_axis(["=A1", "-x", "@y"], axis=1).to_csv(index=False)
    first, second, weight = run(content, "--edges", "-")[1].splitlines()[1].split(",")
    assert (first, second) == ("'=A1", "'-x")
    assert float(weight) < 0


def test_the_module_runs_as_a_command():
    command = [sys.executable, "-m", "covpath"]
    piped = subprocess.run([*command, "-"], input=CLEAN.encode(), capture_output=True)
    assert piped.stdout.startswith(b"3 variables, 30 samples")
    absent = subprocess.run([*command, "absent.csv"], capture_output=True, text=True)
    assert absent.returncode == 2
    assert absent.stderr == "covpath: error: absent.csv: No such file or directory\n"


def test_a_reader_that_has_left_is_no_error():
    command = [sys.executable, "-m", "covpath", "-", "--rho", "0.1", "--edges", "-"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, **pipes) as process:
        process.stdout.close()
        process.stdin.write(CLEAN.encode())
        process.stdin.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_centralities_are_written(run, tmp_path):
    table = FRAME.assign(**{"=apart": np.round(RNG.normal(size=30), 2)})
    assert run(table.to_csv(index=False), "--rho", "0.5", "--centrality", "c.csv")[0] == 0
    expected = covpath.node_centrality(covpath.fit_precision(data=table, rho=0.5)).to_pandas()
    expected.loc[3, "node"] = "'=apart"
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "c.csv"), expected)
    written = (tmp_path / "c.csv").read_text("utf-8")
    assert written.endswith("'=apart,0.0,0.0,,0.0\n")
    assert run(table.to_csv(index=False), "--rho", "0.5", "--centrality", "-")[1] == written
    assert "overwrite the input" in run(CLEAN, "--centrality", "data")[2]
    assert "only one of" in run(CLEAN, "--centrality", "-", "--edges", "-")[2]


def test_stepwise_selection_takes_samples_or_their_matrix(run):
    expected = covpath.estimate_network(FRAME, "stepwise").solution.edges()["weight"]
    for content, flags in [(CLEAN, []), (FRAME.corr().to_csv(), ["--cov", "--n-samples", "30"])]:
        _, out, _ = run(content, "--select", "stepwise", "--edges", "-", *flags)
        assert pd.read_csv(io.StringIO(out)).iloc[:, 2].tolist() == pytest.approx(expected)


# Waves of different lengths have no correlation.
WAVES = np.sin(np.outer(np.arange(400), [7, 19, 43, 101]) * np.pi / 200 + 1)


@pytest.mark.parametrize(
    ("values", "flags", "advice"),
    [
        (WAVES[:, :1] + 0.1 * WAVES, ["--select=auto"], "end: try a smaller one with --rho."),
        (WAVES, [], "try --select stars, or --select cv."),
        (WAVES, ["--select=fwer"], "try --n-edges."),
        (WAVES[:4], ["--select=stepwise"], "use --select fwer, or --select ebic"),
        (WAVES, ["--kind=clr"], "use --kind correlation"),
    ],
)
def test_advice_names_the_commands_own_flags(run, values, flags, advice):
    _, _, said = run(pd.DataFrame(values, columns=list("abcd")).to_csv(index=False), *flags)
    assert said.rstrip().endswith(advice)


def test_a_name_that_reads_like_advice_is_quoted_as_it_is(run):
    assert "column 'by select_cv'" in run("a,by select_cv\n.1,2\n.5,\n.3,4\n")[2]


@pytest.mark.parametrize(
    "name", ["a;=4+4", "a;=4+4;", 'a;"=4"', "a\t@b", "a\n+b", "a; -b", "\uff1d4"]
)
@pytest.mark.parametrize("output", ["--edges", "--centrality"])
def test_no_cell_is_a_formula_however_a_spreadsheet_splits_the_lines(run, name, output):
    content = FRAME.set_axis(["x", name, "y"], axis=1).to_csv(index=False)
    out = run(content, "--rho", "0.01", output, "-")[1]
    for separator in ";\t":
        cells = [cell for row in csv.reader(io.StringIO(out), delimiter=separator) for cell in row]
        assert not [cell for cell in cells if cell.strip().startswith(tuple("=+-@\uff1d"))]
    assert name in [row[0].replace("'", "") for row in csv.reader(io.StringIO(out))]


def test_a_name_with_any_separator_is_quoted(run):
    content = FRAME.set_axis(["a;b", 'c"d', "e f"], axis=1).to_csv(index=False)
    lines = run(content, "--rho", "0.01", "--centrality", "-")[1].splitlines()[1:]
    assert [line.split(",")[0] for line in lines] == ['"a;b"', '"c""d"', "e f"]


@pytest.mark.parametrize("p", [3, 151])
def test_either_picture_can_be_had_at_any_size(run, tmp_path, p):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(30, p))).add_prefix("x")
    command = frame.to_csv(index=False), "--rho", "0.6", "--plot", "n.svg"
    for kind in ("network", "heatmap"):
        assert run(*command, "--plot-kind", kind)[0] == 0
        assert ("<image" in (tmp_path / "n.svg").read_text("utf-8")) == (kind == "heatmap")
    assert "from --plot" in run(CLEAN, "--plot-kind", "network")[2]


@pytest.mark.parametrize(
    "flags",
    [
        "--na-values -99,-1.5",
        "--na-values=-99,-1.5",
        "--na-values -99 -1.5",
        "--na-values -99.0 --na-values -15e-1",
    ],
)
def test_codes_for_missing_values_may_start_with_a_minus(run, flags):
    content = CLEAN + "1,-99,2\n-1.50,3,4\n"
    assert "missing on line 32" in run(content, *flags.split())[2]
    assert run(content, *flags.split(), "--missing", "complete") == run(CLEAN)


def test_the_separator_and_the_columns_can_be_named(run):
    content = FRAME.assign(more=FRAME.b**2).to_csv(index=False, sep="~")
    assert run(content, "--sep", "~", "--columns", "größe:b") == run(CLEAN)


def test_covariates_may_be_numbers_or_text(run):
    rng = np.random.default_rng(1)
    people = pd.DataFrame({"age": rng.normal(size=30), "site": rng.choice(["x", "y", "7"], 30)})
    expected = covpath.fit_precision(data=FRAME, rho=0.01, covariates=people).edges()["weight"]
    content = FRAME.join(people).to_csv(index=False)
    _, out, said = run(content, "--covariates", "age,site", "--rho", "0.01", "--edges", "-")
    assert pd.read_csv(io.StringIO(out)).partial_correlation.tolist() == pytest.approx(expected)
    assert said == ""
    assert "no column 'sex'" in run(content, "--covariates", "sex")[2]


def test_the_cores_doubts_name_flags_that_work(run):
    rng = np.random.default_rng(0)
    shared = rng.normal(size=(200, 1)) + rng.normal(size=(200, 5))
    ratings, amounts = (
        np.clip(np.round(4 + 1.5 * shared), 0, 8),
        np.exp(2 * rng.normal(size=(200, 30))),
    )
    coded = np.where(np.arange(200)[:, None] == 7, -99, ratings)
    for values, first, flag, more in [
        (coded, ["--missing=complete"], "--na-values", "-99"),
        (ratings, ["--kind=polychoric"], "--max-levels", "9"),
        (amounts / 100, ["--kind=clr"], "--pseudocount", "auto"),
        (amounts, ["--select=auto"], "--kind", "nonparanormal"),
    ]:
        content = pd.DataFrame(values).add_prefix("v").to_csv(index=False)
        assert flag in run(content, *first)[2]
        status, _, said = run(content, *first, flag, more)
        assert (status, flag in said) == (0, False)


def test_a_matrix_gives_the_network_of_its_table(run):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(90, 4)).cumsum(axis=1)).add_prefix(
        "v"
    )
    for rule in ("--select=auto", "--select=fwer", "--n-edges=2"):
        expected = run(table.to_csv(index=False), rule)[1].splitlines()[:2]
        matrix = table.cov().to_csv()
        assert run(matrix, "--cov", "--n-samples=90", rule)[1].splitlines()[:2] == expected


def test_edges_are_tested_and_reweighted(run, tmp_path):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(90, 4)).cumsum(axis=1))
    table = table.set_axis(["a", "=b", "007", "d"], axis=1)
    content, expected = table.to_csv(index=False), covpath.edge_tests(table, 0.01, "holm")
    flags = "--alpha=0.01", "--adjust=holm"
    found = pd.read_csv(io.StringIO(run(content, "--tests", "-", *flags)[1]))
    assert (found.to[0], list(found)[2]) == ("'=b", "partial_correlation")
    assert found.p_adjusted.tolist() == pytest.approx(expected["p_adjusted"])
    assert "pass their tests): 3 edges" in run(content, "--select=fdr", *flags)[1]
    assert "no use for --alpha" in run(content, "--alpha=0.01")[2]

    prior = [("007", "d", 0.5), ("a", "d", np.inf)]
    fit = covpath.fit_precision(data=table, rho=0.05, penalty="mcp", shape=2, pair_weights=prior)
    flags = "--penalty=mcp", "--shape=2", "--rho=0.05", "--pair-weights=w.csv", "--edges=-"
    for text in ("007,d,0.5\na,d,inf\n", "weight\tfrom\tto\n0.5\t007\td\ninf\ta\td\n"):
        (tmp_path / "w.csv").write_text(text)
        found = pd.read_csv(io.StringIO(run(content, *flags)[1]))
        assert found.partial_correlation.tolist() == pytest.approx(fit.edges()["weight"])
    for text, cause in [("a,z,1\n", "names 'z'"), ("a,d,1\na,d,\n", "w.csv, line 2 has no weight")]:
        (tmp_path / "w.csv").write_text(text)
        assert cause in run(content, *flags)[2]


def test_groups_are_fitted_jointly_and_compared(senate, tmp_path, monkeypatch, capsys):
    import pandas as pd

    monkeypatch.chdir(tmp_path)
    table = senate.to_pandas().iloc[:240, 1:5].assign(part=["=x", "y", "z"] * 80)
    table.to_csv("in.csv", index=False)
    files = ["--edges", "e.csv", "--save", "f.npz", "--plot", "p.png", "--centrality", "c.csv"]
    assert main(["in.csv", "--by", "part", "--joint", "fused", "--tests", "t.csv", *files]) == 0
    expected = covpath.estimate_joint(table, "part", "fused")
    assert capsys.readouterr().out.startswith(f"{expected}\nComparison of 3 networks")
    assert repr(covpath.load("f.npz")) == repr(expected)
    assert pd.read_csv("e.csv")["'=x"].tolist() == pytest.approx(expected.edges()["=x"])
    assert pd.read_csv("c.csv")["group"].unique().tolist() == ["'=x", "y", "z"]
    assert set(pd.read_csv("t.csv")["second"]) == {"y", "z"}
    assert main(["in.csv", "--by", "part", "--rho", "0.1", "--rho-joint", "0.2"]) == 0
    assert capsys.readouterr().out.strip() == repr(covpath.fit_joint(table, 0.1, 0.2, by="part"))
    table.assign(part=table["part"].mask(table.index == 5)).to_csv("gap.csv", index=False)
    for words, message in {
        "gap.csv --by part": "label is missing on line 7",
        "in.csv --by parts": "parts",
        "in.csv --joint chain": "--joint needs groups",
        "in.csv --by part --rho 0.1": "give both",
        "in.csv --by part --penalty mcp": "no use for --penalty",
        "in.csv --by part --select stars": "--select must be",
    }.items():
        assert main(words.split()) == 2
        assert message in capsys.readouterr().err
