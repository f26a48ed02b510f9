"""Qualtrics' exports, old and new: their rows of headings, and what they record of a response."""

import re
from collections import Counter

from .grid import Grid

_RECORD = re.compile(
    r"StartDate|EndDate|Status|IPAddress|Progress|Duration \(in seconds\)|Finished|RecordedDate"
    r"|Response(I[Dd]|Set)|External(Data)?Reference|Location(Latitude|Longitude|Accuracy)"
    r"|Q_(RecaptchaScore|TotalDuration|RelevantID\w+)"
)
_DISPLAY_ORDER = re.compile(r"DO-(Q|BL|BR)-.+|.+_DO(_.+)?")
_IMPORT_ID = re.compile(r"""\{['"]ImportId['"]: ?['"]([^'"]*)""")
_UNNAMED = re.compile(r"V\d+|")


def records(names: list[str]) -> set[str]:
    found = set(filter(_RECORD.fullmatch, names))
    return found | set(filter(_DISPLAY_ORDER.fullmatch, names)) if len(found) >= 4 else set()


def headings(grid: Grid) -> tuple[list[str], int] | None:
    """The names, and how many rows the headings take: names, questions, and perhaps import IDs."""
    if len(grid) < 3:
        return None
    second, third = ([grid.source.texts[code] for code in row] for row in grid.codes[1:3].tolist())
    last = next((row for row in (second, third) if any(map(_IMPORT_ID.match, row))), None)
    if last is None and not records(second):
        return None
    names = grid.words(0)
    if last is not second:
        # The oldest exports call the records V1 to V10, and name them in the second row.
        is_oldest = names[:1] == ["V1"] and bool(records(second))
        names = [
            (below if _UNNAMED.fullmatch(name) and (is_oldest or not name) else name)
            for name, below in zip(names, second, strict=True)
        ]
    # Questions may share a name.
    counts = Counter(names)
    for k, match in enumerate(map(_IMPORT_ID.match, last or [])):
        if match and counts[names[k]] > 1:
            names[k] = f"{names[k]} ({match[1]})"
    return names, 3 if last is third else 2
