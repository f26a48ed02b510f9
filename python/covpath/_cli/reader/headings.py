"""The rows around the samples: titles, footnotes, and one or more rows of headings."""

from itertools import accumulate

import numpy as np

from covpath._engine.errors import InputError

from . import identifiers, qualtrics
from .grid import Grid, Hints, is_gap, listed, tally
from .numerals import DECORATED, EMPTY, NUMBER, WITH_UNIT

# The rows that are looked at to tell headings from samples.
_LOOK = 200


def note_lines(grid: Grid, rows: list[int], what: str) -> None:
    if rows:
        grid.source.notes.append(f"left out {listed(list(map(grid.line, rows)), 3)}: {what}")


def without_margins(grid: Grid) -> Grid:
    """Without the titles and comments above the table, and the footnotes below it."""
    kinds = grid.kinds()
    filled = tally(kinds != EMPTY, 1)
    has_numbers = (kinds == NUMBER).any(axis=1)
    usual = np.sort(filled[has_numbers] if has_numbers.any() else filled)
    width = usual[len(usual) * 3 // 4]

    def is_prose(row: int, is_above: bool) -> bool:
        first = (kinds[row] != EMPTY).argmax()
        is_short = filled[row] < width - 1 and 2 * filled[row] <= width
        is_alone = filled[row] == 1 < width - 1
        opening = grid.source.texts[grid.codes[row, first]]
        is_comment = (opening + (grid.source.delimiter or "")).startswith(("# ", "##", "!"))
        return kinds[row, first] >= DECORATED and (
            is_alone or is_comment or (is_short and (is_above or not has_numbers[row]))
        )

    first, end = 0, len(grid)
    while first < end - 1 and is_prose(first, True):
        first += 1
    while end > first + 1 and is_prose(end - 1, False):
        end -= 1
    # NumPy writes its header as a comment.
    if first and grid.widths is not None and (kinds[first, :width] == NUMBER).all():
        mark, *names = grid.words(first - 1)
        names = list(filter(None, [mark.lstrip("# "), *names]))
        if mark.startswith("#") and len(names) == width:
            first -= 1
            grid.codes[first], grid.widths[grid.rows[first]] = EMPTY, width
            grid.codes[first, :width] = list(map(grid.source.code, names))
            grid.numbers[first] = np.nan
    note_lines(grid, [*range(first), *range(end, len(grid))], "not part of the table")
    return grid.take(slice(first, end))


def squared(grid: Grid, hints: Hints) -> Grid:
    """With rows of one length, and each heading above its column."""
    if len(grid) < 2:
        raise InputError("the file has a header and no rows")
    if grid.widths is None:
        return grid
    widths = grid.widths[grid.rows]
    width = int(np.bincount(widths[1:]).argmax())
    # From the last of the usual columns on.
    is_filled = grid.take(columns=slice(width - 1, None)).kinds() != EMPTY
    is_odd = (widths < width) | is_filled[:, 1:].any(axis=1)
    if widths[0] == width - 1 and hints.header is not False:
        is_odd[0] = False
        # Either every row ends with a delimiter, or R wrote row names without a heading.
        if is_filled[1:, 0].any():
            grid.codes[0, :width] = [EMPTY, *map(grid.source.code, grid.words(0)[: width - 1])]
            grid.numbers[0, :width] = np.nan
    for row in np.flatnonzero(is_odd)[:1]:
        steps = set(np.diff(widths[1:]).tolist())
        advice = "; a triangular matrix needs --cov" if steps in ({1}, {-1}) else ""
        if len(set(widths)) > 2 or widths[0] != width:
            advice = advice or f"; they were split at {grid.source.delimiter!r}, see --sep"
        raise InputError(f"{grid.line(row)} has {widths[row]} cells, but most have {width}{advice}")
    return grid.take(columns=slice(width))


def split(grid: Grid, hints: Hints) -> tuple[list[str], Grid]:
    """The columns' names, and the rows below the headings."""
    top = grid.take(slice(_LOOK))
    if grid.source.is_typed and not grid.is_transposed:
        return grid.words(0), grid.take(slice(1, None))
    if hints.header is not False and (survey := qualtrics.headings(top)):
        note_lines(grid, list(range(1, survey[1])), "more headings")
        return survey[0], _below(grid, survey[1])
    if not (_is_header(top) if hints.header is None else hints.header):
        if hints.header is None:
            grid.source.notes.append(
                f"{grid.line(0)} holds numbers, so the variables are called V1, V2 and so on; "
                "see --header"
            )
        return [f"V{k + 1}" for k in range(len(grid.columns))], grid

    kinds = top.kinds()
    is_numeric = (kinds[1:] == NUMBER).any(axis=0)
    # A further heading has words or dashes where the samples have numbers.
    below = kinds[1:, is_numeric]
    has_numbers = ((below == NUMBER) | (below == DECORATED)).any(axis=1)
    is_dash = top.codes[1:, is_numeric] == grid.source.code("-")
    are_dashes = (is_dash | (below == EMPTY)).all(axis=1) & (
        2 * is_dash.sum(axis=1) >= len(below.T)
    )
    is_heading = ((below >= WITH_UNIT).any(axis=1) | are_dashes) & ~has_numbers
    # Words that also stand beside numbers are answers, as at the ends of a scale.
    cells, is_word = top.codes[1:, is_numeric], below >= WITH_UNIT
    is_answer = np.isin(cells, cells[has_numbers][is_word[has_numbers]])
    is_heading &= are_dashes | (is_word & ~is_answer).any(axis=1)
    # Or it numbers the columns, and too many of them for chance.
    numbering = np.arange(1, is_numeric.sum() + 1)
    is_heading |= (top.numbers[1:, is_numeric] == numbering).all(axis=1) & (len(numbering) > 9)
    count = 1 if is_heading.all() else 1 + int(is_heading.argmin())
    rows = [grid.words(row) for row in range(count)]
    for row, names in enumerate(rows):
        needed = [name for name, flag in zip(names, is_numeric, strict=True) if flag][1:]
        if count == 1 or (all(needed) and len(set(needed)) == len(needed)):
            note_lines(grid, [k for k in range(count) if k != row], "more headings")
            break
    else:
        spans = [accumulate(row, _spanning) for row in rows[:-1]]
        names = [" ".join(filter(None, words)) for words in zip(*spans, rows[-1], strict=True)]
    return names, _below(grid, count)


def _below(grid: Grid, count: int) -> Grid:
    body = grid.take(slice(count, None))
    texts, repeats = grid.source.texts, body.codes.all(axis=1) & grid.codes[0].all()
    for k, code in enumerate(grid.codes[0].tolist()):
        if not repeats.any():
            break
        repeats[repeats] = [texts[cell] == texts[code] for cell in body.codes[repeats, k].tolist()]
    note_lines(body, np.flatnonzero(repeats).tolist(), "the header again")
    return body.take(~repeats)


def _spanning(last: str, word: str) -> str:
    """A heading that spans several columns stands above the first of them."""
    return word or last


def _is_header(top: Grid) -> bool:
    """A header has text where the rows below have numbers, or numbers that can only be names."""
    kinds = top.kinds()
    is_numeric = (kinds[1:] == NUMBER).any(axis=0)
    if not is_numeric.any() or (kinds[0, is_numeric] >= DECORATED).any():
        return True
    values = top.take(columns=is_numeric).values(top.source.mark or ".")
    values = values[:, np.isfinite(values[0])]
    first, rest = values[0], np.ma.masked_invalid(values[1:])
    if 2 * len(set(first)) <= len(first):
        return False

    low, high = rest.min(axis=0), rest.max(axis=0)
    is_far = (first > 2 * high - low) | (first < 2 * low - high)
    is_far |= (first % 1 == 0) & ((rest % 1 == 0).mean(axis=0) < 0.1)
    stands_out = len(rest) >= 5 and 2 * is_far.sum() > len(first) > 1
    steps = np.diff(first)
    counts_up = (len(first) > 2 and set(steps) == {1}) or first.tolist() == [0, 1]
    is_scale = len(first) > 7 and (set(np.sign(steps)) in ({1}, {-1}))
    is_scale = is_scale and not (np.diff(rest[:5], axis=1) * steps[0] > 0).all(axis=1).any()
    is_odd = stands_out or counts_up or is_scale

    is_label = ~is_numeric & ~is_gap(kinds[1:]).all(axis=0)
    labels = [top.take(columns=[k]).transposed().words(0) for k in np.flatnonzero(is_label)[:5]]
    unlike = [
        word
        for word, *others in labels
        if identifiers.shape(word) not in map(identifiers.shape, others)
    ]
    is_named = any(identifiers.heads_labels(word) for word in unlike if word)
    if is_named or (unlike and is_odd):
        top.source.notes.append(f"took the numbers in {top.line(0)} for names; see --no-header")
        return True
    if is_odd or (unlike and len(set(first)) == len(first)) or kinds[0, 0] == EMPTY:
        raise InputError(f"{top.line(0)} may be a header or data: give --header or --no-header")
    return False
