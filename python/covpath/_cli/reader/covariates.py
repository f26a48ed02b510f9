"""The columns that are to be regressed out, which may be text."""

from covpath._engine.records import Floats

from .grid import Grid, Hints, is_gap
from .numerals import NUMBER


def values(column: Grid, hints: Hints) -> Floats | list[str]:
    """One column as numbers if all its cells are, and otherwise as labels, empty where missing."""
    kinds = column.kinds()[:, 0]
    if (is_gap(kinds) | (kinds == NUMBER)).all():
        return column.values(hints.decimal or column.decimal_mark())[:, 0]
    words = column.transposed().words(0)
    return ["" if gap else word for word, gap in zip(words, is_gap(kinds), strict=True)]
