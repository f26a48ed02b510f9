"""Files that declare their columns' types and missing values: SPSS, Stata, SAS, R and Parquet."""

import io
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from covpath._engine.errors import InputError, require
from covpath._engine.records import Floats
from covpath._inputs.arrays import numbers

from . import limits
from .grid import Grid, Hints, Source
from .libraries import choose, reading
from .numerals import EMPTY

# A name, and numbers with NaN for the missing, or else anything with None for the missing.
Column = tuple[str, Floats | list[Any]]


def _grid(columns: list[Column]) -> Grid:
    source = Source(is_typed=True)
    shape = 1 + max((len(values) for _, values in columns), default=0), len(columns)
    places = np.arange(shape[0]), np.arange(1, shape[1] + 1)
    cells = np.full(shape, math.nan, order="F"), np.full(shape, EMPTY, np.int32, order="F")
    grid = Grid(source, *cells, *places)
    for k, (name, values) in enumerate(columns):
        grid.codes[0, k] = source.code(name)
        if isinstance(values, list):
            grid.codes[1:, k] = [EMPTY if x is None else source.code(str(x)) for x in values]
        else:
            grid.numbers[1:, k] = values
            grid.codes[1:, k] = np.where(np.isnan(values), EMPTY, 0)
    return grid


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
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        labels: list[Column] = []
        columns: list[Column] = []
        for name, column in zip(table.column_names, table.columns, strict=True):
            if name in index:
                labels.append(("" if name.startswith("__index") else name, column.to_pylist()))
            else:
                columns.append((name, _numbers_or(column, column.to_pylist)))
        return _grid(labels + columns)


def spss(raw: bytes, hints: Hints) -> Grid:
    return _readstat(raw, hints, "SPSS", "read_sav")


def stata(raw: bytes, hints: Hints) -> Grid:
    return _readstat(raw, hints, "Stata", "read_dta")


def sas(raw: bytes, hints: Hints) -> Grid:
    return _readstat(raw, hints, "SAS", "read_sas7bdat")


def _readstat(raw: bytes, hints: Hints, program: str, function: str) -> Grid:
    """pyreadstat gives declared missing codes as gaps, and dates as dates."""
    read = getattr(require("pyreadstat", "formats"), function)
    options = {"encoding": hints.encoding, "output_format": "dict"}
    with reading(program):
        about = read(io.BytesIO(raw), metadataonly=True, **options)[1]
        limits.check_cells((about.number_rows or 0) * about.number_columns)
        # A file need not declare its rows.
        most = limits.MOST_CELLS // max(1, about.number_columns) + 1
        table, about = read(io.BytesIO(raw), row_limit=0 if about.number_rows else most, **options)
        limits.check_cells(about.number_rows * about.number_columns)
        columns = [(name, _numbers_or(x, list(x).copy)) for name, x in table.items()]
    grid = _grid(columns)
    # Rating scales are labelled too, and seldom declared ordinal, so these cannot be left out.
    unordered = [
        name
        for name, values in columns
        if len(about.variable_value_labels.get(name, ())) > 2
        and about.variable_measure.get(name) not in ("ordinal", "scale")
        and not (isinstance(values, list) or name in hints.drop)
    ]
    grid.source.note_codes(unordered)
    return grid


@dataclass
class _Classed:
    """An R object with a class, whose meaning is left to `_r_column`."""

    value: Any
    attributes: Mapping[str, Any]

    def inherits(self, *classes: str) -> bool:
        return any(name in classes for name in self.attributes["class"])


class _EveryClass(dict[str, Any]):
    """For rdata, which would otherwise strip a class that it does not know, such as Date."""

    def get(self, name: str, default: Any = None, /) -> Any:
        return _Classed


def r(raw: bytes, hints: Hints) -> Grid:
    rdata = require("rdata", "formats")
    with reading("R"):
        is_workspace = raw.startswith(b"RD")
        parsed = rdata.parser.parse_data(raw, extension=".rda" if is_workspace else ".rds")
        encoding = hints.encoding or parsed.extra.encoding or "utf-8"
        content = rdata.conversion.convert(parsed, _EveryClass(), default_encoding=encoding)
        objects = content if isinstance(content, dict) else {"": content}
        tables = {str(name): found for name, x in objects.items() if (found := _r_table(x))}
        if not tables:
            raise InputError("the file holds no data frame or matrix")
        return _grid(tables[choose(list(tables), [], hints.sheet, "tables")])


def _r_table(x: Any) -> list[Column]:
    """The columns of a data frame or a matrix, after any row names."""
    if isinstance(x, _Classed) and x.inherits("data.frame"):
        names = x.attributes["names"].tolist()
        if len(x.value) < len(names):
            repeated = next(name for name in names if names.count(name) > 1)
            raise InputError(f"several columns are called '{repeated}': rename them")
        rows = np.asarray(x.attributes["row.names"])
        columns = [(name, _r_column(name, x.value[name])) for name in names]
    else:
        x = x.value if isinstance(x, _Classed) else x
        if getattr(x, "ndim", 0) != 2:
            return []
        rows, labels = [
            np.asarray(x[x.dims[axis]] if hasattr(x, "dims") else []) for axis in range(2)
        ]
        values = numbers(getattr(x, "values", x), "the matrix").T
        names = labels if labels.dtype.kind == "U" else [f"V{k + 1}" for k in range(len(values))]
        columns = list(zip(map(str, names), values, strict=True))
    return [("", rows.tolist()), *columns] if rows.dtype.kind == "U" else columns


def _r_column(name: str, x: Any) -> Floats | list[Any]:
    classed = x if isinstance(x, _Classed) else _Classed(x, {"class": []})
    value, about = classed.value, classed.attributes
    if not hasattr(value, "ndim"):
        raise InputError(f"column '{name}' holds a list: save the table without it")
    value = value if isinstance(value, np.ndarray) else value.values
    if value.size != len(value):
        raise InputError(f"column '{name}' holds a matrix: save it as a table of its own")
    if classed.inherits("integer64"):
        whole = np.asarray(value, np.float64).view(np.int64)
        value = np.ma.masked_equal(whole, np.iinfo(np.int64).min)
    values = _numbers_or(value.ravel(), value.ravel().tolist)
    if isinstance(values, list) or classed.inherits("Date", "POSIXt", "difftime"):
        return list(values)
    if classed.inherits("ordered"):
        return values - 1
    if classed.inherits("factor"):
        return [None if math.isnan(code) else about["levels"][int(code) - 1] for code in values]
    # As haven keeps SPSS's declared missing codes.
    low, high = np.asarray(about.get("na_range", [math.inf, math.inf]))
    is_missing = np.isin(values, about.get("na_values", [])) | ((low <= values) & (values <= high))
    return np.where(is_missing, math.nan, values)
