"""Excel workbooks, streamed so that formatted but empty cells cost little."""

import io
import math
import zipfile
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
from typing import Any

import numpy as np

from covpath._engine.errors import require
from covpath._engine.records import Floats

from .grid import Batch, Grid, Hints, Row, Source, build
from .libraries import choose, reading
from .numerals import NUMBER

_STRICT = b"http://purl.oclc.org/ooxml/"
_TRANSITIONAL = b"http://schemas.openxmlformats.org/"


def cells(raw: bytes, hints: Hints) -> Grid:
    openpyxl = require("openpyxl", "tables")

    @cache
    def book(has_values: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=has_values)

    def rows(name: str, has_values: bool) -> Iterator[Any]:
        sheet = book(has_values)[name]
        # The size that a sheet declares includes formatting, and some programs get it wrong.
        sheet.reset_dimensions()
        yield from sheet.rows

    @cache
    def grid(name: str) -> Grid:
        filled = _filled(rows(name, True), lambda: rows(name, False), openpyxl)
        source, parts = Source(), iter(lambda: list(islice(filled, 50)), [])
        return build(source, (Batch.of(source, part, _numbers) for part in parts))

    with reading(".xlsx", "save the table as CSV"):
        raw = _transitional(raw)
        names = [sheet.title for sheet in book(True).worksheets]
        if hints.sheet is not None:
            return grid(choose(names, [], hints.sheet, "sheets"))
        shown = [name for name in names if book(True)[name].sheet_state == "visible"]
        filled = [name for name in shown if len(grid(name))] or shown[:1]
        tables = [name for name in filled if _holds_table(grid(name))]
        chosen = choose(filled, tables, None, "sheets")
    if len(filled) > 1:
        grid(chosen).source.notes.append(f"read sheet '{chosen}', the only table; see --sheet")
    return grid(chosen)


def _transitional(raw: bytes) -> bytes:
    """A Strict Open XML workbook under the usual namespaces, which alone openpyxl knows."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if "_rels/.rels" not in archive.namelist() or _STRICT not in archive.read("_rels/.rels"):
            return raw
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as usual:
            for name in archive.namelist():
                part = archive.read(name)
                for family in (b"spreadsheetml", b"officeDocument", b"drawingml"):
                    part = part.replace(_STRICT + family, _TRANSITIONAL + family + b"/2006")
                usual.writestr(name, part)
    return copy.getvalue()


def _holds_table(grid: Grid) -> bool:
    return bool(np.count_nonzero((grid.kinds() == NUMBER).sum(axis=1) > 1) > 1)


def _filled(
    rows: Iterator[Any], with_formulas: Callable[[], Iterator[Any]], openpyxl: Any
) -> Iterator[Row]:
    """The rows that are not blank, without their empty ends."""
    absent = openpyxl.cell.read_only.EMPTY_CELL
    formulas = cache(lambda: enumerate(with_formulas(), 1))
    for line, row in enumerate(rows, 1):
        if not row:
            continue
        found = {k: cell for k, cell in enumerate(row) if cell is not absent}
        values = {k: cell.value for k, cell in found.items() if cell.value is not None}
        # A formula whose result is "" has the type of text. One that was never calculated has
        # no type, and must not pass for an empty cell.
        if unknown := [k for k, cell in found.items() if k not in values and cell.data_type == "n"]:
            twin = next(twin for number, twin in formulas() if number == line)
            written = {k: getattr(twin[k].value, "text", twin[k].value) for k in unknown}
            values |= {k: formula for k, formula in written.items() if formula is not None}
        if values:
            yield line, [_cell(values.get(k, "")) for k in range(max(values) + 1)]


def _cell(value: object) -> float | str:
    return float(value) if isinstance(value, int | float) else str(value)


def _numbers(cells: list[float | str]) -> Floats:
    return np.array([cell if isinstance(cell, float) else math.nan for cell in cells])
