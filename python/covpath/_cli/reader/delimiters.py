"""The mark that separates the cells of a text file, from a sample of its first lines."""

import csv
from collections import Counter
from collections.abc import Iterator
from typing import Any

from covpath._engine.errors import InputError

from . import numerals

# In order of preference: commas and spaces also occur inside cells.
_USUAL = "\t;|, "
_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def reader(lines: Iterator[str], delimiter: str) -> Any:
    spaced = (line.strip() + "\n" for line in lines) if delimiter == " " else lines
    return csv.reader(spaced, delimiter=delimiter, skipinitialspace=True)


def split(sample: list[str], delimiter: str) -> dict[int, list[str]]:
    """The rows, by the line on which each starts."""
    rows, start, lines = {}, 0, reader(iter(sample), delimiter)
    try:
        for row in lines:
            rows[start], start = row, lines.line_num
    except csv.Error:
        return {}
    return rows


def given(sep: str, sample: list[str]) -> str:
    delimiter = _NAMES.get(sep.lower(), sep)
    if len(delimiter) != 1 or delimiter in '"\r\n' or delimiter.isalnum():
        raise InputError(f"--sep takes one mark, such as ';', or tab or space, but not {sep!r}")
    if sample and not any(delimiter in line for line in sample):
        raise InputError(f"the file's first lines have no {delimiter!r}: give another --sep")
    return delimiter


def find(sample: list[str], is_ragged: bool, notes: list[str]) -> str:
    """The preferred mark that splits most lines, unless it only stands within another's cells."""
    tables = [_Split(sample, mark) for mark in _USUAL if any(mark in line for line in sample)]
    if not any(table.fitness(is_ragged) for table in tables):
        return _USUAL[0]
    best = max(tables, key=lambda table: table.fitness(is_ragged))
    rivals = [] if is_ragged else [table for table in tables if table.fitness(False) == 0.5]
    for rival in rivals:
        if rival is not best and rival.encloses(best):
            best = rival
    if any(rival is not best and rival.is_as_likely_as(best) for rival in rivals):
        notes.append(f"split the lines at {best.delimiter!r}, though another mark fits; see --sep")
    return best.delimiter


class _Split:
    """The sample under one delimiter. ``fitting`` has the rows of the usual width, by line."""

    def __init__(self, sample: list[str], delimiter: str) -> None:
        self.delimiter, self.rows = delimiter, split(sample, delimiter)
        widths = Counter(len(row) for row in self.rows.values() if len(row) > 1)
        width = max(widths, key=widths.__getitem__, default=0)
        self.fitting = {line: row for line, row in self.rows.items() if len(row) == width > 0}
        self.first = min(self.fitting, default=0)
        # A header lacks a cell where R wrote row names, or where the rows end with a delimiter.
        above = self.rows.get(self.first - 1, [])
        if len(above) == width - 1 > 1 and not _count_numbers(above):
            self.first -= 1
            self.fitting[self.first] = above

    def fitness(self, is_ragged: bool) -> float:
        """The share of lines that split, and into the same number of cells unless ragged."""
        widths = Counter(len(row) for row in self.rows.values() if len(row) > 1)
        count = widths.total() if is_ragged else max(widths.values(), default=0)
        return min(0.5, count / max(1, len(self.rows)))

    def encloses(self, other: "_Split") -> bool:
        """Whether the other's mark stands within cells: this one also splits the header."""
        if not self._has_numbers():
            return False
        if not other._has_numbers() and self.delimiter != " ":
            return self.first <= other.first
        if len(self.fitting) <= len(other.fitting):
            return False
        # A header can hold the other mark too, but then the rows below are hardly of one length.
        below = range(other.first, max(other.fitting))
        if any(line in self.fitting and line not in other.fitting for line in below):
            return self.first <= other.first and not _count_numbers(self.rows[self.first])
        opening = self.rows.get(other.first, []) + other.rows[other.first]
        return self.first < other.first and _count_numbers(opening) > 0

    def is_as_likely_as(self, other: "_Split") -> bool:
        """Whether no header decides, and this one reads numbers where the other has text."""
        if self.delimiter == " " or self.fitting.keys() != other.fitting.keys():
            return False
        texts = [cell for cell in other.rows[other.first][:50] if not _count_numbers([cell])]
        return any(_count_numbers(text.split(self.delimiter)) > 1 for text in texts)

    def _has_numbers(self) -> bool:
        return any(map(_count_numbers, self.fitting.values()))


def _count_numbers(row: list[str]) -> int:
    """Among the cells at either end, which is enough to tell names from data."""
    cells = row if len(row) <= 200 else row[:100] + row[-100:]
    return sum(bool(numerals.marks(cell.strip())) for cell in cells)
