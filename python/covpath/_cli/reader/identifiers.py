"""Columns that say which row this is, and so are no variables."""

import re

import numpy as np

from covpath._engine.records import Floats

from .grid import Flags

_ID = re.compile(
    r"(?i:|#|no\.?|nr\.?|index|rows?|row[ ._]?names?|rownames|obs|case|unnamed: \d+|\.\.\.1"
    r"|date|datum|timestamp|(.*[ ._-])?id|id[ ._-].*)|.*[a-z](ID|Id)"
)
_DATE = re.compile(r"(?i)date|datum|timestamp")
# These can also name a measurement, so the values must agree.
_UNIT = re.compile(
    r"(?i)((participant|subject|subj|respondent|patient|person|sample|record|student|user|case"
    r"|observation|response|animal|teilnehmer|proband|ppt?|vp)s?"
    r"[ ._-]?(id|no\.?|nr\.?|num|number|nummer|code|name|#)?|[psu]id|code|number|serial|name)"
)
_VARIABLE = re.compile(
    r"(?i)#?(gene|probe|probeset|transcript|protein|metabolite|feature|variable|otu|asv|taxon"
    r"|taxa|entrez|ensembl)s?[ ._-]?(id|name|symbol)?|id_ref|#?clade_name"
)
_SAMPLE = re.compile(
    r"(?i)(s|sample|subj|subject|patient|participant|obs|gsm|[sed]rr|tcga)[ ._-]?\d.*"
)


def heads_labels(name: str) -> bool:
    return any(pattern.fullmatch(name) for pattern in (_ID, _UNIT, _VARIABLE))


def find(names: list[str], values: Floats) -> Flags:
    """Whole numbers under a heading such as ``id``, or that number the rows under any heading."""
    n = len(values)
    lows, highs = np.fmin.reduce(values), np.fmax.reduce(values)
    found = np.array([bool(_DATE.fullmatch(name)) for name in names])
    numbering = np.zeros_like(found)
    for k in np.flatnonzero((lows % 1 == 0) & (highs % 1 == 0)).tolist():
        # Most such columns are ratings or counts, which are too narrow to number the rows.
        is_narrow = highs[k] - lows[k] + 1 < 0.9 * n
        if is_narrow and not heads_labels(names[k]):
            continue
        column = values[:, k][~np.isnan(values[:, k])]
        if (column != np.rint(column)).any():
            continue
        steps, distinct = np.diff(column), _count_distinct(column)
        is_unique, is_sorted = distinct == len(column), bool((steps >= 0).all())
        if _ID.fullmatch(names[k]):
            # The senators for Idaho end in _ID, and vote on the same scale as the others.
            peers = np.count_nonzero((lows == lows[k]) & (highs == highs[k])) - 1
            found[k] |= is_unique or is_sorted or 2 * peers < len(names)
        if len(column) < max(5, 0.9 * n):
            continue
        is_named = _UNIT.fullmatch(names[k]) or (k == 0 and _VARIABLE.fullmatch(names[k]))
        if is_named and (distinct >= 0.9 * n or (is_sorted and distinct > 7)):
            found[k] = True
        found[k] |= k == 0 and bool((steps == 1).all())
        # Measurements this crowded would repeat a value, but for a chance of about exp(-10).
        span = highs[k] - lows[k] + 1
        numbering[k] = is_unique and (n * n > 20 * span or (is_sorted and n >= 10 and span < 2 * n))
    # Where most columns are so, they are ranks.
    return found | numbering if 2 * numbering.sum() < len(names) else found


def _count_distinct(column: Floats) -> int:
    ordered = column if (column[1:] >= column[:-1]).all() else np.sort(column)
    return 1 + int(np.count_nonzero(ordered[1:] != ordered[:-1]))


def may_be_one(column: Floats) -> bool:
    """Whether a first column's whole numbers never repeat, and are sorted or equally long."""
    for part in (column[:100], column):
        if len(part) < 20 or (part != np.rint(part)).any() or _count_distinct(part) < len(part):
            return False
    digits = {len(f"{x:.0f}") for x in (column.min(), column.max())}
    return bool((np.diff(column) > 0).all()) or (len(digits) == 1 and column.min() >= 1000)


def signs_of_transposition(corner: str, names: list[str], n_rows: int) -> int:
    """How many things suggest that the rows are variables, given the first column's heading."""
    are_samples = sum(bool(_SAMPLE.fullmatch(name)) for name in names[:100]) > 0.8 * len(
        names[:100]
    )
    is_wide = len(names) > n_rows
    if _VARIABLE.fullmatch(corner):
        return 1 + (are_samples or is_wide)
    return int(are_samples and (is_wide or len(names[0]) > 4))


def shape(word: str) -> str:
    """What labels of one column share: s1 and s27 have the same."""
    return re.sub(r"[A-Z]+", "A", re.sub(r"[^\W\dA-Z]+", "a", re.sub(r"\d+", "9", word)))
