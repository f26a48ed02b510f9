"""What the core reports to during a call: a progress bar, or a switch that ends the call."""

import sys
import time
from typing import Any, Self

from .errors import InputError
from .records import Progress

_QUIET_SECONDS = 1.5


class Bar:
    """A progress bar. On ``"auto"`` it shows only to a person, and only after a wait."""

    def __init__(self, progress: Progress, unit: str = "point") -> None:
        if progress not in (True, False, "auto"):
            raise InputError(f'progress must be True, False or "auto", not {progress!r}')
        self._progress, self._unit = progress, unit
        self._started = time.monotonic()
        self._bar: Any = None

    def __call__(self, done: int, total: int) -> None:
        if self._bar is None and total and self._is_due():
            from tqdm.auto import tqdm

            self._bar = tqdm(
                total=total, initial=done, desc="covpath", unit=self._unit, leave=False
            )
        if self._bar is not None:
            self._bar.update(done - self._bar.n)

    def _is_due(self) -> bool:
        if self._progress != "auto":
            return bool(self._progress)
        watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        return watched and time.monotonic() - self._started > _QUIET_SECONDS

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()


class Halt:
    """Ends the batches that threads still run after an interrupt, which joblib cannot."""

    def __init__(self) -> None:
        self._is_over = False

    def __call__(self, done: int, total: int) -> None:
        if self._is_over:
            raise KeyboardInterrupt

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._is_over = True
