"""The command's own small tables: those that it writes, and that of ``--pair-weights``."""

import math
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from covpath._engine.errors import InputError

from .reader import Hints, files
from .reader.grid import WrongMark
from .reader.numerals import NUMBER

# Where a spreadsheet would see a formula begin; an apostrophe keeps it text. One that splits on
# semicolons or tabs heeds quotes only in a line's first name, so a cell can begin within a name.
_FORMULA = re.compile(r'(^|[;\t\r\n])(?=[\s"]*[-=+@\uff0d\uff1d\uff0b\uff20])')


def as_csv(header: Sequence[str], rows: list[tuple[str | float, ...]]) -> bytes:
    @cache
    def text(name: str) -> str:
        name = _FORMULA.sub(r"\1'", name)
        # The csv module cannot be told to quote separators other than its own.
        return '"' + name.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', name) else name

    def cell(value: str | float) -> str:
        return text(value) if isinstance(value, str) else "" if math.isnan(value) else str(value)

    return "".join(",".join(map(cell, row)) + "\n" for row in [header, *rows]).encode()


def read_pairs(file: str) -> dict[str, Any]:
    """Two columns of names and one of weights, with or without a header."""
    try:
        grid = files.cells(files.unpacked(file, None), Hints())
        if len(grid.columns) != 3:
            raise InputError(f"it has {len(grid.columns)} columns, and needs from, to and weight")
        header = [word.lower() for word in grid.words(0)]
        if sorted(header) == ["from", "to", "weight"]:
            grid = grid.take(columns=[header.index(name) for name in ("from", "to", "weight")])
        if grid.kinds()[0, 2] != NUMBER:
            grid = grid.take(slice(1, None))
        column = grid.take(columns=[2])
        try:
            weights = column.values(column.decimal_mark())[:, 0]
        except WrongMark:
            raise InputError("write its weights with a decimal point") from None
        for row in np.flatnonzero(np.isnan(weights))[:1].tolist():
            raise InputError(f"{grid.line(row)} has no weight")
    except InputError as error:
        raise InputError(f"in {file}, {error}") from None
    ends = [grid.take(columns=[k]).transposed().words(0) for k in (0, 1)]
    return {"from": ends[0], "to": ends[1], "weight": weights}
