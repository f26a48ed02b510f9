"""The user's own codes for a missing value, from ``--na-values``."""

import math
from collections.abc import Sequence

import numpy as np

from covpath._engine.records import Floats

from . import numerals
from .grid import Flags, Grid
from .numerals import EMPTY, MISSING, NUMBER


class MissingCodes:
    """Numbers match by value, so that -99 is also -99.0, and words whatever their case."""

    def __init__(self, given: Sequence[str]) -> None:
        codes = (numerals.trimmed(code) for text in given for code in text.split(","))
        self._values = {code: numerals.value(code, ".") for code in codes if code}
        self._seen: set[str] = set()

    def __bool__(self) -> bool:
        return bool(self._values)

    def _among(self, numbers: Floats) -> Flags:
        found = np.zeros_like(numbers, bool)
        for code, value in self._values.items():
            # Stata and Parquet may hold -99.9 in single precision.
            single = float(np.float32(value)) if value % 1 else value
            is_code = (numbers == value) | (numbers == single)
            if is_code.any():
                self._seen.add(code)
                found |= is_code
        return found

    def _include(self, text: str, mark: str = ".") -> bool:
        number, word = numerals.value(text, mark), text.casefold()
        found = [c for c, value in self._values.items() if value == number or c.casefold() == word]
        self._seen.update(found)
        return bool(found)

    def blank_words(self, grid: Grid) -> None:
        """Before the headings are sought, since a word among numbers would look like one."""
        source, words = grid.source, {code.casefold() for code in self._values}
        for code, text in enumerate(source.texts if self else []):
            if text.casefold() in words and source.kinds[code] != NUMBER and self._include(text):
                source.kinds[code] = MISSING

    def blank_numbers(self, body: Grid) -> None:
        """Below the headings, which may be numbers too."""
        source = body.source
        if not self:
            return
        for code in np.flatnonzero(np.array(source.kinds) == NUMBER).tolist():
            if self._include(source.texts[code], source.mark or "."):
                source.kinds[code] = MISSING
        # The numbers of ordered categories are only their places, so their labels count.
        table = body.transposed() if body.is_transposed else body
        is_ranked = np.isin(table.columns, list(source.levels))
        is_code = np.zeros_like(table.numbers, bool)
        is_code[:, ~is_ranked] = self._among(table.take(columns=~is_ranked).numbers)
        for k in np.flatnonzero(is_ranked):
            labels = enumerate(source.levels[table.columns[k]])
            is_code[:, k] = np.isin(table.numbers[:, k], [n for n, x in labels if self._include(x)])
        is_code = is_code.T if body.is_transposed else is_code
        body.numbers[is_code], body.codes[is_code] = math.nan, EMPTY

    def notes(self) -> list[str]:
        unseen = ", ".join(f"'{code}'" for code in self._values if code not in self._seen)
        return [f"no cell holds {unseen}, from --na-values"] if unseen else []
