"""Packed files, workbooks and the files of other programs give the numbers that they hold."""

import bz2
import datetime
import gzip
import io
import lzma
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from covpath import InputError
from covpath._cli.reader import Hints, limits, read

FRAME = pd.DataFrame({"a": [1.5, 4, 2, 8, 5, 7], "b": [2, 0, np.nan, 1, 2, 0]})
CODED = FRAME.fillna(-99)
LABELS = {"who": list("uvwxyz"), "day": [datetime.date(2020, 1, k) for k in (1, 5, 2, 9, 4, 3)]}
TEXT = FRAME.to_csv(index=False).encode()
SHEET = [list(FRAME), *FRAME.astype(object).where(FRAME.notna(), None).to_numpy().tolist()]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "data"


def reading(file, content=None, **hints):
    if content is not None:
        file.write_bytes(content)
    return read(str(file), Hints(**hints))


def assert_is_the_frame(found, *noted):
    assert found.table.columns == list(FRAME)
    np.testing.assert_array_equal(found.table.values, FRAME)
    assert all(word in " ".join(found.notes) for word in noted)


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def saved(book, old=b"", new=b""):
    book.save(stream := io.BytesIO())
    with zipfile.ZipFile(stream) as archive:
        return zipped({name: archive.read(name).replace(old, new) for name in archive.namelist()})


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


PACKERS = [gzip.compress, bz2.compress, lzma.compress]
PACKERS += [lambda x: zipped({"d/t.csv": x, "__MACOSX/d/._t.csv": "", "README.txt": "A table"})]


@pytest.mark.parametrize("pack", PACKERS)
def test_a_packed_table_is_read_up_to_the_limit(file, pack, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 1000)
    assert_is_the_frame(reading(file, pack(TEXT)))
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        reading(file, gzip.compress(pack(TEXT + b"1,2\n" * 1000)))
    with pytest.raises(InputError, match="not a readable"):
        reading(file, pack(TEXT)[:-9])


def test_too_many_cells_are_refused_in_any_format(file, monkeypatch):
    pyreadstat.write_sav(FRAME, file)
    contents = [file.read_bytes(), TEXT, FRAME.to_parquet(), saved(workbook(data=SHEET))]
    monkeypatch.setattr(limits, "MOST_CELLS", 11)
    for content in contents:
        with pytest.raises(InputError, match="limit of 11 cells"):
            reading(file, content)


def test_an_archive_of_several_tables_needs_a_choice(file):
    with pytest.raises(InputError, match=r"\['x.csv', 'y.csv'\].*--sheet"):
        reading(file, zipped({"x.csv": "a\n1", "y.csv": TEXT}))
    assert_is_the_frame(reading(file, sheet="y.csv"))


def test_the_only_sheet_with_a_table_is_read(file):
    book = workbook(notes=[["Wave", 2], ["Year", 2024], ["Ask Ann"]], data=SHEET, old=SHEET[:3])
    book["old"].sheet_state = "hidden"
    assert_is_the_frame(reading(file, saved(book)), "sheet 'data'")
    assert len(reading(file, sheet="old").table) == 2


def test_formatting_and_a_wrong_declared_size_change_nothing(file):
    book = workbook(data=SHEET)
    assert_is_the_frame(reading(file, saved(book, b'ref="A1:B7"', b'ref="A1:A1"')))
    book["data"]["XFD1048576"].font = openpyxl.styles.Font(bold=True)
    assert_is_the_frame(reading(file, saved(book)))


def test_a_formula_that_gave_an_empty_string_is_a_gap(file):
    book = workbook(data=SHEET)
    book["data"]["B4"] = '=""'
    assert_is_the_frame(reading(file, saved(book, b'<c r="B4"', b'<c t="str" r="B4"')))
    with pytest.raises(InputError, match="line 4, column 'b'"):
        reading(file, saved(book))


@pytest.mark.parametrize("codes", [[-99], [{"lo": -100, "hi": -1}]])
@pytest.mark.parametrize("compress", [False, True])
def test_spss(file, codes, compress):
    declared = {
        "missing_ranges": {"b": codes},
        "variable_value_labels": {"b": dict(enumerate("xyz"))},
    }
    pyreadstat.write_sav(CODED.assign(**LABELS), file, compress=compress, **declared)
    assert_is_the_frame(reading(file), "'who'", "'day'")
    assert "used the codes of 'b'" in reading(file).notes[0]
    assert reading(file).place(2, "b") == "row 3, column 'b'"


@pytest.mark.parametrize("version", [8, 12, 15])
def test_stata(file, version):
    frame = CODED.astype({"b": object}).replace(-99, "a").assign(**LABELS)
    pyreadstat.write_dta(frame, file, version=version, missing_user_values={"b": ["a"]})
    assert_is_the_frame(reading(file), "'who'", "'day'")


def test_parquet(file):
    ordered = pd.Categorical.from_codes(FRAME.b.fillna(-1).astype(int), list("lmh"), ordered=True)
    for b in (FRAME.b.astype("Int8"), ordered):
        frame = FRAME.assign(b=b, **LABELS, zip=list("123456"), arm=pd.Categorical([1, 2] * 3))
        frame = frame.astype({"arm": str}).set_axis([9, 4, 70, 1, 3, 22])
        assert_is_the_frame(reading(file, frame.to_parquet()), "'day'", "'zip'", "'arm'")
    wide = FRAME.rename("s{}".format).T.to_parquet()
    assert_is_the_frame(reading(file, wide, transpose=True))
    assert reading(file, FRAME.cov().to_parquet(), cov=True).table.values[0, 0] == FRAME.a.var()


R_FILES = """
a <- c(1.5, 4, 2, 8, 5, 7); b <- c(2L, 0L, NA, 1L, 2L, 0L); coded <- c(2, 0, -99, 1, 2, 0)
x <- data.frame(a, b, who = c(letters[1:5], NA), arm = factor(1:2), day = Sys.Date() + b)
with_b <- function(column) { x$b <- column; x }
spss <- c("haven_labelled_spss", "haven_labelled", "vctrs_vctr", "double")
bits <- c(2, 0, 0, 1, 2, 0) * 2^-1074; bits[3] <- -0
saveRDS(x, "frame"); saveRDS(x, "ascii", ascii = TRUE); saveRDS(x, "old", version = 2)
saveRDS(structure(x, class = c("tbl_df", "tbl", "data.frame")), "tibble", compress = "xz")
saveRDS(with_b(ordered(b, labels = c("low", "mid", "high"))), "ordered")
saveRDS(with_b(structure(coded, na_values = -99, labels = c(no = 0), class = spss)), "codes")
saveRDS(with_b(structure(coded, na_range = c(-Inf, -1), class = spss)), "range")
saveRDS(with_b(structure(bits, class = "integer64")), "integer64")
saveRDS(cbind(a, b), "matrix"); saveRDS(rbind(a, b), "rows"); saveRDS(a, "vector")
saveRDS(cbind(a = 1:6, b), "integers"); saveRDS(cbind(x, x), "repeated")
y <- x[1:4, ]; save(a, x, file = "workspace"); save(x, y, file = "two", compress = "bzip2")
"""


@pytest.fixture(scope="module")
def r_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    subprocess.run(["Rscript", "-"], input=R_FILES, text=True, cwd=folder, check=True)
    return folder


@pytest.mark.parametrize(
    "name",
    ["frame", "ascii", "old", "tibble", "ordered", "codes", "range", "integer64", "workspace"],
)
def test_r_data_frames(r_files, name):
    assert_is_the_frame(reading(r_files / name), "'who'", "'arm'", "'day'")


def test_other_r_objects(r_files):
    assert_is_the_frame(reading(r_files / "matrix"))
    assert_is_the_frame(reading(r_files / "rows", transpose=True))
    assert_is_the_frame(reading(r_files / "two", sheet="x"))
    np.testing.assert_array_equal(reading(r_files / "integers", keep=["a"]).table[:, 1], FRAME.b)
    for name, cause in ("two", "--sheet"), ("vector", "no data frame"), ("repeated", "called 'a'"):
        with pytest.raises(InputError, match=cause):
            reading(r_files / name)


def test_a_truncated_file_names_its_format(file, r_files):
    pyreadstat.write_sav(FRAME, file)
    contents = {"SPSS": file.read_bytes(), "Parquet": FRAME.to_parquet()}
    contents["R"] = gzip.decompress((r_files / "frame").read_bytes())
    for name, content in contents.items():
        with pytest.raises(InputError, match=f"not a readable {name} file"):
            reading(file, content[:-20])


def test_text_needs_no_extra_and_other_formats_name_theirs(file, monkeypatch):
    content = FRAME.to_parquet()
    for module in ("pandas", "pyarrow", "pyarrow.parquet", "openpyxl", "pyreadstat", "rdata"):
        monkeypatch.setitem(sys.modules, module, None)
    assert_is_the_frame(reading(file, gzip.compress(TEXT)))
    with pytest.raises(ImportError, match=r"covpath\[formats\]"):
        reading(file, content)
