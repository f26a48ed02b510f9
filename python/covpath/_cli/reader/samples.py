"""Finding the samples and the variables in a grid."""

from collections import Counter
from itertools import compress

import numpy as np

from covpath._engine.errors import InputError
from covpath._engine.records import Floats
from covpath._results.table import Table

from . import columns, headings, identifiers, summaries
from .gaps import MissingCodes
from .grid import Flags, Grid, Hints, Reading, is_gap
from .numerals import DECORATED, NUMBER, WITH_UNIT


def find(grid: Grid, hints: Hints) -> Reading:
    codes = MissingCodes(hints.na_values)
    codes.blank_words(grid)
    if not grid.source.is_typed:
        grid = headings.without_margins(grid)
    grid = headings.squared(grid, hints)
    names, body = headings.split(grid.transposed() if hints.transpose else grid, hints)
    hints = columns.resolved(hints, names)
    codes.blank_numbers(body)
    body = _without(body, summaries.labelled_rows(body), "totals or other statistics")
    if not len(body):
        raise InputError("the file has a header and no rows")
    corner, is_unlabelled = names[0], summaries.lack_labels(body)

    is_numeric = _numeric_columns(names, body, hints)
    names, body = list(compress(names, is_numeric)), body.take(columns=is_numeric)
    if not names:
        raise InputError("the file has no column of numbers")
    values = body.values(hints.decimal or body.decimal_mark())
    body.refuse(~np.isfinite(values) & ~is_gap(body.kinds()), names)

    is_summary = summaries.computed_rows(values, is_unlabelled)
    for row in np.flatnonzero(is_unlabelled & ~is_summary).tolist():
        body.source.notes.append(f"{body.line(row)} has no label, but was used as a sample")
    if is_summary.any():
        body, values = _without(body, is_summary, "statistics of the others"), values[~is_summary]

    is_variable = _variables(names, values, body, hints)
    names = [name or f"V{k + 1}" for k, name in enumerate(names) if is_variable[k]]
    if not names:
        raise InputError("the file has no column of numbers")
    check_distinct(names)
    has_labels = not (is_numeric[0] and is_variable[0])
    doubt = (
        _orientation(corner, names, len(body)) if has_labels and hints.transpose is None else None
    )
    values = values if is_variable.all() else values[:, is_variable]
    # Only the rows' places outlive the reading.
    place = body.take(columns=[]).place
    return Reading(Table(values, names), body.source.notes + codes.notes(), place, doubt)


def check_distinct(names: list[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{count} variables are called '{name}': rename them")


def _without(body: Grid, rows: Flags, what: str) -> Grid:
    headings.note_lines(body, np.flatnonzero(rows).tolist(), what)
    return body.take(~rows)


def _note(body: Grid, names: list[str], is_out: Flags, why: str) -> None:
    found = [body.variable(name) if name else "the labels" for name in compress(names, is_out)]
    if found:
        others = f" and {len(found) - 12:,} more" if len(found) > 12 else ""
        body.source.notes.append(f"left out {', '.join(found[:12])}{others}: {why}")


def _numeric_columns(names: list[str], body: Grid, hints: Hints) -> Flags:
    """The columns meant as numbers. If only some of their cells are, reading them will object."""
    kinds = body.kinds()
    present, numbers = (~is_gap(kinds)).sum(axis=0), (kinds == NUMBER).sum(axis=0)
    is_numeric: Flags = (numbers > 0) | (kinds == DECORATED).any(axis=0)
    is_numeric |= (present > 0) & ((kinds == WITH_UNIT).sum(axis=0) == present)
    for k in np.flatnonzero(is_numeric & (numbers < present)):
        # Among labels, a few can look like numbers.
        is_few = k == 0 and 0 < 10 * numbers[k] < present[k]
        is_numeric[k] = not (is_few or identifiers.heads_labels(names[k]))
    is_wanted = ~np.isin(names, hints.drop)
    is_record = np.isin(names, list(identifiers.survey_records(names) - set(hints.keep)))
    _note(body, names, is_wanted & is_record, "the survey's own records; see --keep")
    is_wanted &= ~is_record
    _note(body, names, is_wanted & ~is_numeric & (present > 0), "text or dates")
    _note(body, names, is_wanted & (present == 0) & np.not_equal(names, ""), "no values")
    return is_numeric & is_wanted


def _variables(names: list[str], values: Floats, body: Grid, hints: Hints) -> Flags:
    is_kept = np.isin(names, hints.keep)
    is_id = identifiers.find(names, values) & ~is_kept
    _note(body, names, is_id, "an ID or a date, it seems; see --keep")
    if not (is_id[0] or is_kept[0]) and identifiers.may_be_one(values[:, 0]):
        body.source.notes.append(f"used {body.variable(names[0])}, which may be an ID; see --drop")
    is_total = np.zeros_like(is_id)
    if (total := summaries.computed_column(values, ~is_id)) is not None:
        is_total[total] = True
    _note(body, names, is_total & ~is_kept, "the sum or mean of the others; see --keep")
    return is_kept | ~(is_id | is_total)


def _orientation(corner: str, names: list[str], n_rows: int) -> str | None:
    """A doubt that the rows are samples, or an error if they hardly can be."""
    signs = identifiers.signs_of_transposition(corner, names, n_rows)
    headed = ", ".join(f"'{name}'" for name in [corner, *names[:2]])
    if signs > 1:
        raise InputError(
            f"the headings {headed} suggest that each row is a variable: "
            "give --transpose, or --no-transpose if it is a sample"
        )
    return f"each row was taken for a sample: under {headed}, see --transpose" if signs else None
