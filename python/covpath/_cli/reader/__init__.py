"""Reading tables as people save them, for the command line.

A file becomes rows of text cells (``cells``), whose numbers are read under one decimal
convention (``numerals``) once the header and the label columns are known (``layout``).
Whatever is left out gets a note, and whatever is ambiguous gets an error.
"""

from .layout import Hints, Reading, read

__all__ = ["Hints", "Reading", "read"]
