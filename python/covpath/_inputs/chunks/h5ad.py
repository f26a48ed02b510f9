"""The matrix X of an AnnData file, a run of rows at a time."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.sparse

from covpath._engine.errors import InputError, require
from covpath._engine.records import Chunk, Progress, Summary

from . import collections
from .table import Chunks, summarised

# The stored values of a chunk: 200 MB at most, and enough for its sums to outweigh their merging.
_VALUES = 2**24


class Stored(Chunks):
    """Each chunk opens the file for itself, so that any process that sees the file can read it."""

    def __init__(self, file: str, names: list[str] | None = None) -> None:
        self._file = file
        with _opened(file) as store:
            if "X" not in store:
                raise InputError("the AnnData file has no X")
            x = store["X"]
            self._format = "dense" if hasattr(x, "shape") else str(x.attrs["encoding-type"])[:3]
            n, self.n_columns = map(int, x.shape if self._format == "dense" else x.attrs["shape"])
            self.n_rows, self.names = n, names or _names(store["var"])
            if self._format == "csr":
                before = x["indptr"][:]
            else:
                count = x.size if self._format == "dense" else len(x["data"])
                before = np.linspace(0, count, n + 1)
        firsts = np.searchsorted(before[:n], np.arange(0, max(1, before[-1]), _VALUES))
        self._runs = list(
            pairwise([0, *np.unique(firsts[(firsts > 0) & (firsts < n)]).tolist(), n])
        )

    def load(self) -> Any:
        return _rows(self._file, 0, self.n_rows or 0)

    def blocks(self) -> Iterator[Any]:
        return (_rows(self._file, first, end) for first, end in self._runs)

    def _reduce(self, reading: Chunk, progress: Progress) -> Summary:
        if not collections.is_scheduled():
            return super()._reduce(reading, progress)
        own = partial(_of_rows, self._file, self.n_columns, reading | {"threads": 1})
        return collections.reduced([collections.task(own, *run) for run in self._runs], progress)


def _opened(file: str) -> Any:
    h5py = require("h5py", "formats")
    try:
        return h5py.File(file, "r")
    except OSError:
        # Another process that has it open for writing holds a lock.
        return h5py.File(file, "r", locking=False)


def _names(variables: Any) -> list[str]:
    index = variables[variables.attrs["_index"]]
    return list((index if hasattr(index, "shape") else index["values"]).asstr()[:])


def _of_rows(file: str, n_columns: int, reading: Chunk, first: int, end: int) -> Summary:
    return summarised(_rows(file, first, end), n_columns, reading, first)


def _rows(file: str, first: int, end: int) -> Any:
    with _opened(file) as store:
        x = store["X"]
        if hasattr(x, "shape"):
            return x[first:end]
        n, p = map(int, x.attrs["shape"])
        if str(x.attrs["encoding-type"]).startswith("csr"):
            starts = x["indptr"][first : end + 1]
            return _lines(x, starts, scipy.sparse.csr_array, (end - first, p))
        # Columns hold every row, so each run of rows reads them all, a few at a time.
        starts = x["indptr"][:]
        cuts = np.unique([0, *np.searchsorted(starts[:p], range(0, starts[-1], _VALUES // 4)), p])
        parts = (
            _lines(x, starts[a : b + 1], scipy.sparse.csc_array, (n, b - a))
            for a, b in pairwise(cuts)
        )
        return scipy.sparse.hstack([part[first:end] for part in parts], "csc")


def _lines(x: Any, starts: Any, compressed: Any, shape: tuple[int, int]) -> Any:
    stretch = slice(starts[0], starts[-1])
    starts = (starts - starts[0]).astype(np.int32 if starts[-1] - starts[0] < 2**31 else np.int64)
    try:
        lines = compressed((x["data"][stretch], x["indices"][stretch], starts), shape)
        lines.check_format()
    except ValueError as error:
        raise InputError(f"the AnnData file's X is damaged: {error}") from None
    return lines
