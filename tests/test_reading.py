"""The command reads each table as its clean twin, or names the cause."""

import csv
from functools import partial

import numpy as np
import pandas as pd
import pytest
from covpath import InputError
from covpath._cli.reader import text

from .tables import assert_reads_as, read_text

RNG = np.random.default_rng(3)
ITEMS = pd.DataFrame(
    RNG.integers(1, 4, (60, 4)) + RNG.integers(0, 3, (60, 1)),
    pd.Index([f"s{k}" for k in range(60)], name="sample"),
    list("abcd"),
)
LEVELS = (ITEMS + RNG.normal(size=ITEMS.shape)).round(3)
HEADER, *ROWS = ITEMS.to_csv().splitlines()
BARE = ITEMS.to_csv(index=False, header=False)


@pytest.fixture
def reading(tmp_path):
    return partial(read_text, tmp_path)


def with_rows(frame, *rows, label="", index=True):
    more = pd.DataFrame(rows, [label] * len(rows))
    return frame.to_csv(index=index) + more.to_csv(header=False, index=index)


def with_first(name, column):
    return ITEMS.set_axis(pd.Index(column, name=name)).to_csv()


QUALTRICS = {"StartDate": "2024-01-01", "Status": 0, "IPAddress": "192.168.100.200"}
QUALTRICS |= {"Progress": 100, "Duration (in seconds)": RNG.integers(60, 99, 60)}
SURVEY = ITEMS.assign(**QUALTRICS).to_csv(index=False).splitlines()
SURVEY[1:1] = [",".join(["How often?"] * 9), ",".join(['"{""ImportId"":""QID1""}"'] * 9)]
TWINS = {
    "sums": (with_rows(ITEMS, ITEMS.sum()), "line 62"),
    "sums without labels": (with_rows(ITEMS, ITEMS.sum(), index=False), "line 62"),
    "sums in any language": (with_rows(ITEMS, ITEMS.sum(), label="Σ"), "line 62"),
    "means": (with_rows(ITEMS, ITEMS.mean().round(2), index=False), "line 62"),
    "medians": (with_rows(ITEMS, ITEMS.median()), "line 62"),
    "means and more": (with_rows(ITEMS, ITEMS.mean(), ITEMS.std(), index=False), "line 63"),
    "described": (ITEMS.to_csv() + ITEMS.describe().to_csv(header=False), "line 62"),
    "sums on top": (
        "\n".join([HEADER, with_rows(ITEMS, ITEMS.sum()).split()[-1], *ROWS]),
        "line 2",
    ),
    "subtotals": ("\n".join([HEADER, *ROWS[:9], "Subtotal,9,9,9,9", *ROWS[9:]]), "line 11"),
    "a score": (ITEMS.assign(score=ITEMS.sum(axis=1)).to_csv(), "'score'"),
    "participants": (with_first("Participant No.", RNG.permutation(10**4)[:60]), "Participant"),
    "repeated subjects": (with_first("subject", np.arange(60) // 3), "'subject'"),
    "numbers with gaps": (with_first("k", 100 + np.arange(60) * 11 // 10), "'k'"),
    "shuffled numbers": (ITEMS.assign(k=RNG.permutation(60)).to_csv(), "'k'"),
    "labels like numbers": (with_first("well", [f"{k}_{k % 7}" for k in range(60)]), "'well'"),
    "a survey": ("\n".join(SURVEY), "'Progress'"),
    "units": ("a,b,c,d\nkg,,%,m/s\n" + BARE, "line 2"),
    "no units": ("a,b,c,d\n-,-,-,-\n" + BARE, "line 2"),
    "no units, or none given": ("a,b,c,d\n-,,-,-\n" + BARE, "line 2"),
    "groups above": ("Mood,Mood,Sleep,Sleep\na,b,c,d\n" + BARE, "line 1"),
    "spans above": ("Mood,,Sleep,\na,b,c,d\n" + BARE, "line 1"),
    "a preamble": ("Study,Sleep\nN,60\n" + ITEMS.to_csv(), "line 2"),
    "comments": ('!title\t"x"\n' * 70 + ITEMS.to_csv(sep="\t") + "!end\n", "68 more"),
    "joined files": ("\n".join([HEADER, *ROWS[:9], HEADER, *ROWS[9:]]), "line 11"),
    "savetxt": ("# a b c d\n" + BARE.replace(",", " "), ""),
}


@pytest.mark.parametrize("form", TWINS)
def test_what_is_no_data_is_left_out_with_a_note(reading, form):
    content, note = TWINS[form]
    found = reading(content)
    assert_reads_as(found, ITEMS)
    assert note in " ".join(found.notes)


@pytest.mark.parametrize("seed", range(20))
def test_plain_data_lose_nothing(reading, seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(12, 80), rng.integers(2, 30)
    common = rng.normal(size=shape) + rng.normal(size=(shape[0], 1))
    draws = [common.round(1), (3 + common).round(), rng.poisson(np.exp(2 * common)), common > 1]
    draws += [common.argsort(axis=0), np.vstack([common.round(), np.zeros(shape[1])])]
    for values in draws:
        frame = pd.DataFrame(values).add_prefix("x")
        found = reading(frame.to_csv(index=False))
        assert_reads_as(found, frame)


def test_measurements_are_kept_whatever_they_are_called(reading):
    for names in (["patient", "sample", "total", "number"], ["HI", "IA", "CRAIG_ID", "IL"]):
        frame = ITEMS.set_axis(names, axis=1)
        assert_reads_as(reading(frame.to_csv(index=False)), frame)
    for labels in (["poor", "average"] * 30, [*ITEMS.index[1:], "Max"]):
        assert_reads_as(reading(with_first("rating", labels)), ITEMS)


def test_what_is_doubtful_but_used_gets_a_note(reading):
    assert "line 62 has no label" in reading(ITEMS.to_csv() + ",9,1,9,1\n").notes[-1]
    assert "may be an ID" in reading(with_first("k", RNG.permutation(9000)[:60] + 1000)).notes[-1]


def test_headings_that_only_together_tell_columns_apart_are_joined(reading):
    found = reading("Mood,Mood,Sleep,\nam,pm,am,pm\n" + BARE)
    assert found.table.columns == ["Mood am", "Mood pm", "Sleep am", "Sleep pm"]


def test_a_row_that_numbers_many_columns_is_a_heading(reading):
    frame = pd.DataFrame(RNG.integers(1, 6, (20, 12))).add_prefix("q")
    header, *rows = frame.to_csv(index=False).splitlines()
    assert_reads_as(reading("\n".join([header, ",".join(map(str, range(1, 13))), *rows])), frame)


@pytest.mark.parametrize("names", [["7001", "1902", "0655", "4603"], ["4", "1", "3", "2.50"]])
def test_numbers_beside_a_heading_of_labels_are_names(reading, names):
    frame = ITEMS.set_axis(names, axis=1)
    assert_reads_as(reading(frame.to_csv()), frame)
    assert_reads_as(reading(frame.T.rename_axis("gene").to_csv(), transpose=True), frame)


@pytest.mark.parametrize(
    "content",
    [
        "7001,1902,655,4603\n" + BARE,
        "3,1,4,2\n" + LEVELS.to_csv(index=False, header=False),
        "\n".join(["strain,3,1,4,2", *ROWS]),
        "0.5,1,1.5,2,2.5,3,3.5,4\n"
        + pd.concat([LEVELS] * 2, axis=1).to_csv(header=False, index=False),
    ],
    ids=["far", "whole", "labelled", "a scale"],
)
def test_a_first_row_that_may_be_names_is_asked_about(reading, content):
    with pytest.raises(InputError, match="--header or --no-header"):
        reading(content)
    assert [len(reading(content, header=flag).table) for flag in (True, False)] == [60, 61]


@pytest.mark.parametrize("index", [True, False])
def test_a_first_row_like_the_others_is_a_sample(reading, index):
    found = reading(LEVELS.to_csv(header=False, index=index))
    np.testing.assert_array_equal(found.table.values, LEVELS)


@pytest.mark.parametrize(
    "content",
    [
        LEVELS.T.rename_axis("gene").to_csv(),
        "Expression\n" + LEVELS.T.to_csv(sep=";", decimal=","),
        LEVELS.T.to_csv(sep=" ", quoting=csv.QUOTE_NONNUMERIC, index_label=False),
        LEVELS.T.to_csv(header=False),
        LEVELS.reset_index(drop=True).T.to_csv(),
        LEVELS.assign(group="ill").T.to_csv(),
        LEVELS.T.set_index(pd.Index(["is a gene"] * 4), append=True).to_csv(),
    ],
    ids=["named", "titled", "write.table", "no samples", "numbered", "a group", "described"],
)
def test_variables_in_rows(reading, content):
    assert_reads_as(reading(content, transpose=True), LEVELS)


def test_variables_in_rows_are_noticed(reading):
    genes = ITEMS.T.rename_axis("gene").to_csv()
    with pytest.raises(InputError, match="--transpose"):
        reading(genes)
    assert reading(genes, transpose=False, kind="covariance").table.shape == (4, 60)
    assert "--transpose" in reading(ITEMS.T.to_csv()).doubt
    assert reading(ITEMS.to_csv()).doubt is None
    with pytest.raises(InputError, match="column 3, row 'b': 'oops'"):
        reading("gene,x,y\na,1,2\nb,3,oops\n", transpose=True)


@pytest.mark.parametrize("gap", ["#NULL!", "#DIV/0!", ".a", "-nan", " ", "NA"])
def test_spellings_of_a_gap(reading, gap):
    values = reading(f"a,b\n{gap},1\n2,{gap}\n4,3\n").table.values
    np.testing.assert_array_equal(values, [[np.nan, 1], [2, np.nan], [4, 3]])


@pytest.mark.parametrize("word", ["1_000", "inf", "1e999", "<5"])
def test_what_python_takes_for_a_number_need_not_be_one(reading, word):
    with pytest.raises(InputError, match=f"line 3, column 'b': '{word}'"):
        reading(f"a,b\n1,2\n3,{word}\n")


def test_a_decimal_mark_that_shows_late_applies_to_every_row(reading):
    early = "a;b\n" + "1.250;7\n" * 300
    assert reading(early + "2,5;1\n").table.values[[0, -1], 0].tolist() == [1250, 2.5]
    assert reading(early + "2.5;1\n").table.values[[0, -1], 0].tolist() == [1.25, 2.5]
    with pytest.raises(InputError, match="--decimal"):
        reading(early)


@pytest.mark.parametrize("block", [1, 100])
@pytest.mark.parametrize(("sep", "decimal"), [",.", ";,", " .", "\t,", ",,"])
def test_numpy_and_csv_share_the_blocks_of_a_file(reading, monkeypatch, block, sep, decimal):
    monkeypatch.setattr(text, "_BLOCK", block)
    labels = [*(f"s{k}.x" for k in range(57)), 'a "b"', "two\nlines", "né,e"]
    frame = (LEVELS / 7).mask(LEVELS > 5.5).set_axis(labels)
    content = frame.to_csv(sep=sep, decimal=decimal, na_rep="NA")
    assert_reads_as(reading(content), frame)
    assert_reads_as(reading(content, transpose=True, drop=["né,e"]), frame[:-1].T)
    with pytest.raises(InputError, match="line 64, column 'c'"):
        reading(content + "\n" + sep.join(["s", "1", "2", "nine", "4"]))


MATRICES = {
    "whole": ",a,b,c\na,1,.4,-.2\nb,.4,1,.5\nc,-.2,.5,1",
    "rows reordered": ",a,b,c\nc,-.2,.5,1\nb,.4,1,.5\na,1,.4,-.2",
    "no labels": "a,b,c\n1,.4,-.2\n.4,1,.5\n-.2,.5,1",
    "no header": "a,1,.4,-.2\nb,.4,1,.5\nc,-.2,.5,1",
    "write.table": "a b c\na 1 .4 -.2\nb .4 1 .5\nc -.2 .5 1",
    "lower": ",a,b,c\na,1,,\nb,.4,1,\nc,-.2,.5,1",
    "upper": ",a,b,c\na,1,.4,-.2\nb,NA,1,.5\nc,NA,NA,1",
    "ragged": "a b c\n1\n.4 1\n-.2 .5 1",
    "ragged labels": "a;1\nb;0,4;1\nc;-0,2;0,5;1",
    "ragged upper": "a,b,c\n1,.4,-.2\n1,.5\n1",
    "ragged, no diagonal": "a b c\n.4\n-.2 .5",
    "dist": ",a,b\nb,.4,\nc,-.2,.5",
    "dist with spaces": "a b c\na\nb .4\nc -.2 .5",
    "a paper": "Variable,1,2,3\n1. a,—,,\n2. b,.40**,—,\n3. c,−.20*,.50**,—",
    "no last column": "Variable,1,2\n1. a,,\n2. b,.40**,\n3. c,–.20†,.50***",
    "upper, dashed": ",(1),(2),(3)\n(1) a,-,.40*,-.20\n(2) b,,-,.50*\n(3) c,,,-",
    "numbers apart": ",,1,2,3\n1,a,1,,\n2,b,.4,1,\n3,c,-.2,.5,1",
    "means beside": (
        "Table 2\nCorrelations of the scales\nVariable,M,SD,1,2,3\n1. a,3.1,0.9,(.85),,\n"
        '2. b,2.0,1.2,.40**,(.77),\n,,,"[.30, .50]",,\n3. c,4.4,0.7,-.20,.50**,(.91)\n'
        '"Note. N = 200, * p < .05"'
    ),
    "means below": ",a,b,c\na,1,,\nb,.4,1,\nc,-.2,.5,1\nMean,3,2,4\nSD,1,2,1",
}


@pytest.mark.parametrize("form", MATRICES)
def test_a_matrix_as_it_is_printed(reading, form):
    expected = pd.DataFrame([[1, 0.4, -0.2], [0.4, 1, 0.5], [-0.2, 0.5, 1]], columns=list("abc"))
    assert_reads_as(reading(MATRICES[form], cov=True), expected)
    assert_reads_as(reading(MATRICES[form], cov=True, drop=["b"]), expected.iloc[::2, ::2])


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("1,2\n2,5", ["V1", "V2"]),
        ("1\n2 5", ["V1", "V2"]),
        ("0,1\n1,2\n2,5", ["0", "1"]),
        (",70,19\n70,1,2\n19,2,5", ["70", "19"]),
        (",M,N\nM,1,2\nN,2,5", ["M", "N"]),
    ],
)
def test_entries_and_names_of_a_matrix_are_not_confused(reading, content, names):
    assert_reads_as(reading(content, cov=True), pd.DataFrame([[1, 2], [2, 5]], columns=names))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (".4\n.2 .5", "diagonal"),
        (",a,b\na,-,\nb,12,-", "no correlations"),
        (",a,b,c\na,1,,\nb,.4,1,\nc,,.5,1", "variables 1 and 3"),
        (",a,b,c\na,1,,\nb,.4,1,\nc,low,.5,1", "line 4, column 'a'"),
    ],
)
def test_a_matrix_that_cannot_be_completed_is_refused(reading, content, cause):
    with pytest.raises(InputError, match=cause):
        reading(content, cov=True)


def test_a_triangle_taken_for_samples_is_pointed_out(reading):
    with pytest.raises(InputError, match="--cov"):
        reading("1\n.4 1\n.2 .5 1")


def test_a_code_may_fill_the_empty_triangle(reading):
    found = reading(",a,b,c\na,1,-9,x\nb,.4,1,-9\nc,-.2,.5,1", cov=True, na_values=["-9,x"])
    np.testing.assert_array_equal(found.table[0], [1, 0.4, -0.2])
