"""Packed files, workbooks and the files of other programs give the numbers that they hold."""

import bz2
import datetime
import gzip
import io
import lzma
import re
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from covpath import InputError
from covpath._cli.reader import Hints, dates, limits, read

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
f <- compiler::cmpfun(function(x) x + 1); save(f, x, sd, file = "function")
saveRDS(list(f = f, data = x), "list"); bytes <- as.raw(1); save(bytes, x, file = "bytes")
with_day <- function(column) { x$day <- column; x }; k <- c(9L, 4L, 70L, 1L, 3L, 22L)
for (class in c("ITime", "yearmon", "times")) saveRDS(with_day(structure(k, class = class)), class)
saveRDS(with_day(structure(k, format.stata = "%tm")), "months")
saveRDS(with_day(as.POSIXlt(x$day)), "POSIXlt"); saveRDS(with_day(cbind(k, k)), "nested")
saveRDS(with_b(ordered(coded, c(0, 1, 2, -99))), "coded levels")
saveRDS(table(rep(c("u", "v", "w"), c(3, 4, 6)), rep(c("a", "b"), length.out = 13)), "counts")
y <- x[1:4, ]; save(a, x, file = "workspace"); save(x, y, file = "two", compress = "bzip2")
"""


@pytest.fixture(scope="module")
def r_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    subprocess.run(["Rscript", "-"], input=R_FILES, text=True, cwd=folder, check=True)
    return folder


@pytest.mark.parametrize(
    "name",
    [
        "frame",
        "ascii",
        "old",
        "tibble",
        "ordered",
        "codes",
        "range",
        "integer64",
        "workspace",
        "function",
        "list",
        "ITime",
        "yearmon",
        "times",
        "months",
        "POSIXlt",
    ],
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


def test_a_two_way_table_is_a_matrix(r_files):
    found = reading(r_files / "counts").table
    assert (found.columns, found.values.tolist()) == (["a", "b"], [[2, 1], [2, 2], [3, 3]])


def test_what_cannot_be_read_from_r_has_a_remedy(r_files):
    with pytest.raises(InputError, match="saveRDS"):
        reading(r_files / "bytes")
    with pytest.raises(InputError, match="'day' holds a table: --drop"):
        reading(r_files / "nested")
    assert_is_the_frame(reading(r_files / "nested", drop=["day"]))


def test_codes_for_missing_values_in_any_format(file, r_files):
    levels = pd.Categorical(CODED.b.astype(int).astype(str), ["0", "1", "2", "-99"], ordered=True)
    contents = [CODED.to_parquet(), CODED.assign(b=levels).to_parquet()]
    contents += [saved(workbook(data=[list(CODED), *CODED.to_numpy().tolist()]))]
    contents += [(r_files / "coded levels").read_bytes()]
    for write in (pyreadstat.write_sav, pyreadstat.write_dta):
        write(CODED, file)
        contents.append(file.read_bytes())
    for content in contents:
        assert_is_the_frame(reading(file, content, na_values=["-99"]))
    single = FRAME.fillna(-9.9).astype("float32").to_parquet()
    assert_is_the_frame(reading(file, single, na_values=["-9.9"]))
    # 3 is the place of the level -99, and no value.
    assert not np.isnan(reading(file, contents[1], na_values=["3"]).table.values).any()


DAYS = [9.0, 4, 70, 1, 3, 22]


@pytest.mark.parametrize(
    "declared",
    ["%tdnn/dd/CCYY", "%tm", "%tq", "%-tw", "%th", "%dD_m_Y", "MOYR8", "QYR8", "WKYR10", "MTIME8"],
)
def test_declared_dates_are_left_out(file, declared):
    write, plain = (
        (pyreadstat.write_dta, "%9.0g") if "%" in declared else (pyreadstat.write_sav, "F8")
    )
    write(FRAME.assign(day=DAYS), file, variable_format={"day": declared, "a": plain})
    assert_is_the_frame(reading(file), "'day': text or dates")
    assert reading(file, keep=["day"]).table[:, 2].tolist() == DAYS


def test_the_date_formats_of_sas():
    # pyreadstat writes no .sas7bdat file.
    assert all(dates.is_format("SAS", x) for x in ["MONYY7", "YYQ6.", "NLDATE20", "EURDFDD10"])
    assert not any(dates.is_format("SAS", x) for x in ["BEST12", "DOLLAR8.2", "DAYSFMT", None])


def test_what_parquet_stores_as_numbers_need_not_be(file):
    month = pd.period_range("2020-01", periods=6, freq="M")[[3, 0, 5, 1, 4, 2]]
    content = FRAME.assign(month=month, arm=pd.Categorical([1, 2, 7] * 2)).to_parquet()
    assert_is_the_frame(reading(file, content), "'month'", "'arm'")
    # A fresh process has not registered pandas' types with Arrow.
    command = [sys.executable, "-m", "covpath", file, "--rho=0.1", "--missing=complete"]
    assert subprocess.run(command, capture_output=True).stdout.startswith(b"2 variables")
    backwards = pd.Categorical(FRAME.b, [2, 1, 0], ordered=True)
    assert_is_the_frame(reading(file, FRAME.assign(b=backwards).to_parquet()), "lost the order")


def test_a_strict_workbook(file):
    with zipfile.ZipFile(io.BytesIO(saved(workbook(data=SHEET)))) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    usual = r"schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006"
    strict = {name: re.sub(usual, r"purl.oclc.org/ooxml/\1", x) for name, x in parts.items()}
    book = strict["xl/workbook.xml"]
    strict["xl/workbook.xml"] = book.replace("<workbook ", '<workbook conformance="strict" ')
    assert_is_the_frame(reading(file, zipped(strict)))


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
