"""What the text of one cell means: a number under some decimal mark, a gap, or something else."""

import math
import re
import unicodedata
from collections.abc import Iterable

from covpath._engine.errors import InputError

# The kinds of cell. A DECORATED number has a currency, a percent sign or accountants' brackets.
NUMBER, EMPTY, MISSING, DECORATED, WITH_UNIT, TEXT = range(6)

_MISSING = re.compile(
    r"(?i:\.[a-z]?|--?|[–—?]|n/?a|n\.[ad]\.|-?nan|nat|null|none|nil|missing|<na>|\\n"
    r"|#n/?a|#(null|div/0|num|value)!)"
)
_DECORATED = re.compile(
    r"[-+−(<>]?\s?(?:[$€£¥]\s?-?[\d.,' ]+|[\d.,' ]*\d\s?[%$€£¥)])\)?|['<>]\s?[-\d.,]+|=.*"
)
_WITH_UNIT = re.compile(r"[-+−]?[\d.,]*\d\s?[a-zA-Zµ°/]{1,6}")
_WORDS = {"true": 1.0, "false": 0.0, "inf": math.inf, "-inf": -math.inf, "infinity": math.inf}
# Labels such as Ann, s17, 2024-03-01 or 3f9a, each before a NUL, which are text by every rule here.
_LABELS = re.compile(
    r"(?:(?:[A-Za-z][0-9]|[0-9]++(?:[-/:]|\.[0-9]++\.|[a-df-zA-DF-Z])[0-9]"
    rf"|(?!(?i:{'|'.join(_WORDS)}|{_MISSING.pattern})\0)[A-Za-z]"
    r")[^\0]*+(?<=[!-~])\0)*+"
)


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping}'\u2019 \u00a0\u202f][0-9]{{3}})+)"
    return re.compile(
        rf"[-+−]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def trimmed(text: str) -> str:
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text.strip("\ufeff\u200b").strip())


def marks(text: str) -> list[str]:
    """The decimal marks under which this is a number."""
    return [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]


def kind(text: str) -> int:
    if not text:
        return EMPTY
    if marks(text) or text.lower() in _WORDS:
        return NUMBER
    if _MISSING.fullmatch(text):
        return MISSING
    if _DECORATED.fullmatch(text):
        return DECORATED
    return WITH_UNIT if _WITH_UNIT.fullmatch(text) else TEXT


def are_labels(cells: str) -> bool:
    return cells.isascii() and bool(_LABELS.fullmatch(cells))


def value(text: str, mark: str) -> float:
    """The number in a cell, or NaN if it holds none."""
    if _PATTERNS[mark].fullmatch(text):
        kept = re.sub(rf"[^-+−0-9eE{mark}]", "", text)
        return float(kept.replace(",", ".").replace("−", "-"))
    return _WORDS.get(text.lower(), math.nan)


def decimal_mark(texts: Iterable[str], delimiter: str | None) -> str:
    """The mark that these cells leave possible."""
    proof: dict[str, str] = {}
    doubt = None
    for text in texts:
        possible = marks(text) if "," in text or "." in text else []
        if len(possible) == 1:
            proof.setdefault(possible[0], text)
        # 1.234 has a decimal point, unless semicolons suggest a locale where it may not.
        elif possible and ("," in text or delimiter == ";"):
            doubt = doubt or text
    if len(proof) == 2:
        raise InputError(
            f"'{proof['.']}' has a decimal point, but '{proof[',']}' a decimal comma: "
            "--decimal names the right one, and then finds the line of the other"
        )
    if doubt and not proof:
        raise InputError(
            f"'{doubt}' may have decimals or thousands: give --decimal . or --decimal ,"
        )
    return next(iter(proof), ".")
