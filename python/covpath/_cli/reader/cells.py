"""From a file's bytes to numbered rows of trimmed cells."""

import codecs
import csv
import gzip
import io
import re
import sys
import unicodedata
import zlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from covpath._engine.errors import InputError, require

# A spreadsheet's numbers stay numbers; everything else is text.
Cell = str | float
Row = tuple[int, list[Cell]]

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# In order of preference: commas and spaces also occur inside cells.
_DELIMITERS = "\t;|, "


@dataclass
class Sheet:
    rows: list[Row]
    delimiter: str | None
    notes: list[str]


def load(file: str, encoding: str | None, sheet: str | None) -> Sheet:
    """The rows that are not blank. ``-`` is standard input."""
    raw = sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
    if raw.startswith(b"\x1f\x8b"):
        try:
            raw = gzip.decompress(raw)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"the gzip file is damaged: {error}") from None
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted Excel file: save it as .xlsx or CSV")
    table = _workbook(raw, sheet) if raw.startswith(b"PK\x03\x04") else _text(raw, encoding)
    table.rows = [row for row in table.rows if any(cell != "" for cell in row[1])]
    return table


def _trimmed(text: str) -> str:
    return (
        text.strip()
        if text.isascii()
        else unicodedata.normalize("NFC", text.strip("\ufeff\u200b").strip())
    )


def _workbook(raw: bytes, name: str | None) -> Sheet:
    openpyxl = require("openpyxl", "tables")
    try:
        books = [openpyxl.load_workbook(io.BytesIO(raw), data_only=only) for only in (True, False)]
    # Damage can surface as nearly any exception of zipfile or the XML parser.
    except Exception as error:
        raise InputError(f"this is not a readable .xlsx workbook: {error}") from None
    filled = [
        s.title for s in books[1].worksheets if any(v is not None for r in s.values for v in r)
    ]
    if name not in filled and (name is not None or len(filled) > 1):
        raise InputError(f"the workbook has the sheets {filled}: choose one with --sheet")

    def cell(value: object, formula: object) -> Cell:
        if isinstance(value, int | float):
            return float(value)
        # A formula that was never calculated must not pass for an empty cell.
        return _trimmed(str(value if value is not None else formula or ""))

    sheets = [book[name or filled[0]].values for book in books] if filled else []
    rows = [list(map(cell, values, formulas)) for values, formulas in zip(*sheets, strict=True)]
    return Sheet(list(enumerate(rows, 1)), None, [])


def _decoded(raw: bytes, encoding: str | None, notes: list[str]) -> str:
    chosen = encoding or next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    if chosen is None and b"\0" in raw[:200]:
        chosen = "utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"
    try:
        return raw.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"there is no encoding called {encoding}") from None
    except UnicodeDecodeError:
        if chosen is None:
            notes.append("the file is not UTF-8 and was read as Windows-1252; see --encoding")
            return _decoded(raw, "cp1252", notes)
        raise InputError(f"the file is not text in {chosen}: name its --encoding") from None


def _text(raw: bytes, encoding: str | None) -> Sheet:
    notes: list[str] = []
    text = _decoded(raw, encoding, notes).rstrip("\x1a")
    if "\0" in text:
        raise InputError("the file is neither text nor an .xlsx workbook")
    lines = list(io.StringIO(text, newline=None))
    declared = re.fullmatch(r'"?sep=(.)"?\n', lines[0]) if lines else None
    if declared:
        lines[0] = "\n"
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda d: _evenness(lines, d))
    reader = csv.reader(_spaced(lines, delimiter), delimiter=delimiter, skipinitialspace=True)
    try:
        rows: list[Row] = [(reader.line_num, [_trimmed(c) for c in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} cannot be read: {error}") from None
    return Sheet(rows, delimiter, notes)


def _spaced(lines: list[str], delimiter: str) -> list[str]:
    return [line.strip() for line in lines] if delimiter == " " else lines


def _evenness(lines: list[str], delimiter: str) -> float:
    """The share of the first lines that split into the same number of cells, if over one."""
    sample = _spaced([line for line in lines[:200] if line.strip()], delimiter)
    try:
        rows = csv.reader(sample, delimiter=delimiter, skipinitialspace=True)
        widths = Counter(len(row) for row in rows)
    except csv.Error:
        return 0.0
    most = max((count for width, count in widths.items() if width > 1), default=0)
    return min(0.5, most / max(1, widths.total()))
