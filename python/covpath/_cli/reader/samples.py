"""Finding the samples and the variables in a grid."""

from collections import Counter
from functools import partial
from itertools import compress

import numpy as np

from covpath._engine.errors import InputError
from covpath._engine.records import Floats
from covpath._results.table import Table

from . import (
    annotations,
    columns,
    contents,
    covariates,
    headings,
    identifiers,
    qualtrics,
    summaries,
)
from .gaps import MissingCodes
from .grid import Flags, Grid, Hints, Reading, as_slice, is_gap

# The kinds that have a use for a constant column.
WITH_CONSTANTS = "covariance", "clr"


def find(grid: Grid, hints: Hints) -> Reading:
    codes = MissingCodes(hints.na_values)
    codes.blank_words(grid)
    if not grid.source.is_typed:
        grid = headings.without_margins(annotations.without_gct_fields(grid, hints))
    grid = headings.squared(grid, hints)
    if hints.transpose:
        names, body, hints = annotations.samples_in_columns(grid, hints)
    else:
        names, body = headings.split(grid, hints)
    hints = columns.resolved(hints, names)
    body = _without(body, summaries.labelled_rows(body), "totals or other statistics")
    if not len(body):
        raise InputError("the file has a header and no rows")
    corner, is_unlabelled = names[0], summaries.lack_labels(body)

    is_wanted = _wanted(names, body, hints)
    contents.decode(names, body, is_wanted)
    codes.blank_numbers(body)
    adjusting = {name: body.take(columns=[names.index(name)]) for name in hints.covariates}
    is_numeric = contents.numeric(names, body, is_wanted)
    check_ratings = partial(contents.check_ratings, names, body, is_wanted & ~is_numeric)
    names, body = list(compress(names, is_numeric)), body.take(columns=is_numeric)
    if not names:
        check_ratings(0)
        raise _no_numbers(body)
    values = body.values(hints.decimal or body.decimal_mark())
    if not (is_finite := np.isfinite(values)).all():
        contents.refuse_text(names, body, ~is_finite & ~is_gap(body.kinds()))

    is_summary = summaries.computed_rows(values, is_unlabelled)
    for row in np.flatnonzero(is_unlabelled & ~is_summary).tolist():
        body.source.notes.append(f"{body.line(row)} has no label, but was used as a sample")
    if is_summary.any():
        body, values = _without(body, is_summary, "statistics of the others"), values[~is_summary]
        adjusting = {name: column.take(~is_summary) for name, column in adjusting.items()}

    is_variable = _variables(names, values, body, hints)
    has_labels = not (is_numeric[0] and is_variable[0])
    names = [name or f"V{k + 1}" for k, name in enumerate(names)]
    if hints.kind not in WITH_CONSTANTS and len(values) > 1:
        is_constant = is_variable & _are_constant(values)
        body.note(names, is_constant, "the same value in every sample")
        is_variable &= ~is_constant
    names = list(compress(names, is_variable))
    check_ratings(len(names))
    if not names:
        raise _no_numbers(body)
    check_distinct(names)
    doubt = (
        _orientation(corner, names, len(body)) if has_labels and hints.transpose is None else None
    )
    values = values[:, as_slice(is_variable)]
    # Only the rows' places outlive the reading.
    place = body.take(columns=[]).place
    others = {name: covariates.values(column, hints) for name, column in adjusting.items()}
    return Reading(Table(values, names), body.source.notes + codes.notes(), place, doubt, others)


def check_distinct(names: list[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{count} variables are called '{name}': rename them")


def _no_numbers(body: Grid) -> InputError:
    return InputError("; ".join(["the file has no column of numbers to use", *body.source.notes]))


def _without(body: Grid, rows: Flags, what: str) -> Grid:
    headings.note_lines(body, np.flatnonzero(rows).tolist(), what)
    return body.take(~rows)


def _are_constant(values: Floats) -> Flags:
    found: Flags = ~(np.fmin.reduce(values[:100]) < np.fmax.reduce(values[:100]))
    found[found] = np.fmin.reduce(values[:, found]) == np.fmax.reduce(values[:, found])
    return found


def _wanted(names: list[str], body: Grid, hints: Hints) -> Flags:
    is_wanted: Flags = ~np.isin(names, hints.drop)
    is_record = np.isin(names, list(qualtrics.records(names) - set(hints.keep)))
    body.note(names, is_wanted & is_record, "the survey's own records; see --keep")
    is_rest = np.isin(names, list(annotations.unassigned(names) - set(hints.keep)))
    body.note(names, is_wanted & is_rest, "reads that belong to no gene; see --keep")
    return is_wanted & ~is_record & ~is_rest


def _variables(names: list[str], values: Floats, body: Grid, hints: Hints) -> Flags:
    is_kept = np.isin(names, hints.keep)
    is_id = identifiers.find(names, values) & ~is_kept
    # A column that only counts up is more likely one of two variables than the ID of a single one.
    if is_id[0] and len(names) == 2 and not identifiers.heads_labels(names[0]):
        is_id[0] = False
    body.note(names, is_id, "an ID or a date, it seems; see --keep")
    if not (is_id[0] or is_kept[0]) and identifiers.may_be_one(values[:, 0]):
        body.source.notes.append(f"used {body.variable(names[0])}, which may be an ID; see --drop")
    is_total = np.zeros_like(is_id)
    if (total := summaries.computed_column(names, values, ~is_id)) is not None:
        is_total[total] = True
    body.note(names, is_total & ~is_kept, "the sum or mean of the others; see --keep")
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
