"""A block of lines split into cells all at once, wherever the csv module would split it alike."""

import math
from collections.abc import Callable
from itertools import count

import numpy as np
from numpy.typing import NDArray

from covpath._engine.records import Floats

from . import decimals, numerals
from .decimals import MARGIN, Bytes
from .grid import Batch, Flags, Places, Source
from .numerals import EMPTY

_NEWLINE, _SPACE, _QUOTE = b'\n "'
# From this many rows, a column is worth a look of its own.
_TALL = 100


def batch(
    block: bytes, before: int, source: Source, parse: Callable[[list[str]], Floats]
) -> tuple[Batch, int] | None:
    """The rows of whole lines, numbered as if after ``before`` others, and the count of lines.

    ``parse`` gives the numbers that are no plain decimals.
    """
    delimiter = source.delimiter or ","
    # Other white space is stripped from the ends of a line that is split at spaces.
    if not delimiter.isascii() or (delimiter == " " and (b"\t" in block or not block.isascii())):
        return None
    text = np.frombuffer(b"\n" * MARGIN + block, np.uint8)
    if (cells := _cells(text, ord(delimiter), b'"' in block, b" " in block)) is None:
        return None
    starts, ends, widths = cells
    lines = np.arange(before + 1, before + 1 + len(widths))
    line_count, is_filled = len(lines), starts < ends
    if not is_filled.all():
        filled = np.concatenate([[0], is_filled.cumsum()])[widths.cumsum()]
        if not (is_row := np.diff(filled, prepend=0) > 0).all():
            is_cell = is_row.repeat(widths)
            starts, ends, is_filled = starts[is_cell], ends[is_cell], is_filled[is_cell]
            lines, widths = lines[is_row], widths[is_row]
    if not len(lines):
        return Batch(lines, widths, np.empty(0), np.empty(0, np.int32)), line_count

    numbers, is_plain = decimals.parse(text, starts, ends, source.mark or ".")
    codes = np.zeros(len(numbers), np.int32)
    if not is_plain.all():
        others = np.flatnonzero(~is_plain)
        numbers[others], codes[others] = math.nan, EMPTY
        is_left = is_filled & ~is_plain
        for k in _columns_of_text(is_left, widths):
            column = slice(k, None, widths[0])
            # A column of groups shows in its first cells that it repeats itself.
            first = _joined(text, starts[column][:20], ends[column][:20]).split("\0")
            if len(set(first)) == len(first):
                labels = _joined(text, starts[column], ends[column])
                if numerals.are_labels(labels):
                    codes[column], is_left[column] = (
                        source.add_labels(labels.split("\0")[:-1]),
                        False,
                    )
        if len(left := np.flatnonzero(is_left)):
            numbers[left], codes[left] = _one_by_one(text, starts[left], ends[left], source, parse)
    return Batch(lines, widths, numbers, codes), line_count


def _one_by_one(
    text: Bytes, starts: Places, ends: Places, source: Source, parse: Callable[[list[str]], Floats]
) -> tuple[Floats, NDArray[np.int32]]:
    """The numbers and codes of cells, where one that repeats, such as NA, is parsed only once."""
    if (ends - starts).max() <= 8:
        keys = decimals.short_cells(text, starts, ends)
        _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
        # Texts get their codes in the order of the file.
        order = firsts.argsort()
        firsts, which = firsts[order], order.argsort()[which]
        words = _joined(text, starts[firsts], ends[firsts]).split("\0")[:-1]
    else:
        words = _joined(text, starts, ends).split("\0")[:-1]
        which = np.arange(len(words))
        if len(set(words[:100])) < len(words[:100]):
            places = dict(zip(dict.fromkeys(words), count()))
            words, which = list(places), np.fromiter(map(places.__getitem__, words), np.intp)
    found = Batch.of(source, [(0, words)], parse)
    return found.numbers[which], found.codes[which]


def _cells(
    text: Bytes, delimiter: int, has_quotes: bool, has_spaces: bool
) -> tuple[Places, Places, Places] | None:
    """Where the cells start and end, within any quotes, and how many each line has."""
    is_newline = text == _NEWLINE
    is_end = is_newline | (text == delimiter)
    bounds = np.flatnonzero(is_end)[MARGIN - 1 :]
    is_quoted = None
    if has_quotes and (is_quoted := _simply_quoted(text, bounds)) is None:
        if (outside := _outside_quotes(text, bounds, is_end)) is None:
            return None
        bounds, is_quoted = outside, text.take(outside[:-1] + 1) == _QUOTE
    starts, ends = bounds[:-1] + 1, bounds[1:]
    counts = np.flatnonzero(is_newline.take(ends)) + 1
    if delimiter == _SPACE:
        is_cell = starts < ends
        starts, ends, counts = starts[is_cell], ends[is_cell], is_cell.cumsum()[counts - 1]
        is_quoted = None if is_quoted is None else is_quoted[is_cell]
    elif has_spaces:
        while (is_padded := text.take(starts) == _SPACE).any():
            starts += is_padded
            if (starts - bounds[:-1]).max() > 32:
                return None
    if is_quoted is not None:
        starts, ends = starts + is_quoted, ends - is_quoted
    return starts, ends, np.diff(counts, prepend=0)


def _simply_quoted(text: Bytes, bounds: Places) -> Flags | None:
    """Which cells have quotes around them, if no quote stands anywhere else."""
    is_quote, firsts, lasts = text == _QUOTE, bounds[:-1] + 1, bounds[1:] - 1
    is_quoted: Flags = is_quote.take(firsts) & is_quote.take(lasts) & (firsts < lasts)
    return is_quoted if 2 * np.count_nonzero(is_quoted) == np.count_nonzero(is_quote) else None


def _outside_quotes(text: Bytes, bounds: Places, is_end: Flags) -> Places | None:
    """The true bounds, if quotes enclose whole cells on one line, and are doubled within them."""
    quotes = np.flatnonzero(text == _QUOTE)
    if len(quotes) % 2:
        return None
    neighbours = np.concatenate([quotes[::2] - 1, quotes[1::2] + 1])
    is_within = np.searchsorted(quotes, bounds) % 2 == 1
    is_regular = (is_end[neighbours] | (text[neighbours] == _QUOTE)).all()
    return bounds[~is_within] if is_regular and _NEWLINE not in text[bounds[is_within]] else None


def _columns_of_text(is_text: Flags, widths: Places) -> list[int]:
    width = int(widths[0])
    if len(widths) < _TALL or (widths != width).any():
        return []
    return [k for k in np.flatnonzero(is_text[:width]).tolist() if is_text[k::width].all()]


def _joined(text: Bytes, starts: Places, ends: Places) -> str:
    """These cells, each followed by a NUL."""
    sizes = ends - starts + 1
    stops = sizes.cumsum()
    joined = text.take(np.arange(stops[-1]) + (ends + 1 - stops).repeat(sizes))
    joined[stops - 1] = 0
    return str(joined.data, "utf-8").replace('""', '"')
