"""Answers on a rating scale that were exported with their words."""

import re
from collections import Counter
from collections.abc import Collection

_WORDS = r"(?P<words>[^\W\d_].*?)"
_CODE = r"(?P<code>[-+]?\d{1,3})"
_CODED = [
    re.compile(form)
    for form in (
        rf"[(\[]{_CODE}[)\]](?:[-:\s]*{_WORDS})?",
        rf"{_CODE}(?:\s*[=:)]\s*|\.\s+|\s+[-–]\s+|-(?=[A-Z][a-z])){_WORDS}",
        rf"{_CODE}(?:\s+\({_WORDS}\))?",
        rf"{_WORDS}\s*[(\[]{_CODE}[)\]]",
    )
]
_RATING = re.compile(
    r"(?i)\b((dis)?agree|neutral|neither|never|rarely|seldom|sometimes|often|always|not at all"
    r"|a little|slightly|somewhat|moderately|quite|very|extremely|(dis)?satisfied|(un)?likely"
    r"|poor|fair|good|excellent|mild|moderate|severe|several days|every day|^yes$|^no$)\b"
)
_MOST_LEVELS = 15


def codes(answers: Collection[str]) -> dict[str, int] | None:
    """The code in each of a column's distinct answers, such as ``(1) Never``, ``2`` and ``(3)``."""
    if not 0 < len(answers) <= _MOST_LEVELS:
        return None
    found: dict[str, int] = {}
    words: list[str] = []
    for answer in answers:
        if not (match := next(filter(None, (form.fullmatch(answer) for form in _CODED)), None)):
            return None
        found[answer] = int(match["code"])
        words += filter(None, [match["words"]])
    # A code has one wording, and "Group (1)" and "Group (2)" are names.
    return (
        found if len(set(found.values())) == len(found) and len(set(words)) == len(words) else None
    )


def has_words(answer: str) -> bool:
    return any(map(str.isalpha, answer))


def is_rating(answer: str) -> bool:
    return len(answer) < 50 and bool(_RATING.search(answer))


def worded(columns: dict[int, set[str]]) -> list[int]:
    """The columns whose words are a scale's: the usual ones, or those of two other columns."""
    scales = {k: words for k, words in columns.items() if 0 < len(words) <= _MOST_LEVELS}
    uses = Counter(word for words in scales.values() for word in words)
    return [
        k
        for k, words in scales.items()
        if 2 * sum(is_rating(word) or (uses[word] > 2 and len(words) > 1) for word in words)
        > len(words)
    ]
