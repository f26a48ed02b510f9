"""What the readers that rest on other libraries share."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from covpath._engine.errors import InputError


@contextmanager
def reading(kind: str, remedy: str | None = None) -> Iterator[None]:
    """Within this, a library's failure is the file's, and its warnings are of no use."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, ImportError, MemoryError):
        raise
    # Damage can surface as nearly any exception.
    except Exception as error:
        cause = f"this is not a readable {kind} file: {str(error) or type(error).__name__}"
        raise InputError(f"{cause}; {remedy}" if remedy else cause) from None


def choose(names: list[str], tables: list[str], wanted: str | None, what: str) -> str:
    """The part of a file that was asked for, or else the only one that holds a table."""
    if wanted in names:
        return wanted
    if wanted is None and len(tables or names) == 1:
        return (tables or names)[0]
    if not names:
        raise InputError("the file holds no table")
    listed = names if wanted else tables or names
    raise InputError(f"the file has the {what} {listed}: choose one with --sheet")
