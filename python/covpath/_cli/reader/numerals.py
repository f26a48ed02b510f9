"""Numbers as they are written: with a decimal point or comma, and perhaps grouped in thousands."""

import math
import re
from collections.abc import Iterable

from covpath._engine.errors import InputError

from .cells import Cell

_MISSING = {
    "",
    ".",
    "-",
    "--",
    "–",
    "—",
    "?",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    "missing",
}
_MISSING |= {"#n/a", "#na", "<na>", "\\n", "nil"}


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping}'\u2019 \u00a0\u202f][0-9]{{3}})+)"
    return re.compile(
        rf"[-+−]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_WORDS = {"true": 1.0, "false": 0.0, "inf": math.inf, "-inf": -math.inf, "infinity": math.inf}


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def value(cell: Cell, decimal: str) -> float | None:
    """The number in a cell, NaN if it is missing, or None if it is something else."""
    if isinstance(cell, float):
        return cell
    if _PATTERNS[decimal].fullmatch(cell):
        kept = re.sub(rf"[^-+−0-9eE{decimal}]", "", cell)
        return float(kept.replace(",", ".").replace("−", "-"))
    return math.nan if is_missing(cell) else _WORDS.get(cell.lower())


def is_number(cell: Cell) -> bool:
    """Whether it is one under either convention."""
    return not is_missing(cell) and any(value(cell, mark) is not None for mark in ".,")


def decimal_mark(cells: Iterable[tuple[int, Cell]], delimiter: str | None) -> str:
    """The convention that these cells, each with its line, leave possible."""
    proof: dict[str, str] = {}
    doubt = None
    for line, cell in cells:
        if not isinstance(cell, str) or not ("," in cell or "." in cell):
            continue
        marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
        if len(marks) == 1:
            proof.setdefault(marks[0], f"'{cell}' on line {line}")
        # 1.234 has a decimal point, unless semicolons suggest a locale where it may not.
        elif marks and ("," in cell or delimiter == ";"):
            doubt = doubt or f"'{cell}' on line {line}"
    if len(proof) == 2:
        raise InputError(f"{proof['.']} has a decimal point, but {proof[',']} a decimal comma")
    if doubt and not proof:
        raise InputError(f"{doubt} may have decimals or thousands: give --decimal . or --decimal ,")
    return next(iter(proof), ".")
