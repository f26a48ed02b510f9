"""Opening a saved result."""

import os
from typing import IO, Any

from ._joint.result import JointFit
from ._results import storage
from ._results.path import Path


def load(file: str | os.PathLike[str] | IO[bytes]) -> Path | Any:
    """Read what a `Path` or a `JointFit` saved. A damaged or newer file raises `InputError`."""
    stored = storage.read(file)
    return JointFit._of(stored) if "fits" in stored else Path._of(stored)
