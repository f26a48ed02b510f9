"""Files that may be larger than memory: AnnData, Matrix Market and tall Parquet."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np
import scipy.sparse

from covpath import _core
from covpath._engine.errors import InputError, require
from covpath._engine.records import Chunk, Progress, Summary
from covpath._inputs.arrays import matrix
from covpath._inputs.chunks import Chunks, h5ad

from . import columns, market, samples, typed
from .grid import Hints, listed
from .libraries import reading

# A Parquet file of fewer cells, 128 MB as doubles, is read whole, and all its rows are judged.
_FEWEST_CELLS = 2**24
# Otherwise so many rows tell which columns are variables, and a chunk has so many cells.
_HEAD_ROWS = 5000
_CHUNK_CELLS = 2**23


def find(file: str, hints: Hints) -> Stream | None:
    """None if the file is of another kind."""
    if file == "-" or not os.path.isfile(file):
        return None
    with open(file, "rb") as stream:
        start = stream.read(8)
    if start == b"\x89HDF\r\n\x1a\n":
        if hints.transpose or hints.cov:
            raise InputError("an AnnData file has samples in its rows: omit --transpose and --cov")
        with reading("AnnData"):
            return _chosen(h5ad.Stored(file), "AnnData", hints)
    if market.is_one(file):
        if hints.cov:
            raise InputError("--cov cannot be read from a Matrix Market file: save it as CSV")
        with reading("Matrix Market"):
            return _chosen(market.Entries(file, hints), "Matrix Market", hints)
    if start.startswith(b"PAR1") and not (hints.cov or hints.transpose or hints.covariates):
        with reading("Parquet"):
            return _parquet(file, hints)
    return None


def _chosen(whole: Chunks, kind: str, hints: Hints) -> Stream:
    if hints.covariates:
        raise InputError(f"--covariates and --by cannot be read from {kind} files: use Python or R")
    names = whole.names or []
    is_kept = ~np.isin(names, columns.resolved(hints, names).drop)
    samples.check_distinct(list(compress(names, is_kept)))
    return Stream(whole, kind, is_kept, hints)


class Stream(Chunks):
    """The chosen columns, with the user's codes as missing values. Reading them leaves out the
    constant ones, and adds to the ``notes``."""

    def __init__(self, whole: Chunks, kind: str, is_kept: Any, hints: Hints) -> None:
        self._whole, self._kind, self._is_kept = whole, kind, is_kept
        self.n_rows, self.n_columns = whole.n_rows, int(is_kept.sum())
        self.names = self._names = list(compress(whole.names or [], is_kept))
        self.notes: list[str] = []
        words = [word for text in hints.na_values for word in text.split(",")]
        self._codes = [code for code in map(_number, words) if not np.isnan(code)]
        self._keeps_constants = hints.kind in samples.WITH_CONSTANTS

    @property
    def shape(self) -> tuple[int, int]:
        return self.n_rows or 0, self.n_columns

    def load(self) -> Any:
        with reading(self._kind):
            table = self._part(self._whole.load())
        if scipy.sparse.issparse(table):
            low, high = (end.toarray().ravel() for end in (table.nanmin(0), table.nanmax(0)))
        else:
            low, high = np.fmin.reduce(table), np.fmax.reduce(table)
        return table[:, self._without(np.flatnonzero(~(low < high)))]

    def summary(self, reading: Chunk, progress: Progress) -> Summary:
        self.names, self.n_columns = self._names, len(self._names)
        total = super().summary(reading, progress)
        kept = self._without(total["constant"]).astype(np.float64)
        return _core.call("merge", {"summaries": [total], "kept": kept})

    def _without(self, constant: Any) -> Any:
        names = np.array(self._names)
        constant = constant[:0] if self._keeps_constants else constant
        if len(constant) and self.names == self._names:
            found = listed([f"'{name}'" for name in names[constant]])
            self.notes.append(f"left out {found}: the same value in every sample")
        self.names = np.delete(names, constant).tolist()
        self.n_columns = len(self.names)
        return np.delete(np.arange(len(names)), constant)

    def blocks(self) -> Iterator[Any]:
        blocks = self._whole.blocks()
        while True:
            with reading(self._kind):
                block = next(blocks, None)
            if block is None:
                return
            yield self._part(block)

    def _part(self, block: Any) -> Any:
        block = block if self._is_kept.all() else block[:, self._is_kept]
        if not self._codes:
            return block
        is_sparse = scipy.sparse.issparse(block)
        block = (block.toarray() if is_sparse and 0 in self._codes else block).astype(np.float64)
        values = block.data if scipy.sparse.issparse(block) else block
        values[np.isin(values, self._codes)] = np.nan
        return block


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan


class _Parquet(Chunks):
    def __init__(self, file: Any, names: list[str]) -> None:
        self._file, self.names = file, names
        self.n_rows, self.n_columns = file.metadata.num_rows, len(names)

    def load(self) -> Any:
        return np.concatenate(list(self.blocks()))

    def blocks(self) -> Iterator[Any]:
        rows = max(1, _CHUNK_CELLS // self.n_columns)
        for group in range(self._file.num_row_groups):
            for batch in self._file.iter_batches(rows, [group], self.names, use_threads=False):
                yield matrix(batch, "data")[0]


def _parquet(file: str, hints: Hints) -> Stream | None:
    library = require("pyarrow.parquet", "formats")
    opened = library.ParquetFile(file, buffer_size=2**16, pre_buffer=False)
    n, p = opened.metadata.num_rows, opened.metadata.num_columns
    if n * p < _FEWEST_CELLS or n <= p:
        return None
    head = require("pyarrow", "formats").Table.from_batches([next(opened.iter_batches(_HEAD_ROWS))])
    library.write_table(
        head.replace_schema_metadata(opened.schema_arrow.metadata), raw := io.BytesIO()
    )
    # A column that is constant so far may yet vary.
    found = samples.find(typed.parquet(raw.getvalue(), hints), hints._replace(kind="covariance"))
    if not set(names := found.table.columns) <= set(opened.schema_arrow.names):
        return None
    # Each chunk has the levels of its own dictionary, so categories are read with the whole file.
    if any(hasattr(opened.schema_arrow.field(name).type, "index_type") for name in names):
        return None
    stream = Stream(_Parquet(opened, names), "Parquet", np.ones(len(names), bool), hints)
    stream.notes += found.notes
    return stream
