"""Rows and columns that sum up the others, and so are no data."""

import re
import warnings
from functools import cache
from typing import NamedTuple

import numpy as np

from covpath._engine.records import Floats

from .grid import Flags, Grid
from .numerals import EMPTY, TEXT

# These match labels in lower case.
_TOTAL = re.compile(r"((grand|sub|column)[ -]?)?(totals?|sum|summe|gesamt|totale|totaal):?")
_MEAN = re.compile(r"(mean|average|avg|mittelwert|moyenne|median)\.?:?")
_TOTAL_OR_MEAN = re.compile(rf"\0(?=[a-z]{{3}})(?:{_TOTAL.pattern}|{_MEAN.pattern})\0")
_SPREAD = re.compile(
    r"(s\.?d|se|sem|std|st(d|andard)?\.? ?dev(iation)?|var(iance)?|min(imum)?|max(imum)?"
    r"|n|count|\d\d%)\.?:?"
)
# Summaries are sought in this many rows at each end.
_REACH = 8


def labelled_rows(body: Grid) -> Flags:
    """Totals wherever they stand, and a last block of statistics such as Mean and SD."""
    texts, labels = body.source.texts, body.codes[:, :2]
    # One search of all texts spares a look at each of a million labels.
    if not _TOTAL_OR_MEAN.search("\0".join([*texts, ""]).lower()):
        return np.zeros(len(body), bool)
    used = np.flatnonzero(np.bincount(labels.ravel())).tolist()

    def labelled(pattern: re.Pattern[str]) -> Flags:
        codes = [code for code in used if pattern.fullmatch(texts[code].lower())]
        return np.asarray(np.isin(labels, codes).any(axis=1))

    totals, means = labelled(_TOTAL), labelled(_MEAN)
    totals &= 2 * totals.sum() < len(body)
    last = np.logical_and.accumulate((totals | means | labelled(_SPREAD))[::-1])[::-1]
    # "average" may be a rating, and "Max" a person.
    is_block = (totals | means)[last].any() and not means[~last].any() and not last.all()
    return totals | (last & is_block)


def lack_labels(body: Grid) -> Flags:
    """The few rows with an empty first cell, where all the others have a label."""
    kinds = body.take(columns=[0]).kinds()[:, 0]
    is_empty: Flags = kinds == EMPTY
    if not is_empty.any():
        return is_empty
    numbers = body.numbers[~is_empty, 0]
    are_labels = (kinds == TEXT).any() or (np.diff(numbers) > 0).all()
    return is_empty & (are_labels and is_empty.sum() <= min(_REACH, len(body) / 4))


class _Rows(NamedTuple):
    """Some rows, with their columns' sums and counts. A tall table is added up only once."""

    parts: list[Floats]
    total: Floats
    present: Floats

    @classmethod
    def of(cls, values: Floats) -> "_Rows":
        total, present = values.sum(axis=0), np.full(values.shape[1], float(len(values)))
        for k in np.flatnonzero(np.isnan(total)).tolist():
            given = values[:, k][~np.isnan(values[:, k])]
            total[k], present[k] = given.sum(), len(given)
        return cls([values], total, present)

    def with_more(self, values: Floats) -> "_Rows":
        total, present = np.nansum(values, axis=0), (~np.isnan(values)).sum(axis=0)
        return _Rows([*self.parts, values], self.total + total, self.present + present)


def computed_rows(values: Floats, is_unlabelled: Flags) -> Flags:
    """The rows at either end that the rows between them add up to."""
    found = np.zeros(len(values), bool)
    # A hundred columns prove as much as all.
    values = values[:, :100]
    inner = range(len(values))[_REACH:-_REACH]
    middle = _Rows.of(values[_REACH:-_REACH])
    ends = sorted({*range(len(values))[:_REACH], *range(len(values))[-_REACH:]})
    for order in (ends, ends[::-1]):
        rows = [row for row in order if not found[row]]
        for end in range(max(0, 4 - len(inner), len(rows) - _REACH), len(rows)):
            rest = middle.with_more(values[rows[:end]])
            if _is_statistic(values[rows[end]], rest, is_unlabelled[rows[end]]):
                for row in rows[end:]:
                    found[row] = is_unlabelled[row] or _is_statistic(values[row], rest, True)
                break
    return found


def _is_statistic(row: Floats, rows: _Rows, is_suspect: bool) -> bool:
    """Whether a row is a statistic of the rest. Unless it is suspect, that must be no chance."""
    is_given = np.isfinite(row)
    if is_given.sum() < 2:
        return False
    row, total, count = row[is_given], rows.total[is_given], rows.present[is_given]
    rest = cache(lambda: np.vstack([part[:, is_given] for part in rows.parts]))
    decimals = next((d for d in range(9) if np.allclose(row, row.round(d), 0, 1e-12)), 9)
    rounding = 0.5001 * 10.0**-decimals
    with warnings.catch_warnings(action="ignore"):
        statistics: list[tuple[Floats, Floats | float]]
        statistics = [(total, rounding + 1e-4 * abs(total)), (total / count, rounding)]
        if is_suspect:
            others = [f(rest(), axis=0) for f in (np.nanmedian, np.nanmin, np.nanmax, np.nanstd)]
            others += [count, np.nanstd(rest(), axis=0, ddof=1), np.nanvar(rest(), axis=0, ddof=1)]
            statistics += [(statistic, rounding) for statistic in others]
        for statistic, tolerance in statistics:
            agrees = abs(row - statistic) <= tolerance
            if agrees.mean() < 0.75:
                continue
            # A sample could agree with a statistic that is coarse and among the samples.
            spread = np.nanstd(rest(), axis=0)
            is_beyond = abs(statistic - total / count) > np.sqrt(count) * spread
            is_fine = (20 * tolerance < spread) & (decimals > 0)
            chances = np.where(is_beyond, 1e-3, np.where(is_fine, tolerance / spread, 1))
            is_telling = 2 * (is_beyond | is_fine)[agrees].sum() > len(row)
            if is_suspect or (is_telling and chances[agrees].prod() < 1e-5):
                return True
    return False


def computed_column(names: list[str], values: Floats, is_variable: Flags) -> int | None:
    """The first or last variable, if it is the sum or the mean of three or more others."""
    places = np.flatnonzero(is_variable).tolist()
    if len(places) < 4:
        return None
    for k in (places[-1], places[0]):
        if len(values) < 10 and not _TOTAL.fullmatch(names[k].lower()):
            continue
        tolerance = 1e-9 * max(np.fmax.reduce(values[:, k]), -np.fmin.reduce(values[:, k]))
        for count in (1, len(places) - 1):
            # The first rows refute nearly every column.
            parts = values[:100], values
            is_sum = all(_adds_up(part, k, is_variable, count, tolerance) for part in parts)
            if is_sum and len(np.unique(values[~np.isnan(values[:, k]), k])) > 2:
                return k
    return None


def _adds_up(values: Floats, k: int, is_variable: Flags, count: int, tolerance: float) -> bool:
    totals = values.sum(axis=1, where=is_variable & ~np.isnan(values))
    return not (abs((totals - values[:, k]) / count - values[:, k]) > tolerance).any()
