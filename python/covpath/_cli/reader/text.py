"""Delimited text: its encoding, its delimiter, and its cells."""

import codecs
import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from typing import TextIO

import numpy as np

from covpath._engine.errors import InputError
from covpath._engine.records import Floats

from . import blocks, delimiters, limits, numerals
from .grid import Batch, Grid, Hints, Row, Source, build

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The cells that are parsed at a time: their arrays should stay in the processor's cache.
_BLOCK = 2**14
_SWAPPED = str.maketrans(",.", ".,")


def cells(raw: bytes, hints: Hints) -> Grid:
    source = Source()
    if hints.encoding or b"\0" in raw[:200] or not raw.isascii():
        raw = _decoded(raw, hints.encoding, source.notes).encode(errors="replace")
    raw = raw.rstrip(b"\x1a")
    if b"\0" in raw:
        line = 1 + raw.count(b"\n", 0, raw.index(0))
        raise InputError(f"line {line} has a NUL byte: this is not text, nor a known format")
    if declared := re.match(rb'"?sep=([\t -~])"?(?=[\r\n])', raw):
        raw = raw[declared.end() :]
    if b"\r" in raw:
        raw = raw.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    sample = _sample(raw)
    if hints.sep is not None:
        delimiter = delimiters.given(hints.sep, sample)
    elif declared:
        delimiter = declared[1].decode()
    else:
        delimiter = delimiters.find(sample, hints.cov, source.notes)
    if len(raw) > limits.MOST_CELLS:
        between = 0 if delimiter == " " else raw.count(delimiter.encode())
        limits.check_cells(between + raw.count(b"\n"))
    source.delimiter, source.mark = delimiter, hints.decimal or _likely_mark(sample, delimiter)
    source.written = lambda: _rows(_lines(raw), delimiter, 0)
    return build(source, _batches(raw, source, delimiter, source.mark))


def _decoded(raw: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if raw.startswith(mark))
    chosen = encoding or next(marked, None)
    # In UTF-16, every other byte of digits and delimiters is zero.
    lead = raw[1:200:2].count(0) - raw[:200:2].count(0)
    if chosen is None and abs(lead) > 2:
        chosen = "utf-16-le" if lead > 0 else "utf-16-be"
    try:
        return raw.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"there is no encoding called {encoding}") from None
    except UnicodeError:
        if chosen is None:
            notes.append("the file is not UTF-8 and was read as Windows-1252; see --encoding")
            return _decoded(raw, "cp1252", notes)
        raise InputError(f"the file is not text in {chosen}: name its --encoding") from None


def _lines(raw: bytes) -> TextIO:
    return io.TextIOWrapper(io.BytesIO(raw), "utf-8", newline=None)


def _sample(raw: bytes) -> list[str]:
    """The first lines that are no comments: 200 of them, or 8 if they are long."""
    sample: list[str] = []
    above = ""
    for line in islice((line for line in _lines(raw) if line.strip()), 1000):
        if not line.startswith(("#", "!")):
            # A header such as "#OTU ID,S1,S2" is no comment.
            sample += [above, line] if not sample and re.match(r"#\w", above) else [line]
        above = line
        if len(sample) == 200 or (len(sample) >= 8 and len(line) > 10_000):
            break
    return sample or list(islice(_lines(raw), 200))


def _likely_mark(sample: list[str], delimiter: str) -> str:
    """A guess, which only saves time: `Grid.decimal_mark` decides."""
    rows = delimiters.split(sample[-20:], delimiter).values()
    votes = Counter("".join(numerals.marks(cell)) for row in rows for cell in row[:50])
    return "," if votes[","] > votes["."] else "."


def _rows(
    lines: Iterator[str], delimiter: str, before: int, count: float = math.inf
) -> Iterator[Row]:
    """The rows that start within ``count`` lines, numbered as if after ``before`` others."""
    reader = delimiters.reader(lines, delimiter)
    try:
        while reader.line_num < count and (row := next(reader, None)) is not None:
            yield before + reader.line_num, row
    except csv.Error as error:
        raise InputError(f"line {before + reader.line_num} cannot be read: {error}") from None


def _batches(raw: bytes, source: Source, delimiter: str, mark: str) -> Iterator[Batch]:
    """NumPy splits each block of lines where it can, and csv any other."""
    file, done, size = io.BytesIO(raw), 0, _BLOCK // 8
    parse = partial(_numbers, mark)
    while block := file.read(size) + file.readline():
        whole = block if block.endswith(b"\n") else block + b"\n"
        if found := blocks.batch(whole, done, source, parse):
            batch, done = found[0], done + found[1]
        else:
            # A quoted cell may go on beyond the block.
            lines = map(bytes.decode, chain(io.BytesIO(block), file))
            rows = list(_rows(lines, delimiter, done, whole.count(b"\n")))
            batch, done = Batch.of(source, [row for row in rows if any(row[1])], parse), rows[-1][0]
        size = min(16 * _BLOCK, _BLOCK * len(block) // max(1, len(batch.codes)))
        yield batch


def _numbers(mark: str, cells: list[str]) -> Floats:
    joined = "\0".join(cells)
    # float() would take the label 1_2 for 12.
    if cells and (mark == "," or "_" in joined):
        joined = joined.translate(_SWAPPED) if mark == "," else joined
        cells = joined.replace("_", "x").split("\0")
    numbers: list[float] = []
    parsed = map(float, cells)
    # The loop over cells runs in C, and comes up only for one that is no number.
    while True:
        try:
            numbers.extend(parsed)
            return np.array(numbers, np.float64)
        except ValueError:
            numbers.append(math.nan)
