"""What each column holds: numbers, codes with their words, or text."""

import re

import numpy as np

from covpath._engine.errors import InputError

from . import identifiers, ratings
from .grid import Flags, Grid, is_gap, listed, tally
from .numerals import DECORATED, NUMBER, TEXT, WITH_UNIT

_OCTET = r"(25[0-5]|2[0-4]\d|1?\d?\d)"
_ADDRESS = re.compile(rf"{_OCTET}(\.{_OCTET}){{3}}")
# 1,3 may be a number, and 1,234,567 is one.
_CHOICES = re.compile(r"\d+( ?[;|] ?\d+)+|\d\d?(, ?\d\d?){2,}|\d\d?, \d\d?")


def decode(names: list[str], body: Grid, is_wanted: Flags) -> None:
    """Put their codes in the place of answers such as ``(1) Never``."""
    kinds, texts = body.kinds(), body.source.texts
    scales, is_worded = {}, np.zeros(len(names), bool)
    for k in np.flatnonzero(is_wanted & (kinds >= DECORATED).any(axis=0)).tolist():
        is_given = ~is_gap(kinds[:, k])
        cells = body.codes[:, k][is_given]
        # Most columns of text show in their first cells that they have no codes.
        if not ratings.codes({texts[code] for code in cells[cells != 0][:50].tolist()}):
            continue
        answers = {code: texts[code] for code in np.unique(cells[cells != 0]).tolist()}
        plain = {f"{x:g}" for x in np.unique(body.numbers[:, k][is_given][cells == 0]).tolist()}
        # Labels of rows, as in "1. Ann", all have words and never repeat.
        are_labels = len(answers) == len(cells) and all(map(ratings.has_words, answers.values()))
        if not are_labels and (found := ratings.codes({*answers.values(), *plain})):
            is_worded[k] = any(map(ratings.has_words, found))
            if is_worded[k] or not plain:
                scales[k] = {code: found[answer] for code, answer in answers.items()}
    # Without any words, (2) may be an accountant's -2.
    if not is_worded.any():
        return
    for k, scale in scales.items():
        for code, value in scale.items():
            rows = body.codes[:, k] == code
            body.numbers[rows, k], body.codes[rows, k] = value, 0
    body.source.note_codes([names[k] for k in scales])


def numeric(names: list[str], body: Grid, is_wanted: Flags) -> Flags:
    """The columns meant as numbers. If only some of their cells are, reading them will object."""
    kinds = body.kinds()
    present, numbers = tally(~is_gap(kinds), 0), tally(kinds == NUMBER, 0)
    is_numeric: Flags = (numbers > 0) | (kinds == DECORATED).any(axis=0)
    is_numeric |= (present > 0) & (tally(kinds == WITH_UNIT, 0) == present)
    is_numeric &= is_wanted
    for k in np.flatnonzero(is_numeric & (numbers < present)).tolist():
        # Among labels, a few can look like numbers.
        is_few = k == 0 and 0 < 10 * numbers[k] < present[k]
        is_label = is_few or identifiers.heads_labels(names[k])
        is_numeric[k] = not (is_label or _is_text(body.take(columns=[k])))
    is_numeric &= ~_hold_addresses(body)
    body.note(names, is_wanted & ~is_numeric & (present > 0), "text or dates")
    body.note(names, is_wanted & (present == 0) & np.not_equal(names, ""), "no values")
    return is_numeric


def _is_text(column: Grid) -> bool:
    """Whether its numbers are strays among words, or single ones among lists of choices."""
    kinds, texts = column.kinds(), column.source.texts
    cells = column.codes[kinds == TEXT]
    words = sorted({texts[code] for code in np.unique(cells).tolist()})
    plain = np.unique(column.numbers[column.codes == 0])
    are_lists = len(cells) > 1 and all(map(_CHOICES.fullmatch, words))
    if are_lists and ("," in words[0] or not (plain % 1).any()):
        return True
    is_numeral = ~is_gap(kinds) & (kinds != TEXT)
    count = np.count_nonzero(is_numeral)
    if len(cells) == count and 4 * count <= len(column):
        return True
    # Measurements that are mostly "not detected" have many numbers and one word.
    distinct = len(plain) + np.count_nonzero(np.unique(column.codes[is_numeral]))
    return bool(len(cells) > count and len(words) >= distinct)


def _hold_addresses(body: Grid) -> Flags:
    """192.168.100.101 is also a number, where points group the thousands."""
    source, found = body.source, np.zeros(len(body.columns), bool)
    numbers = np.flatnonzero(np.array(source.kinds) == NUMBER).tolist()
    if addresses := [code for code in numbers if _ADDRESS.fullmatch(source.texts[code])]:
        is_address, is_number = np.isin(body.codes, addresses), body.kinds() == NUMBER
        found = is_address.any(axis=0) & (is_address == is_number).all(axis=0)
    return found


def check_ratings(names: list[str], body: Grid, is_text: Flags, n_variables: int) -> None:
    """Ratings in words cannot be used. Where they are most of the table, the rest is no answer."""
    top = body.take(slice(1000), is_text)
    kinds, texts = top.kinds(), body.source.texts
    words = {
        place: {texts[code] for code in top.codes[kinds[:, k] == TEXT, k].tolist()}
        for k, place in enumerate(np.flatnonzero(is_text).tolist())
    }
    if not (found := ratings.worded(words)):
        return
    example = max(sorted(words[found[0]]), key=ratings.is_rating)
    advice = (
        f"the answers in {listed([body.variable(names[k]) for k in found], 3)} look like ratings "
        f"in words, such as {example!r}: export them as numbers"
    )
    if len(found) > max(1, n_variables):
        others = ", or name the other variables with --columns" if n_variables > 1 else ""
        raise InputError(advice + others)
    body.source.notes.append(f"{advice} to use them")


def refuse_text(names: list[str], body: Grid, is_bad: Flags) -> None:
    """Name the first cell that should be a number, and all the variables that have such a cell."""
    if not is_bad.any():
        return
    row, column = divmod(int(is_bad.argmax()), len(names))
    # Among answers with codes, the fault is the one without.
    rows = np.flatnonzero(is_bad[:, column])[:1000]
    words = body.take(rows, [column]).transposed().words(0)
    k = next((k for k, word in enumerate(words) if not ratings.codes([word])), 0)
    row, word = int(rows[k]), words[k]
    if ratings.is_rating(word):
        advice = "looks like a rating in words: export the answers as numbers, or --drop it"
    else:
        advice = "is not a finite number: mend it, list it in --na-values, or --drop the variable"
    others = [body.variable(names[k]) for k in np.flatnonzero(is_bad.any(axis=0)) if k != column]
    more = f"; the same goes for {listed(others)}, so see --columns" if others else ""
    raise InputError(f"{body.place(row, names[column])}: {word!r} {advice}{more}")
