"""Files that declare their columns' types and missing values: SPSS, Stata, SAS and Parquet."""

import io
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from covpath._engine.errors import InputError, require
from covpath._engine.records import Floats
from covpath._inputs.arrays import numbers

from . import dates, limits
from .grid import Grid, Hints, Source, listed
from .libraries import reading
from .numerals import EMPTY


class Ranks(NamedTuple):
    """Ordered categories, by their places from 0 among the levels."""

    places: Floats
    levels: list[Any]


# Numbers with NaN for the missing, or else anything with None for the missing.
Values = Floats | Ranks | list[Any]
Column = tuple[str, Values]


def grid(columns: list[Column]) -> Grid:
    source = Source(is_typed=True)
    lengths = (len(x.places if isinstance(x, Ranks) else x) for _, x in columns)
    shape = 1 + max(lengths, default=0), len(columns)
    places = np.arange(shape[0]), np.arange(1, shape[1] + 1)
    cells = np.full(shape, math.nan, order="F"), np.full(shape, EMPTY, np.int32, order="F")
    table = Grid(source, *cells, *places)
    for k, (name, values) in enumerate(columns):
        table.codes[0, k] = source.code(name)
        if isinstance(values, Ranks):
            source.levels[k + 1], values = list(map(str, values.levels)), values.places
        if isinstance(values, list):
            table.codes[1:, k] = [EMPTY if x is None else source.code(str(x)) for x in values]
        else:
            table.numbers[1:, k] = values
            table.codes[1:, k] = np.where(np.isnan(values), EMPTY, 0)
    return table


def as_labels(values: Floats) -> list[str | None]:
    """Numbers that measure nothing, such as dates."""
    return [None if math.isnan(x) else f"{x:.15g}" for x in values.tolist()]


def _numbers_or(values: Any, otherwise: Callable[[], list[Any]]) -> Floats | list[Any]:
    """What the Python interface would take for numbers, or else labels."""
    try:
        return numbers(values, "the column")
    except InputError:
        return otherwise()


def parquet(raw: bytes, hints: Hints) -> Grid:
    library = require("pyarrow.parquet", "formats")
    with reading("Parquet"):
        file = library.ParquetFile(io.BytesIO(raw))
        about = file.metadata
        limits.check_cells(about.num_rows * about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.check_bytes(sum(group.total_byte_size for group in groups))
        table = file.read(use_threads=False)
        frame = table.schema.pandas_metadata or {}
        index = frame.get("index_columns", [])
        types = {entry.get("field_name"): entry for entry in frame.get("columns", [])}
        unsure = []
        labels: list[Column] = []
        columns: list[Column] = []
        for name, column in zip(table.column_names, table.columns, strict=True):
            if name in index:
                labels.append(("" if name.startswith("__index") else name, column.to_pylist()))
            else:
                entry = {} if name in hints.keep else types.get(name, {})
                values = _arrow_column(column, entry)
                columns.append((name, values))
                if entry.get("pandas_type") == "categorical" and isinstance(values, np.ndarray):
                    unsure += [f"'{name}'"] * (name not in hints.drop)
        found = grid(labels + columns)
    if unsure:
        found.source.notes.append(
            f"used the numbers in {listed(unsure)}, since the file has lost the order of their "
            "categories; if that was another, save .cat.codes"
        )
    return found


def _arrow_column(column: Any, entry: dict[str, Any]) -> Values:
    """Parquet stores categories of numbers and periods as numbers; pandas' entry tells them."""
    # Periods have a type of their own only once pandas has registered it.
    if hasattr(column.type, "storage_type"):
        column = column.cast(column.type.storage_type)
    values = _numbers_or(column, column.to_pylist)
    if isinstance(values, list):
        return values
    if getattr(column.type, "ordered", False):
        places, first = np.unique(values, return_index=True)
        levels = [""] * (int(np.nanmax(places, initial=-1)) + 1)
        for row in first[~np.isnan(places)].tolist():
            levels[int(values[row])] = column[row].as_py()
        return Ranks(values, levels)
    is_nominal = entry.get("pandas_type") == "categorical" and not entry["metadata"]["ordered"]
    is_period = str(entry.get("numpy_type")).startswith("period")
    return as_labels(values) if is_nominal or is_period else values


def spss(raw: bytes, hints: Hints) -> Grid:
    return _readstat(raw, hints, "SPSS", "read_sav")


def stata(raw: bytes, hints: Hints) -> Grid:
    return _readstat(raw, hints, "Stata", "read_dta")


def sas(raw: bytes, hints: Hints) -> Grid:
    return _readstat(raw, hints, "SAS", "read_sas7bdat")


def _readstat(raw: bytes, hints: Hints, program: str, function: str) -> Grid:
    """pyreadstat gives declared missing codes as gaps, and only some dates as dates."""
    read = getattr(require("pyreadstat", "formats"), function)
    options = {"encoding": hints.encoding, "output_format": "dict"}
    with reading(program):
        about = read(io.BytesIO(raw), metadataonly=True, **options)[1]
        limits.check_cells((about.number_rows or 0) * about.number_columns)
        # A file need not declare its rows.
        most = limits.MOST_CELLS // max(1, about.number_columns) + 1
        table, about = read(io.BytesIO(raw), row_limit=0 if about.number_rows else most, **options)
        limits.check_cells(about.number_rows * about.number_columns)
        columns: list[Column] = []
        for name, cells in table.items():
            values = _numbers_or(cells, list(cells).copy)
            is_date = dates.is_format(program, about.original_variable_types.get(name))
            if is_date and not (isinstance(values, list) or name in hints.keep):
                values = as_labels(values)
            columns.append((name, values))
    found = grid(columns)
    # Rating scales are labelled too, and seldom declared ordinal, so these cannot be left out.
    unordered = [
        name
        for name, values in columns
        if len(about.variable_value_labels.get(name, ())) > 2
        and about.variable_measure.get(name) not in ("ordinal", "scale")
        and not (isinstance(values, list) or name in hints.drop)
    ]
    found.source.note_codes(unordered)
    return found
