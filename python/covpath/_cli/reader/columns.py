"""The columns named by ``--columns``, ``--covariates``, ``--keep`` and ``--drop``."""

from collections.abc import Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase

from covpath._engine.errors import InputError

from .grid import Hints


def resolved(hints: Hints, names: list[str]) -> Hints:
    """With ``columns`` put as what to drop, and as what to keep where it gives a whole name."""
    known = set(names)
    for name in (*hints.keep, *hints.drop):
        if name not in known:
            raise _absent(name, names)
    if covariates := _all(hints.covariates, names):
        hints = hints._replace(covariates=covariates, drop=[*hints.drop, *covariates])
    if not hints.columns:
        return hints
    wanted, chosen = terms(hints.columns, names), set(_all(hints.columns, names))
    keep, drop = [*hints.keep, *known.intersection(wanted)], [*hints.drop, *known - chosen]
    return hints._replace(columns=(), keep=keep, drop=drop)


def _all(given: Sequence[str], names: list[str]) -> list[str]:
    chosen = []
    for term in terms(given, names):
        if not (found := matches(term, names)):
            raise _absent(term, names)
        chosen += found
    return list(dict.fromkeys(chosen))


def terms(given: Sequence[str], names: list[str]) -> list[str]:
    """Lists are split at their commas, unless those belong to a name."""
    lists = ([text] if matches(text, names) else text.split(",") for text in given)
    return [term.strip() for found in lists for term in found]


def matches(term: str, names: list[str]) -> list[str]:
    """The names that a name, a range ``first:last`` or a pattern stands for."""
    if term in names:
        return [term]
    for colon in (k for k, character in enumerate(term) if character == ":"):
        ends = term[:colon], term[colon + 1 :]
        if all(end and end in names for end in ends):
            first, last = sorted(map(names.index, ends))
            return names[first : last + 1]
    return [name for name in names if fnmatchcase(name, term)]


def _absent(term: str, names: list[str]) -> InputError:
    term = next((end for end in term.split(":") if end not in names), term)
    alike = [name for name in names if name.lower() == term.lower()]
    alike = alike or get_close_matches(term, names[:5000], 1)
    hint = f"; the nearest is '{alike[0]}'" if alike else ""
    return InputError(f"there is no column '{term}'{hint}")
