"""A file's cells as arrays, so that judging its layout costs nothing for each number."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, compress
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from covpath._engine.records import Floats
from covpath._results.table import Table

from . import limits, numerals
from .numerals import EMPTY, MISSING, NUMBER

Flags = NDArray[np.bool_]
Places = NDArray[np.intp]
# A line of the file, by its number, and its cells.
Row = tuple[int, list[Any]]
_ALL = slice(None)


class Hints(NamedTuple):
    """What the user says about a file."""

    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    header: bool | None = None
    transpose: bool | None = None
    cov: bool = False
    keep: Sequence[str] = ()
    drop: Sequence[str] = ()
    sep: str | None = None
    columns: Sequence[str] = ()
    na_values: Sequence[str] = ()
    kind: str | None = None
    covariates: Sequence[str] = ()


@dataclass
class Reading:
    """A table, what was left out of it, and where the file has its cell ``place(row, name)``."""

    table: Table
    notes: list[str]
    place: Callable[[int, str], str]
    doubt: str | None = None
    covariates: dict[str, Floats | list[str]] = field(default_factory=dict)


class WrongMark(Exception):
    """The numbers were parsed under a guess at the decimal mark, which the table disproves."""

    def __init__(self, right: str) -> None:
        self.right = right


@dataclass
class Source:
    """What all parts of one file's grid share.

    ``texts`` holds the cells that are no plain numbers, and ``kinds`` what each is. A text file
    has the ``mark`` that its plain numbers were parsed under, and gives its rows again as they
    are ``written``. In a file that ``is_typed`` the first row has names, and text is text.
    """

    delimiter: str | None = None
    mark: str | None = None
    written: Callable[[], Iterator[Row]] | None = None
    is_typed: bool = False
    notes: list[str] = field(default_factory=list)
    # The labels of ordered categories, by their column in the file.
    levels: dict[int, list[str]] = field(default_factory=dict)
    texts: list[str] = field(default_factory=lambda: ["", ""])
    kinds: bytearray = field(default_factory=lambda: bytearray([NUMBER, EMPTY]))
    _codes: dict[str, int] = field(default_factory=lambda: {"": EMPTY})

    def code(self, text: str) -> int:
        """The place of a text in ``texts``, which is never 0."""
        if text not in self._codes:
            self._codes[text] = len(self.texts)
            self.texts.append(numerals.trimmed(text))
            is_text = self.is_typed and self.texts[-1]
            self.kinds.append(numerals.TEXT if is_text else numerals.kind(self.texts[-1]))
        return self._codes[text]

    def add_labels(self, labels: list[str]) -> NDArray[np.intp]:
        """New codes for texts that seldom repeat: a million are not worth looking up."""
        self.texts += labels
        self.kinds += bytes([numerals.TEXT]) * len(labels)
        return np.arange(len(self.texts) - len(labels), len(self.texts))

    def note_codes(self, names: list[str]) -> None:
        if names:
            found = listed([f"'{name}'" for name in names])
            self.notes.append(f"used the codes of {found}: --drop any that have no order")


@dataclass
class Grid:
    """A rectangle of cells: ``numbers`` where ``codes`` is 0, and texts of the source elsewhere.

    Where there is text, ``numbers`` has NaN.
    ``rows`` and ``columns`` say where each stands in the file, from 1.
    """

    source: Source
    numbers: Floats
    codes: NDArray[np.int32]
    rows: Places
    columns: Places
    is_transposed: bool = False
    # The cells in each line of a text file, by its number.
    widths: Places | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, rows: Any = _ALL, columns: Any = _ALL) -> "Grid":
        """Some of the rows and columns, which share their cells where that spares a copy."""
        rows, columns = as_slice(rows), as_slice(columns)

        def part(cells: Any) -> Any:
            return cells[rows][:, columns]

        places: dict[str, Any] = {"rows": self.rows[rows], "columns": self.columns[columns]}
        return replace(self, numbers=part(self.numbers), codes=part(self.codes), **places)

    def transposed(self) -> "Grid":
        cells = self.numbers.T, self.codes.T
        return Grid(self.source, *cells, self.columns, self.rows, not self.is_transposed)

    def kinds(self) -> NDArray[np.uint8]:
        # As bytes, False and True are the kinds NUMBER and EMPTY.
        kinds: NDArray[np.uint8] = (self.codes != 0).view(np.uint8)
        self._look_up(np.array(self.source.kinds, np.uint8), kinds)
        return kinds

    def _look_up(self, table: NDArray[Any], cells: NDArray[Any]) -> None:
        """Put the table's entry for its code in each cell that is neither a number nor empty."""
        # Flags pick cells quickly only in the order of memory.
        is_by_column = self.codes.strides[0] < self.codes.strides[1]
        codes, cells = (self.codes.T, cells.T) if is_by_column else (self.codes, cells)
        if (is_text := codes > EMPTY).any():
            cells[is_text] = table.take(codes[is_text])

    def line(self, row: int) -> str:
        word = "column" if self.is_transposed else "row" if self.source.is_typed else "line"
        return f"{word} {self.rows[row]}"

    def variable(self, name: str) -> str:
        return f"{'row' if self.is_transposed else 'column'} '{name}'"

    def place(self, row: int, name: str) -> str:
        return f"{self.line(row)}, {self.variable(name)}"

    def note(self, names: list[str], is_out: Flags, why: str) -> None:
        """Say which columns are left out."""
        found = [self.variable(name) if name else "the labels" for name in compress(names, is_out)]
        if found:
            self.source.notes.append(f"left out {listed(found)}: {why}")

    def words(self, row: int) -> list[str]:
        """A row as text, with its numbers as the file has them: 007 stays 007."""
        words = [self.source.texts[code] for code in self.codes[row].tolist()]
        plain = np.flatnonzero(self.codes[row] == 0)
        if len(plain):
            for place, word in zip(plain, self.take([row], plain)._written(), strict=True):
                words[place] = word
        return words

    def _written(self) -> Iterator[str]:
        """The plain numbers as text, in the file's order."""
        grid = self.transposed() if self.is_transposed else self
        if self.source.written is None:
            yield from (f"{x:.15g}" for x in grid.numbers[grid.codes == 0].tolist())
            return
        lines = self.source.written()
        for line, codes in zip(grid.rows.tolist(), grid.codes, strict=True):
            cells = next(cells for number, cells in lines if number == line)
            yield from (cells[k - 1].strip() for k in grid.columns[codes == 0].tolist())

    def decimal_mark(self, bare: Callable[[str], str] = str) -> str:
        """The mark that these cells prove, where ``bare`` gives the number within a text."""
        source = self.source
        texts = [bare(source.texts[code]) for code in self._used_codes()]
        has_commas = any("," in text and numerals.marks(text) for text in texts)
        if source.mark and (has_commas or source.mark == "," or source.delimiter == ";"):
            # The plain numbers can speak only for their own mark, and one proof of it is enough.
            doubts: list[str] = []
            for text in (text for text in self._written() if source.mark in text):
                if len(numerals.marks(text)) == 1:
                    texts.append(text)
                    break
                doubts = doubts or [text] * bool(numerals.marks(text))
            texts += doubts
        mark = numerals.decimal_mark(texts, source.delimiter)
        if source.mark not in (None, mark):
            raise WrongMark(mark)
        return mark

    def _used_codes(self) -> list[int]:
        codes = self.codes.T if self.codes.strides[0] < self.codes.strides[1] else self.codes
        return list(np.flatnonzero(np.bincount(codes[codes > EMPTY])).tolist())

    def values(self, mark: str, bare: Callable[[str], str] = str) -> Floats:
        """The numbers, with NaN where a cell holds none."""
        table = np.full(len(self.source.texts), math.nan)
        for code in [] if self.source.is_typed else self._used_codes():
            if self.source.kinds[code] != MISSING:
                table[code] = numerals.value(bare(self.source.texts[code]), mark)
        if np.isnan(table).all():
            return self.numbers
        values = self.numbers.copy("K")
        self._look_up(table, values)
        return values


def listed(items: list[str], most: int = 12) -> str:
    others = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + others


def as_slice(chosen: Any) -> Any:
    """Flags that pick one run of places need no copy."""
    if isinstance(chosen, np.ndarray) and chosen.dtype == bool and chosen.any():
        first = int(chosen.argmax())
        run = slice(first, first + np.count_nonzero(chosen))
        return run if chosen[run].all() else chosen
    return chosen


def tally(flags: Flags, axis: int) -> NDArray[np.int32]:
    """``flags.sum(axis)``, but several times quicker."""
    if axis == 0 and len(flags) > 1000 * flags.shape[1] and flags.flags.f_contiguous:
        return np.array([np.count_nonzero(column) for column in flags.T], np.int32)
    narrow = np.uint8 if flags.shape[axis] < 256 else np.int32
    return np.asarray(flags.view(np.uint8).sum(axis, narrow), np.int32)


def is_gap(kinds: NDArray[np.uint8]) -> Flags:
    return np.asarray((kinds == EMPTY) | (kinds == MISSING))


class Batch(NamedTuple):
    """Some rows, with their cells end to end. Only one batch is ever held as Python objects."""

    lines: Places
    widths: Places
    numbers: Floats
    codes: NDArray[np.int32]

    @classmethod
    def of(cls, source: Source, rows: list[Row], parse: Callable[[list[Any]], Floats]) -> "Batch":
        """From numbered rows of cells, where ``parse`` gives NaN for what is no plain number."""
        cells = list(chain.from_iterable(row for _, row in rows))
        numbers, codes = parse(cells), np.zeros(len(cells), np.int32)
        others = np.flatnonzero(~np.isfinite(numbers))
        numbers[others] = math.nan
        codes[others] = [source.code(str(cells[k])) for k in others.tolist()]
        lines = np.array([line for line, _ in rows], np.intp)
        return cls(lines, np.array([len(row) for _, row in rows], np.intp), numbers, codes)


def build(source: Source, batches: Iterable[Batch]) -> Grid:
    """The grid of the rows that are not blank."""
    held, count, width = [Batch.of(source, [], np.array)], 0, 0
    for batch in batches:
        count, width = count + len(batch.lines), max(width, int(batch.widths.max(initial=0)))
        limits.check_cells(count * width)
        held.append(batch)
    lines = np.concatenate([batch.lines for batch in held])
    # Sums over either axis are quick if the longer one is contiguous.
    order: Literal["C", "F"] = "F" if count > width else "C"
    cells = np.empty((count, width), order=order), np.zeros((count, width), np.int32, order)
    grid, first = Grid(source, *cells, lines, np.arange(1, width + 1)), 0
    for batch in held:
        rows = slice(first, first := first + len(batch.lines))
        numbers, codes = grid.numbers[rows], grid.codes[rows]
        if len(batch.codes) == codes.size:
            numbers[:] = batch.numbers.reshape(codes.shape)
            if batch.codes.any():
                codes[:] = batch.codes.reshape(codes.shape)
        else:
            is_written = grid.columns <= batch.widths[:, None]
            numbers[:], codes[:] = math.nan, EMPTY
            numbers[is_written], codes[is_written] = batch.numbers, batch.codes
    if source.written:
        grid.widths = np.zeros(lines.max(initial=0) + 1, np.intp)
        grid.widths[lines] = np.concatenate([batch.widths for batch in held])
    return grid.take((grid.kinds() != EMPTY).any(axis=1))
