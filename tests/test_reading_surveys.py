"""Questionnaires, as survey tools export them, and the flags that say how to read one."""

from functools import partial
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from covpath import InputError

from .tables import assert_reads_as, read_text

RNG = np.random.default_rng(5)
ITEMS = pd.DataFrame(
    RNG.integers(1, 4, (40, 4)) + RNG.integers(0, 3, (40, 1)), columns=["q1", "q2", "q3", "q4"]
)
ORDERS = [RNG.permutation(list("123456")) for _ in range(40)]
CHOICES = [["tea", "milk", "rum"][:count] for count in RNG.choice([1, 2, 2, 2, 3], 40)]


@pytest.fixture
def reading(tmp_path):
    return partial(read_text, tmp_path)


def each(frame, function):
    """DataFrame.map, which pandas 2.0 lacks."""
    return frame.apply(lambda column: column.map(function))


def written(frame, **options):
    return frame.to_csv(index=False, **options)


@pytest.mark.parametrize(("sep", "within"), list(permutations(",;|\t", 2)))
@pytest.mark.parametrize("lists", [ORDERS, CHOICES], ids=["orders", "choices"])
@pytest.mark.parametrize("title", ["", "Wave 2\n"])
def test_the_separator_is_the_one_that_also_splits_the_header(reading, sep, within, lists, title):
    for name in ("more", f"pick{within} any"):
        frame = ITEMS.copy()
        frame.insert(2, name, [within.join(cells) for cells in lists])
        assert_reads_as(reading(title + written(frame, sep=sep)), ITEMS, name)


@pytest.mark.parametrize("sep", ";\t |")
def test_decimal_commas_separate_nothing(reading, sep):
    frame = ITEMS + 0.25
    assert_reads_as(reading(written(frame, sep=sep, decimal=",")), frame)
    # The title, the header and the footnote all have as many commas as a row.
    frame, prose = frame.add_suffix(",kg"), "a,b,c,d,e\n"
    if sep != " ":
        assert_reads_as(reading(prose + written(frame, sep=sep, decimal=",") + prose), frame)


def test_without_a_header_a_doubtful_separator_gets_a_note(reading):
    content = written(ITEMS.assign(order=list(map("|".join, ORDERS))), header=False)
    assert "--sep" in reading(content).notes[0]
    np.testing.assert_array_equal(reading(content, sep=",").table.values, ITEMS)
    assert "--sep" not in reading(written(ITEMS + 0.5, sep=";", decimal=",", header=False)).notes[0]


@pytest.mark.parametrize(
    ("mark", "sep"), [(":", ":"), ("\t", "tab"), ("\t", "\\t"), (" ", "space"), ("§", "§")]
)
def test_any_separator_can_be_named(reading, mark, sep):
    assert_reads_as(reading(written(ITEMS, sep=mark), sep=sep), ITEMS)


@pytest.mark.parametrize(("sep", "cause"), [("::", "one mark"), ("", "one mark"), (";", "no ';'")])
def test_a_wrong_separator_is_refused(reading, sep, cause):
    with pytest.raises(InputError, match=cause):
        reading(written(ITEMS), sep=sep)


MIXED = ITEMS.assign(**{"a,b": ITEMS.q1**2, "t:1": ITEMS.q2**2, "x[1]": ITEMS.q3**2, "bad": "5%"})


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        (["q3,q1"], ["q1", "q3"]),
        (["q1, q3", "q1"], ["q1", "q3"]),
        (["q2:q4"], ["q2", "q3", "q4"]),
        (["q4:q3,q1"], ["q1", "q3", "q4"]),
        (["q*"], list(ITEMS)),
        (["q[12]"], ["q1", "q2"]),
        (["a,b", "t:1", "x[1]"], ["a,b", "t:1", "x[1]"]),
        (["t:1:x[1]"], ["t:1", "x[1]"]),
    ],
)
def test_columns_by_name_range_or_pattern(reading, columns, names):
    found = reading(written(MIXED), columns=columns)
    assert_reads_as(found, MIXED[names])
    assert found.notes == []
    matrix = MIXED.drop(columns="bad").cov()
    assert_reads_as(reading(matrix.to_csv(), cov=True, columns=columns), matrix.loc[names, names])


def test_a_column_asked_for_by_its_name_is_no_id(reading):
    frame = ITEMS.assign(id=range(40))
    assert_reads_as(reading(written(frame), columns=["q*,id"]), frame)
    assert_reads_as(reading(written(frame), columns=["*"], drop=["q1"]), ITEMS.iloc[:, 1:])


@pytest.mark.parametrize(
    ("term", "cause"), [("Q1", "nearest is 'q1'"), ("q1:q9", "'q9'"), ("z*", "no column 'z")]
)
def test_columns_that_do_not_exist_are_named(reading, term, cause):
    with pytest.raises(InputError, match=cause):
        reading(written(ITEMS), columns=[term])


GAPPED = (ITEMS + 0.5).mask(RNG.random(ITEMS.shape) < 0.1)
GAPPED.iloc[0] = np.nan


@pytest.mark.parametrize(
    ("cell", "code"),
    [("-99", "-99"), ("-99{}0", "-99"), ("−99", "-99"), ("-9{}9", "-9.9"), ("Refused", "refused")],
)
@pytest.mark.parametrize(("sep", "decimal"), [",.", ";,"])
def test_codes_for_missing_values(reading, cell, code, sep, decimal):
    options = {"sep": sep, "decimal": decimal, "na_rep": cell.format(decimal)}
    assert_reads_as(reading(written(GAPPED, **options), na_values=[code]), GAPPED)
    rows = GAPPED.rename("s{}".format).T.to_csv(**options)
    assert_reads_as(reading(rows, na_values=[code], transpose=True), GAPPED)


def test_a_code_spares_the_names_and_gets_a_note_if_no_cell_holds_it(reading):
    frame = GAPPED.set_axis(["9", "8", "7", "6"], axis=1)
    found = reading(written(frame, na_rep="9"), na_values=["9,-98"], header=True)
    assert_reads_as(found, frame, "no cell holds '-98',")


def test_constant_columns_are_left_out_with_one_note(reading):
    zeros = pd.DataFrame(np.zeros((40, 28))).add_prefix("z").assign(ticked=[1, None] * 20)
    frame = pd.concat([ITEMS, zeros], axis=1)
    found = reading(written(frame))
    assert_reads_as(found, ITEMS, "column 'z0'", "and 17 more: the same value")
    assert len(found.notes) == 1
    for kind in ("covariance", "clr"):
        assert_reads_as(reading(written(frame), kind=kind), frame)
    with pytest.raises(InputError, match=r"no column of numbers.*'z0'.*the same value"):
        reading(written(zeros))


TEXTS = {
    "towns": ["Oslo", "Rome", "12", "Lima"] * 10,
    "remarks": ["fine", "=)", "50%", "too long", "no", "5 min", "why", "?!"] * 5,
    "sparse": ["other", "3", *[""] * 38],
    "choices": ["1", "2", "3", "1;3"] * 10,
    "choices with commas": ["1", "2,3", "3", "1,2,4"] * 10,
    "addresses": ["192.168.100.101", "10.0.0.7", "172.160.200.255", "172.160.200.254"] * 10,
    "long addresses": ["192.168.100.101", "172.160.200.255"] * 20,
    "numbered names": [f"{k}. {name}" for k, name in enumerate("uvwxyz")] + [""] * 34,
    "numbered groups": ["Group (1)", "Group (2)"] * 20,
    "ranges": ["18 - 24 years", "25 - 34 years"] * 20,
}


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(("sep", "decimal"), [",.", ";,"])
def test_text_that_is_partly_like_numbers_is_left_out(reading, name, sep, decimal):
    frame = ITEMS + 0.5
    content = written(frame.assign(**{name: TEXTS[name]}), sep=sep, decimal=decimal)
    assert_reads_as(reading(content), frame, f"'{name}': text")


def test_billions_are_no_addresses(reading):
    found = reading("a;b\n192.168.100.101;1,5\n900.168.100.101;2\n")
    assert found.table.values[:, 0].tolist() == [192168100101, 900168100101]


def test_one_refusal_names_all_the_measurements_with_text(reading):
    frame = (ITEMS + RNG.random(ITEMS.shape)).mask(ITEMS > 2).assign(age=ITEMS.q1)
    content = written(frame, na_rep="not detected")
    with pytest.raises(InputError, match="--na-values") as refusal:
        reading(content)
    assert all(f"'{name}'" in str(refusal.value) for name in ITEMS)
    assert_reads_as(reading(content, na_values=["not detected"]), frame)


SCALE = {1: "Never", 2: "Rarely", 3: "Sometimes", 4: "Often", 5: "Always"}
FORMS = ["({}) {}", "[{}] {}", "{} = {}", "{} - {}", "{}-{}", "{}. {}", "{}: {}", "{} ({})"]


@pytest.mark.parametrize("form", [*FORMS, "{1} ({0})"])
@pytest.mark.parametrize("middle", [None, "{}", "({})"])
def test_answers_are_read_as_their_codes(reading, form, middle):
    frame = ITEMS.assign(q4=ITEMS.q4.clip(2, 4))
    frame.iloc[0] = 1, 5, 1, 2
    answers = {k: (middle or form if 1 < k < 5 else form).format(k, SCALE[k]) for k in SCALE}
    content = written(each(frame, answers.get))
    assert_reads_as(reading(content), frame, "used the codes of 'q1'")
    assert_reads_as(reading(content, na_values=["5"]), frame.mask(frame == 5))


def test_a_first_sample_with_words_alone_is_no_heading(reading):
    frame = ITEMS.copy()
    frame.iloc[0] = 1
    assert_reads_as(reading(written(frame.replace(1, "1 = Never"))), frame)


def test_brackets_without_words_are_no_codes(reading):
    with pytest.raises(InputError, match="not a finite number"):
        reading(written(each(ITEMS, "({})".format)))


@pytest.mark.parametrize(
    "words", [SCALE, dict(enumerate(["", "nie", "selten", "mal", "oft", "immer"]))]
)
def test_ratings_in_words_must_be_exported_as_numbers(reading, words):
    people = pd.DataFrame({"age": RNG.normal(40, 9, 40), "years": RNG.normal(9, 2, 40)})
    frame = pd.concat([each(ITEMS, words.get), people], axis=1)
    with pytest.raises(InputError, match=r"'q1'.* ratings in words.* as numbers.*--columns"):
        reading(written(frame))
    with pytest.raises(InputError, match="ratings in words"):
        reading(written(frame[list(ITEMS)]))
    assert_reads_as(reading(written(frame), columns=["age,years"]), people)


def test_a_few_ratings_in_words_get_a_note_and_words_at_the_ends_an_error(reading):
    found = reading(written(ITEMS.assign(often=ITEMS.q1.map(SCALE))))
    assert_reads_as(found, ITEMS, "'often' look like ratings")
    with pytest.raises(InputError, match="'Never' looks like a rating"):
        reading(written(ITEMS.replace(1, "Never")))


def qualtrics(first, questions, has_ids):
    records = {"ResponseID": "R_1", "ResponseSet": "Default", "IPAddress": "130.192.134.166"}
    records |= {"StartDate": "2017-07-18", "Finished": [0, 1] * 20, "Status": [0, 0, 1, 8] * 10}
    ends = {"DO-Q-Q1": list(map("|".join, ORDERS)), "LocationAccuracy": [-1, 5] * 20}
    frame = pd.concat([pd.DataFrame(records), ITEMS, pd.DataFrame(ends)], axis=1)
    rows = [[*(first or records), *questions, *ends], [*records, "Why?", "Why?", "7", "", *ends]]
    rows += [[f"{{'ImportId': 'QID{k}'}}" for k in range(12)]] * has_ids
    return "".join(",".join(row) + "\n" for row in rows) + written(frame, header=False)


@pytest.mark.parametrize("first", [None, ["V1", "V2", "V3", "V4", "V5", "V6"]])
@pytest.mark.parametrize("has_ids", [True, False])
def test_older_exports_of_qualtrics(reading, first, has_ids):
    found = reading(qualtrics(first, ITEMS, has_ids))
    assert_reads_as(found, ITEMS, "'Finished'", "line 2")


def test_questions_that_share_a_name_are_told_apart(reading):
    found = reading(qualtrics(None, ["a", "a", "b", "c"], True))
    assert_reads_as(found, ITEMS.set_axis(["a (QID6)", "a (QID7)", "b", "c"], axis=1))


def test_among_coded_answers_the_one_without_a_code_is_blamed(reading):
    frame = each(ITEMS, lambda k: f"({k}) {SCALE[k]}" if k == 1 else f"({k})")
    frame.iloc[7, 0] = "Skipped"
    with pytest.raises(InputError, match="line 9, column 'q1': 'Skipped'"):
        reading(written(frame))
    assert np.isnan(reading(written(frame), na_values=["skipped"]).table[7, 0])
