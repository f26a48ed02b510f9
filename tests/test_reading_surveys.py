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
