"""R's .rds and .RData files. Only tables are converted, since rdata fails on much else."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from covpath._engine.errors import InputError, require
from covpath._inputs.arrays import numbers

from . import dates, typed
from .grid import Grid, Hints
from .libraries import choose, reading
from .typed import Column, Ranks, Values

_REMEDY = "in R, save the table by itself, with saveRDS() or write.csv()"
_NUMERIC = ("LGL", "INT", "REAL")


@dataclass
class _Object:
    """An object as rdata parsed it."""

    parsed: Any
    encoding: str

    def __post_init__(self) -> None:
        while self.parsed.referenced_object is not None:
            self.parsed = self.parsed.referenced_object

    @property
    def type(self) -> str:
        return str(self.parsed.info.type.name)

    @cached_property
    def value(self) -> Any:
        """A vector or a symbol, without its attributes."""
        info = replace(self.parsed.info, object=False, attributes=False)
        bare = replace(self.parsed, info=info, attributes=None)
        return require("rdata", "formats").conversion.convert(bare, default_encoding=self.encoding)

    @cached_property
    def attributes(self) -> dict[str, "_Object"]:
        found = self.parsed.attributes
        return {} if found is None else dict(_Object(found, self.encoding).members())

    def attribute(self, name: str) -> list[Any]:
        return self.attributes[name].items() if name in self.attributes else []

    def items(self) -> list[Any]:
        return list(self.value.tolist()) if self.type in (*_NUMERIC, "STR") else []

    def members(self) -> Iterator[tuple[str, "_Object"]]:
        """Of a list, or of a pairlist such as a workspace. One without a name gets its number."""
        if self.type == "VEC":
            names = self.attribute("names") or [""] * len(self.parsed.value)
            for k, (name, member) in enumerate(zip(names, self.parsed.value, strict=True), 1):
                yield str(name or k), _Object(member, self.encoding)
        rest = self
        while rest.type == "LIST":
            member, following = (_Object(part, self.encoding) for part in rest.parsed.value)
            tag = rest.parsed.tag
            yield "" if tag is None else str(_Object(tag, self.encoding).value), member
            rest = following

    def is_frame(self) -> bool:
        return self.type == "VEC" and "data.frame" in self.attribute("class")

    def is_table(self) -> bool:
        return self.is_frame() or (self.type in _NUMERIC and len(self.attribute("dim")) == 2)


def cells(raw: bytes, hints: Hints) -> Grid:
    rdata = require("rdata", "formats")
    with reading("R", _REMEDY):
        parsed = rdata.parser.parse_data(raw, extension=".rda" if raw[:2] == b"RD" else ".rds")
        content = _Object(parsed.object, hints.encoding or parsed.extra.encoding or "utf-8")
        objects = [("", content)] if content.is_table() else content.members()
        if not (tables := {name: x for name, x in objects if x.is_table()}):
            raise InputError(
                "the file holds no data frame or matrix of numbers: "
                "in R, save one from as.data.frame() or as.matrix()"
            )
        table = tables[choose(list(tables), [], hints.sheet, "tables")]
        return typed.grid(_frame(table, hints) if table.is_frame() else _matrix(table))


def _matrix(x: _Object) -> list[Column]:
    rows, labels = [axis.items() for _, axis in x.attributes.get("dimnames", x).members()] or [
        [],
        [],
    ]
    values = numbers(x.value, "the matrix").reshape(x.attribute("dim")[::-1])
    names = labels or [f"V{k + 1}" for k in range(len(values))]
    columns = zip(("NA" if name is None else str(name) for name in names), values, strict=True)
    return [("", rows), *columns] if rows else list(columns)


def _frame(x: _Object, hints: Hints) -> list[Column]:
    names = x.attribute("names")
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise InputError(f"several columns are called '{repeated}': rename them")
    rows = x.attribute("row.names")
    # Automatic row names are stored as NA and the count.
    count = abs(rows[1]) if len(rows) == 2 and rows[0] is None else len(rows)
    columns = [(name, _column(name, column, count, hints)) for name, column in x.members()]
    return [("", rows), *columns] if rows and isinstance(rows[0], str) else columns


def _column(name: str, x: _Object, count: int, hints: Hints) -> Values:
    classes = set(x.attribute("class"))
    if x.is_frame() or (x.type in (*_NUMERIC, "STR") and x.value.size != count):
        if name not in hints.drop:
            raise InputError(f"column '{name}' holds a table: --drop it, or save it by itself")
        return [None] * count
    if x.type not in _NUMERIC:
        return x.items() or ["a list"] * count
    value = x.value
    if "integer64" in classes:
        whole = np.asarray(value, np.float64).view(np.int64)
        value = np.ma.masked_equal(whole, np.iinfo(np.int64).min)
    values = numbers(value, "the column")
    # haven leaves months and quarters as numbers, beside their format.
    formats = [(p, f) for p in ("Stata", "SPSS", "SAS") for f in x.attribute(f"format.{p.lower()}")]
    if classes & dates.R_CLASSES or any(dates.is_format(*declared) for declared in formats):
        return values if name in hints.keep else typed.as_labels(values)
    levels = x.attribute("levels")
    if "ordered" in classes:
        return Ranks(values - 1, levels)
    if "factor" in classes:
        return [None if math.isnan(code) else levels[int(code) - 1] for code in values]
    # As haven keeps SPSS's declared missing codes.
    low, high = x.attribute("na_range") or [math.inf, math.inf]
    is_missing = np.isin(values, x.attribute("na_values")) | ((low <= values) & (values <= high))
    return np.where(is_missing, math.nan, values)
