"""Finding a symmetric matrix in a grid: whole, as one triangle, or as a paper prints it."""

import re
from itertools import compress

import numpy as np

from covpath._engine.errors import InputError
from covpath._engine.records import Floats
from covpath._results.table import Table

from . import headings, numerals, samples
from .columns import resolved
from .gaps import MissingCodes
from .grid import Flags, Grid, Hints, Reading, is_gap
from .numerals import DECORATED, EMPTY, NUMBER

_STARS = re.compile(r"\s*[*†‡+ᵃᵇᶜ]+$|(?<=\d)\s*\(?n\.?s\.?\)?$")
_BRACKETED = re.compile(r"[(\[]\s*([-−]?[\d.,]+)\s*[)\]]")
_INTERVAL = re.compile(r"\[.*\d[,;] .*\d\]")
_NUMBERED = re.compile(r"\(?(\d+)(?:[.):]\s*|\s+)(\D.*)")
_STATISTIC = re.compile(r"(?i)m|means?|s\.?d\.?|std\.?( ?dev\.?)?|n|alpha|\u03b1|min|max|range")


def _bare(text: str) -> str:
    """Without marks of significance, and with a dash in front as a minus."""
    return re.sub(r"^[-–−]\s?(?=[\d.,])", "-", _STARS.sub("", text))


def find(grid: Grid, hints: Hints) -> Reading:
    source, is_starred = grid.source, False
    for code, text in enumerate([] if source.is_typed else source.texts):
        if source.kinds[code] >= DECORATED and numerals.marks(_bare(text)):
            source.kinds[code], is_starred = NUMBER, is_starred or bool(_STARS.search(text))
        elif _INTERVAL.fullmatch(text):
            source.kinds[code] = EMPTY
    if is_starred:
        source.notes.append("left out the marks of significance")
    codes = MissingCodes(hints.na_values)
    codes.blank_words(grid)
    header, body = _split(grid.take((grid.kinds() != EMPTY).any(axis=1)), hints)
    codes.blank_numbers(body)
    names, labels, body = _entries(header, body, hints)
    values = body.values(hints.decimal or body.decimal_mark(_bare), _bare)
    places = names or [f"V{k + 1}" for k in range(len(body.columns))]
    # A reliability in brackets takes the place of a correlation's 1.
    is_diagonal = np.eye(len(body), len(body.columns), dtype=bool)
    is_bracketed = is_diagonal & np.isin(body.codes, _matching(_BRACKETED, body))
    is_bad = ~np.isfinite(values) & ~is_gap(body.kinds()) & ~is_bracketed
    for row, column in np.argwhere(is_bad)[:1]:
        word = body.take([row], [column]).words(0)[0]
        raise InputError(f"{body.place(row, places[column])}: {word!r} is not a finite number")

    if names != labels and sorted(names) == sorted(set(labels)) and np.isfinite(values).all():
        row_of = {label: row for row, label in enumerate(labels)}
        values, labels = values[[row_of[name] for name in names]], names
    values, labels = _square(values, names, labels)
    values = _completed(values, source.notes)
    names = _names(names, labels, len(values))
    hints = resolved(hints, [*names, *(name for name in header if name not in names)])
    samples.check_distinct(names)
    is_kept = ~np.isin(names, hints.drop)
    table = Table(values[np.ix_(is_kept, is_kept)], list(compress(names, is_kept)))
    return Reading(table, source.notes + codes.notes(), body.take(columns=[]).place)


def _matching(pattern: re.Pattern[str], grid: Grid) -> list[int]:
    return [code for code, text in enumerate(grid.source.texts) if pattern.fullmatch(text)]


def _split(grid: Grid, hints: Hints) -> tuple[list[str], Grid]:
    """The header, if there is one, and the rows of the matrix."""
    if grid.source.is_typed:
        return grid.words(0), grid.take(slice(1, None))
    kinds = grid.kinds()
    is_entry = (kinds == NUMBER) | np.isin(grid.codes, _matching(_BRACKETED, grid))
    filled, has_entries = (kinds != EMPTY).sum(axis=1), is_entry.any(axis=1)
    has_entries &= 2 * (kinds >= DECORATED).sum(axis=1) <= filled + 3
    if not has_entries.any():
        raise InputError("the file has no column of numbers")
    first, last = np.flatnonzero(has_entries)[[0, -1]].tolist()
    # The first or the last row of a triangle may have only its label, and perhaps a dash.
    words = (kinds >= DECORATED).sum(axis=1)
    above = [
        row for row in range(first) if words[row] > 1 or (words[row] and kinds[row, 0] == EMPTY)
    ]
    if hints.header is False:
        header = None
    elif _has_numbers_as_names(grid.take(slice(first, last + 1)), bool(above)):
        header = first
    else:
        header = above[-1] if above else 0 if hints.header else None
    start = first if header is None else header + 1
    names = [] if header is None else grid.words(header)
    if last + 1 < len(grid):
        label = next(filter(None, grid.words(last + 1)))
        is_dashed = filled[last + 1] > words[last + 1]
        last += bool(is_dashed or _key(label) in map(_key, names))
    while header is None and start and filled[start - 1] > words[start - 1]:
        start -= 1
    margins = [*range(start if header is None else header), *range(last + 1, len(grid))]
    headings.note_lines(grid, margins, "not part of the matrix")
    if start > last:
        raise InputError("the file has a header and no rows")
    return names, grid.take(slice(start, last + 1))


def _has_numbers_as_names(rows: Grid, is_below_words: bool) -> bool:
    if len(rows) < 2:
        return False
    kinds = rows.take(slice(2)).kinds()
    values = rows.values(rows.source.mark or ".", lambda text: _bare(text.strip("()")))
    top, second = (row[np.isfinite(row)] for row in values[:2])
    is_mirrored = len(top) > 1 and top[1] in second[:1] and (kinds[0] >= DECORATED).sum() < 2
    counts_up = len(top) > 1 and top[0] in (0, 1) and set(np.diff(top)) == {1}
    heads_rows = kinds[0, 0] != NUMBER and np.array_equal(top, values[1:, 0]) and len(top) > 1
    is_extra = len(top) == len(second) == len(rows) - 1 and not is_below_words
    return (
        heads_rows
        or (counts_up and not is_mirrored)
        or (is_extra and np.isfinite(values[-1]).sum() == len(top))
    )


def _key(label: str) -> str:
    """What a row's label and its column's heading share: the 2 of ``2. Sleep`` and ``(2)``."""
    numbered = _NUMBERED.fullmatch(label)
    return numbered[1] if numbered else label.strip("().")


def _entries(names: list[str], body: Grid, hints: Hints) -> tuple[list[str], list[str], Grid]:
    """The columns' names, the rows' labels, and the cells that are neither these nor statistics."""
    kinds = body.kinds()
    is_label = 2 * (kinds > DECORATED).sum(axis=0) > len(body)
    start = int((kinds != EMPTY).any(axis=0).argmax())
    front = body.take(columns=[start]).transposed().words(0)
    keys = [_key(word) for word in front]
    is_label[start] |= len(keys) > 1 and (
        set(keys) <= set(map(_key, names[start + 1 :]))
        or (keys == [str(k + 1) for k in range(len(keys))] and is_label[start + 1 :].any())
    )
    labels: list[str] = []
    if is_label.any():
        worded = np.flatnonzero(is_label & (kinds > DECORATED).any(axis=0))
        labels = body.take(columns=[*worded, start][:1]).transposed().words(0)
        # R writes no heading above the labels.
        if is_label[0] and names[:1] == labels[:1] and names[1:2] != labels[:1]:
            body, names, is_label = _widened(body), ["", *names], np.append(is_label, False)

    is_named = np.not_equal(names, "") if names else False
    is_column = ~is_label & ((body.kinds() != EMPTY).any(axis=0) | is_named)
    is_row = np.ones(len(body), bool)
    if names and labels:
        is_column &= ~_statistics(names, labels, body)
        is_row[is_column.sum() :] = ~_statistics(labels[is_column.sum() :], names, body)
    if names and is_column.sum() > is_row.sum() and not is_gap(body.kinds())[:, is_column].any():
        is_column &= ~np.isin(names, hints.drop)
    entries = body.take(is_row, is_column)
    return list(compress(names, is_column)), list(compress(labels, is_row)), entries


def _widened(body: Grid) -> Grid:
    """With an empty column at the end."""
    wider = body.take(columns=[*range(len(body.columns)), -1])
    wider.numbers[:, -1], wider.codes[:, -1] = np.nan, EMPTY
    return wider


def _statistics(names: list[str], others: list[str], body: Grid) -> Flags:
    """Which names, such as M and SD, head statistics: they do not stand on the other side."""
    known = {_label(other) for other in others}
    found = [bool(_STATISTIC.fullmatch(name)) and name not in known for name in names]
    if any(found):
        body.source.notes.append(f"left out the statistics {', '.join(compress(names, found))}")
    return np.array(found, bool)


def _label(word: str) -> str:
    numbered = _NUMBERED.fullmatch(word)
    return numbered[2] if numbered else word


def _square(values: Floats, names: list[str], labels: list[str]) -> tuple[Floats, list[str]]:
    """With the empty row and column that a triangle without its diagonal may lack."""
    rows, columns = values.shape
    is_given = np.isfinite(values)
    if rows == columns and np.array_equal(is_given, np.tri(rows, dtype=bool)[::-1]) and rows > 1:
        # An upper triangle whose rows all start at the left.
        shifted = np.full_like(values, np.nan)
        shifted[np.triu_indices(rows)] = values[is_given]
        return shifted, labels
    is_lower = not np.triu(is_given, 1).any()
    heads, sides = list(map(_key, names)), list(map(_key, labels))
    if is_lower and (
        columns == rows + 1 or (rows == columns > 1 and heads[1:] == sides[:-1] != [])
    ):
        values = np.pad(values, [(1, 0), (0, rows + 1 - columns)], constant_values=np.nan)
        return values, [*names[:1], *labels] if labels else []
    if rows == columns + 1 and not np.triu(is_given).any():
        return np.pad(values, [(0, 0), (0, 1)], constant_values=np.nan), labels
    if rows != columns:
        raise InputError(
            f"--cov needs a square matrix or one triangle of it, but this has {rows} rows and "
            f"{columns} columns of numbers"
        )
    is_triangle = rows > 1 and is_lower and is_given.diagonal().all()
    if is_triangle and not names and (abs(values[is_given]) < 1).all():
        raise InputError(
            "this triangle may or may not include its diagonal: "
            "add a row of names, or the diagonal of ones"
        )
    return values, labels


def _completed(values: Floats, notes: list[str]) -> Floats:
    """With an empty triangle mirrored, and an empty diagonal as ones."""
    is_given = np.isfinite(values)
    for side, given in (("lower", is_given), ("upper", is_given.T)):
        if len(values) > 1 and not np.triu(given, 1).any():
            values = np.where(is_given, values, values.T)
            notes.append(f"mirrored the {side} triangle")
            break
    if not is_given.diagonal().any():
        if (abs(values) > 1).any():
            raise InputError("the diagonal is empty, and entries beyond 1 are no correlations")
        np.fill_diagonal(values, 1)
        notes.append("took the diagonal for ones")
    for row, column in np.argwhere(np.isnan(values))[:1]:
        raise InputError(f"the matrix lacks the entry of variables {row + 1} and {column + 1}")
    return values


def _names(names: list[str], labels: list[str], count: int) -> list[str]:
    """The headings, unless they only number the labels."""
    are_numbers = all(_key(name).isdigit() for name in names)
    if len(labels) == count and (are_numbers or len(names) != count):
        is_numbered = [_key(label) for label in labels[1:]] == list(map(str, range(2, count + 1)))
        return [_label(label) for label in labels] if is_numbered else labels
    return [name or f"V{k + 1}" for k, name in enumerate((names + [""] * count)[:count])]
