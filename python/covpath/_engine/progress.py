"""What the core reports to during a call: a progress bar, or a switch that ends the call."""

import sys
import time
from typing import Any, Self

from .errors import InputError
from .records import Progress

QUIET_SECONDS = 1.5
_FORMAT = "{l_bar}{bar}| {n:g}/{total} [{elapsed}<{remaining}, {rate_fmt}]"


def is_shown(progress: Progress) -> bool:
    """On ``"auto"``, whether a person is watching."""
    # A program that pythonw starts has no standard streams.
    if sys.stderr is None:
        return False
    if progress != "auto":
        return bool(progress)
    return "ipykernel" in sys.modules or sys.stderr.isatty()


class Bar:
    """A progress bar. On ``"auto"`` it shows only to a person, and only after a wait."""

    def __init__(self, progress: Progress, unit: str = "point") -> None:
        if progress not in (True, False, "auto"):
            raise InputError(f'progress must be True, False or "auto", not {progress!r}')
        self._progress, self._unit = progress, unit
        self._started = time.monotonic()
        self._bar: Any = None

    def __call__(self, done: float, total: int) -> None:
        """Without a ``total``, ``done`` is the share of the screening that is over."""
        if self._bar is None and (total or done) and self._is_due():
            from tqdm.auto import tqdm

            self._bar = tqdm(
                desc="covpath" if total else "screening",
                total=total or 1,
                initial=round(done, 2),
                unit=self._unit,
                bar_format=_FORMAT,
                leave=False,
                miniters=0,
            )
        if self._bar is not None:
            if self._bar.total != (total or 1) or done < self._bar.n - 0.02:
                self._bar.reset(total or 1)
            self._bar.set_description("covpath" if total else "screening", refresh=False)
            self._bar.update(round(done, 2) - self._bar.n)

    def _is_due(self) -> bool:
        has_waited = self._progress != "auto" or time.monotonic() - self._started > QUIET_SECONDS
        return has_waited and is_shown(self._progress)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()


class Halt:
    """Ends the batches that threads still run after an interrupt, which joblib cannot."""

    def __init__(self) -> None:
        self._is_over = False

    def __call__(self, done: float, total: int) -> None:
        if self._is_over:
            raise KeyboardInterrupt

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._is_over = True
