"""The reading of whole blocks by NumPy agrees with Python's float and csv."""

import csv
import io
from functools import partial

import numpy as np
import pandas as pd
import pytest
from covpath._cli.reader import Hints, blocks, decimals, numerals, text

from .tables import assert_reads_as, read_text


def parsed(cells, mark="."):
    content = b"\n" * decimals.MARGIN + "".join(cell + "\n" for cell in cells).encode()
    characters = np.frombuffer(content, np.uint8)
    bounds = np.flatnonzero(characters == ord("\n"))[decimals.MARGIN - 1 :]
    return decimals.parse(characters, bounds[:-1] + 1, bounds[1:], mark)


def assert_same_bits(values, cells):
    expected = np.array([float(cell) for cell in cells])
    np.testing.assert_array_equal(values.view(np.uint64), expected.view(np.uint64))


@pytest.mark.parametrize("most", [1, 2, 7, 8, 9, 15, 16, 17, 18])
@pytest.mark.parametrize("mark", ".,")
def test_plain_decimals_are_the_floats_of_python(most, mark):
    rng, cells = np.random.default_rng(most), []
    for _ in range(3000):
        digits = "".join(rng.choice(list("0123456789"), rng.integers(1, most + 1)))
        point = rng.integers(len(digits) + 1)
        if most > 1 and rng.random() < 0.8:
            digits = f"{digits[:point]}.{digits[point:]}"
        cells.append(rng.choice(["", "-"]) + digits)
    values, is_plain = parsed([cell.replace(".", mark) for cell in cells], mark)
    assert is_plain.mean() > 0.98
    assert_same_bits(values[is_plain], np.array(cells)[is_plain])


@pytest.mark.parametrize("form", ["{:.0e}", "{:.3E}", "{:.9e}", "{:.18e}", "{:.4g}"])
def test_exponents(form):
    rng = np.random.default_rng(0)
    numbers = rng.normal(size=5000) * 10.0 ** rng.choice([-200, -30, -9, -5, -3, 0, 0, 2, 25], 5000)
    cells = np.array([form.format(x) for x in numbers])
    values, is_plain = parsed([*cells, "e-05", "-e-05", ".e-05", "1e-0x", "1e*05", "1e-05e-05"])
    assert not is_plain[5000:].any()
    assert is_plain.mean() > 0.25
    assert_same_bits(values[is_plain], cells[is_plain[:5000]])


def test_numbers_at_the_limits_are_exact(tmp_path):
    ties = [str(2**53 + k) for k in range(-2, 8)] + [f"{2**52 + k}.5" for k in range(4)]
    ties += [f"{2**50 + k}.{end}" for k in range(4) for end in ("125", "124", "126", "375")]
    long = [str(2**64 + k) for k in (-1, 0, 1)] + ["9" * k for k in range(15, 27)]
    small = [f"{start}.{'0' * k}17" for k in range(15, 26) for start in ("", "0", "1")]
    cells = [*ties, *long, *small, "-0", "-0.0", "+5", "1e-05", "1.5E300", "007"]
    for chosen in (cells, ties, small, cells + ["1"] * 200):
        content = "a,b\n" + "".join(f"{cell},{k % 3}\n" for k, cell in enumerate(chosen))
        assert_same_bits(read_text(tmp_path, content, keep=["a"]).table[:, 0].copy(), chosen)


@pytest.mark.parametrize("length", [1, 2, 8, 9, 16, 17, 19])
def test_one_wrong_character_anywhere_makes_a_cell_no_plain_decimal(length):
    wrong = [chr(code) for code in range(1, 400) if chr(code) not in "0123456789.-\n"]
    cells = ["1" * k + x + "1" * (length - 1 - k) for k in range(length) for x in wrong]
    cells += ["", ".", "-", "-.", "--1", "1-"]
    cells += ["1" * k + "." + "1" * gap + "." for k in range(length) for gap in range(length - k)]
    assert not parsed(cells)[1].any()
    assert not parsed([cell for cell in cells if len(cell.encode()) <= length])[1].any()


CELLS = ["1", "-2.5", "3,5", "", "NA", " 4", "5 ", "a b", 'a "b"', "x;y", "é", "1e3", "1_0", "inf"]
ODDITIES = ["\n", " \n", '1,"two\nlines",3\n', '1, "a,b",3\n', '5",2,3\n', '"a"b,2\n', "1,2\r\n"]


def cells_of(content, sep):
    grid = text.cells(content.encode(), Hints(sep=sep))
    words = np.array(grid.source.texts)[grid.codes]
    return grid.rows, grid.widths[grid.rows], grid.numbers, grid.kinds(), words


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("sep", ",;\t ")
def test_blocks_are_split_as_csv_splits_them(monkeypatch, seed, sep):
    rng, lines = np.random.default_rng(seed), io.StringIO()
    quoting = csv.QUOTE_ALL if seed % 2 else csv.QUOTE_MINIMAL
    writer = csv.writer(lines, delimiter=sep, quoting=quoting, lineterminator="\n")
    for _ in range(400):
        writer.writerow(rng.choice(CELLS, rng.choice([1, 3, 3, 3, 4])))
        if rng.random() < 0.05:
            lines.write(rng.choice([*ODDITIES, ",,,,,,\n", " 1,,2,\n"]).replace(",", sep))
    monkeypatch.setattr(text, "_BLOCK", 8 * (1 + seed))
    found = cells_of(lines.getvalue().rstrip("\n"), sep)
    monkeypatch.setattr(blocks, "batch", lambda *_: None)
    for ours, theirs in zip(found, cells_of(lines.getvalue(), sep), strict=True):
        np.testing.assert_array_equal(ours, theirs)


def test_labels_are_text_and_no_numbers():
    rng = np.random.default_rng(0)
    labels = ["".join(rng.choice(list("0119.,-/: eEkm%$)_"), 4)) for _ in range(50_000)]
    labels += ["NA", "n/a", "None", "missing", "TRUE", "Inf", "infinity", "nan ", "Nancy"]
    serial = [label for label in labels if numerals.are_labels(label + "\0")]
    assert "Nancy" in serial
    assert len(serial) > 1000
    assert {numerals.kind(label) for label in serial} == {numerals.TEXT}
    assert all(label == numerals.trimmed(label) for label in serial)


def test_a_tall_table_has_its_labels_headings_and_totals_found(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK", 1000)
    reading, rng = partial(read_text, tmp_path), np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(5, 1, (6000, 3))).add_prefix("x").rename("s{}".format)
    frame = frame.mask(rng.random(frame.shape) < 0.02).rename_axis("t0")
    joined = frame[:3000].to_csv() + frame[3000:].to_csv()
    assert_reads_as(reading(joined), frame, "line 3002: the header again", "'t0': text")
    for label in ("Total", "s6000"):
        sums = frame.sum().to_frame(label).T.to_csv(header=False)
        assert_reads_as(reading(frame.to_csv() + sums), frame, "line 6002")
    assert_reads_as(reading(frame.to_csv(), transpose=True, kind="covariance"), frame.T)
