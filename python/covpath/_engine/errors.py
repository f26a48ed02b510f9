"""Errors and warnings."""

import importlib
import sys
import warnings
from types import FrameType, ModuleType

from .records import Warnings


class InputError(ValueError):
    """An argument is invalid. The message names the argument, the variable and the value."""

    __module__ = "covpath"


class MemoryLimitError(InputError, MemoryError):
    """The problem needs more memory than there is. It was refused before allocating."""

    __module__ = "covpath"


class ConvergenceWarning(UserWarning):
    """Some points or resamples did not converge. Each keeps its status and its true gap."""

    __module__ = "covpath"


class GridEndWarning(UserWarning):
    """The chosen penalty is at the end of the grid, and a better one may lie beyond it."""

    __module__ = "covpath"


class EmptyNetworkWarning(UserWarning):
    """The chosen network has no edges. The message says why that can be, and what to try."""

    __module__ = "covpath"


def warn(message: str | None, category: type[Warning]) -> None:
    """Warn, if there is a message, at the line that called into the package."""
    if not message:
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] == "covpath":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def joined(*messages: str | None) -> str:
    return " ".join(filter(None, messages))


def announce(result: Warnings) -> None:
    """Give the warnings that a fit or a choice of the core holds."""
    warn(result.get("doubt"), UserWarning)
    warn(result.get("warning"), ConvergenceWarning)
    warn(result.get("grid_warning"), GridEndWarning)
    warn(result.get("empty_warning"), EmptyNetworkWarning)


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = {"sklearn": "scikit-learn"}.get(top := module.partition(".")[0], top)
        raise ImportError(
            f"this needs {package}, from the extra covpath[{extra}]: pip install {package}"
        ) from error
