"""Finding the header, the variables and the columns that are only labels."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from covpath._engine.errors import InputError
from covpath._results.table import Table

from . import cells, numerals
from .cells import Cell, Row

_ID_NAME = re.compile(
    r"(?i:|#|no\.?|nr\.?|index|rows?|row[ ._]?names?|rownames|obs|case|unnamed: \d+|\.\.\.1"
    r"|date|datum|timestamp|(.*[ ._-])?id|id[ ._-].*)|.*[a-z](ID|Id)"
)
# Numbers with a sign for a unit or a currency, or in accountants' brackets, are no labels.
_DECORATED = re.compile(
    r"[-+−(<>]?\s?(?:[$€£¥]\s?-?[\d.,' ]+|[\d.,' ]*\d\s?[%$€£¥)])\)?|'[-\d.,]+|=.*"
)
_WITH_UNIT = re.compile(r"[-+−]?[\d.,]*\d\s?[a-zA-Zµ°/]{1,6}")
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt|mean|average):?")


@dataclass
class Hints:
    """What the user says about a file."""

    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    header: bool | None = None
    keep: list[str] = field(default_factory=list)
    drop: list[str] = field(default_factory=list)


@dataclass
class Reading:
    table: Table
    lines: list[int]
    notes: list[str]


def read(file: str, hints: Hints) -> Reading:
    sheet = cells.load(file, hints.encoding, hints.sheet)
    notes = sheet.notes
    rows = _without_margins(sheet.rows, notes)
    names, rows = _split_header(rows, hints.header, notes)
    for name in set(hints.keep + hints.drop) - set(names):
        raise InputError(f"there is no column '{name}'")
    if len(rows) > 1 and any(isinstance(c, str) and _TOTAL.fullmatch(c) for c in rows[-1][1][:2]):
        notes.append(f"left out line {rows.pop()[0]}, a row of totals")

    lines = [line for line, _ in rows]
    columns = zip(names, zip(*(row for _, row in rows), strict=True), strict=True)
    kept = [(n, c) for n, c in columns if n not in hints.drop and _is_numeric(n, c, notes)]
    every = (placed for _, column in kept for placed in zip(lines, column, strict=True))
    decimal = hints.decimal or numerals.decimal_mark(every, sheet.delimiter)
    parsed = [(name, _numbers(name, column, lines, decimal)) for name, column in kept]
    variables = []
    for place, (name, values) in enumerate(parsed):
        if name not in hints.keep and _is_identifier(name, values, place):
            notes.append(f"left out column '{name}', which looks like an ID or a date; see --keep")
        else:
            variables.append((name or f"V{place + 1}", values))
    if not variables:
        raise InputError("the file has no column of numbers")
    for name, count in Counter(name for name, _ in variables).items():
        if count > 1:
            raise InputError(f"{count} columns are called '{name}': rename them")
    matrix = np.array([values for _, values in variables]).T
    return Reading(Table(matrix, [name for name, _ in variables]), lines, notes)


def _filled(row: Row) -> int:
    return sum(cell != "" for cell in row[1])


def _without_margins(rows: list[Row], notes: list[str]) -> list[Row]:
    """Without the titles and comments above the table, and the footnotes below it."""
    if not rows:
        raise InputError("the file is empty")
    width = sorted(map(_filled, rows))[len(rows) * 3 // 4]

    def is_prose(row: Row) -> bool:
        first = next(cell for cell in row[1] if cell != "")
        is_short = _filled(row) < width - 1 and 2 * _filled(row) <= width
        is_remark = str(first).startswith("# ") or _filled(row) == 1 < width - 1
        return (
            not numerals.is_number(first)
            and not numerals.is_missing(first)
            and (is_short or is_remark)
        )

    first, end = 0, len(rows)
    while first < end - 1 and is_prose(rows[first]):
        first += 1
    while end > first + 1 and is_prose(rows[end - 1]) and _filled(rows[end - 1]) == 1:
        end -= 1
    for line, _ in rows[:first] + rows[end:]:
        notes.append(f"left out line {line}, which is not part of the table")
    return rows[first:end]


def _split_header(
    rows: list[Row], header: bool | None, notes: list[str]
) -> tuple[list[str], list[Row]]:
    line, first = rows[0]
    if header is None:
        header = _is_header(rows)
        if not header:
            notes.append(f"line {line} holds numbers, so the columns are called V1, V2 and so on")
    body = rows[1:] if header else rows
    if not body:
        raise InputError("the file has a header and no rows")
    width = Counter(len(row) for _, row in body).most_common(1)[0][0]
    for at, row in body:
        if len(row) < width or any(cell != "" for cell in row[width:]):
            raise InputError(f"line {at} has {len(row)} cells, but most have {width}")
    names = [f"{cell:g}" if isinstance(cell, float) else cell for cell in first]
    if not header:
        names = [f"V{k + 1}" for k in range(width)]
    elif len(names) == width - 1:
        # Either every row ends with a delimiter, or R wrote row names without a heading.
        names.insert(width if all(row[width - 1] == "" for _, row in body) else 0, "")
    if len(names) < width or any(names[width:]):
        raise InputError(f"the header on line {line} has {len(names)} cells, but rows have {width}")
    return names[:width], [(at, row[:width]) for at, row in body]


def _is_header(rows: list[Row]) -> bool:
    """A header has text where the rows below have numbers."""
    line, first = rows[0]
    width = max(len(row) for _, row in rows[:20])
    if len(first) < width or len(rows) == 1:
        return True
    below = [[row[k] for _, row in rows[1:20] if k < len(row)] for k in range(width)]
    numeric = [
        c for c, column in zip(first, below, strict=True) if any(map(numerals.is_number, column))
    ]
    numbers = [
        x for c in numeric if numerals.is_number(c) and (x := numerals.value(c, ".")) is not None
    ]
    if not all(numerals.is_number(cell) or numerals.is_missing(cell) for cell in numeric):
        return True
    if (len(numbers) > 2 and set(np.diff(numbers)) == {1}) or numbers == [0, 1] or first[0] == "":
        raise InputError(f"line {line} may be a header or data: give --header or --no-header")
    return not numeric


def _is_numeric(name: str, column: tuple[Cell, ...], notes: list[str]) -> bool:
    """Whether a column is meant as numbers. If only some cells are, reading them will object."""
    present = [cell for cell in column if not numerals.is_missing(cell)]
    has_numbers = any(numerals.is_number(c) or _DECORATED.fullmatch(str(c)) for c in present)
    has_numbers |= bool(present) and all(_WITH_UNIT.fullmatch(str(c)) for c in present)
    if has_numbers and (not _ID_NAME.fullmatch(name) or all(map(numerals.is_number, present))):
        return True
    if name or present:
        what = "text or dates" if present else "no values"
        notes.append(f"left out {f'column {name!r}' if name else 'the row names'}: it holds {what}")
    return False


def _numbers(name: str, column: tuple[Cell, ...], lines: list[int], decimal: str) -> list[float]:
    values = []
    for line, cell in zip(lines, column, strict=True):
        value = numerals.value(cell, decimal)
        if value is None or abs(value) == np.inf:
            raise InputError(
                f"line {line}, column '{name}': {cell!r} is not a finite number; "
                "mend it, or --drop the column"
            )
        values.append(value)
    return values


def _is_identifier(name: str, values: list[float], place: int) -> bool:
    """Whole numbers under a heading such as ``id``, or a first column that only counts rows."""
    if not all(value.is_integer() for value in values):
        return bool(re.fullmatch(r"(?i)date|datum|timestamp", name))
    counts_rows = place == 0 and len(values) > 4 and set(np.diff(values)) == {1}
    return counts_rows or bool(_ID_NAME.fullmatch(name))
