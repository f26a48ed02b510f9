"""Reading tables as people save them, for the command line.

A file is unpacked (``files``) and becomes a ``grid`` of cells, through ``text``, ``workbook``,
``typed`` or ``r_objects``. Then ``samples`` or ``matrix`` finds the table in the grid. Whatever is
left out gets a note, and whatever is ambiguous gets an error. Files that may not fit in memory
become ``streams``.
"""

import numpy as np

from . import files, matrix, samples, streams
from .grid import Hints, Reading, WrongMark
from .streams import Stream

__all__ = ["Hints", "Reading", "Stream", "read"]


def read(file: str, hints: Hints) -> Reading | Stream:
    """The table in a file. ``-`` is standard input."""
    if stream := streams.find(file, hints):
        return stream
    raw = files.unpacked(file, hints.sheet)
    find = matrix.find if hints.cov else samples.find
    # Judging a layout does sums on cells that may yet be refused.
    with np.errstate(all="ignore"):
        try:
            return find(files.cells(raw, hints), hints)
        except WrongMark as wrong:
            hints = hints._replace(decimal=wrong.right)
            return find(files.cells(raw, hints), hints)
