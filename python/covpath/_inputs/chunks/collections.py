"""Dask's arrays and frames, reduced on the user's own scheduler."""

import importlib
import sys
from collections.abc import Iterator
from contextlib import nullcontext, redirect_stdout
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from covpath._engine.errors import InputError
from covpath._engine.progress import QUIET_SECONDS, is_shown
from covpath._engine.records import Chunk, Progress, Summary
from covpath._inputs.arrays import levels, matrix

from .table import Chunks, merged, summarised

# The summaries that one task merges. Each is as large as half the matrix.
_BRANCHES = 4


def of(data: Any, names: list[str] | None) -> Chunks | None:
    if not hasattr(data, "to_delayed") or not hasattr(data, "__dask_graph__"):
        return None
    if (ndim := getattr(data, "ndim", 1)) != 2:
        raise InputError(f"data must have two dimensions, and has {ndim}")
    return _Frame(data) if hasattr(data, "columns") else _Array(data, names)


class _Collection(Chunks):
    _data: Any

    def load(self) -> Any:
        return self._data.compute()

    def blocks(self) -> Iterator[Any]:
        return (block.compute() for block in np.ravel(self._data.to_delayed()))


class _Array(_Collection):
    def __init__(self, data: Any, names: list[str] | None) -> None:
        rows, columns = data.shape
        if np.isnan(columns):
            raise InputError("the width of data is not known: call its compute_chunk_sizes()")
        self.n_rows, self.n_columns = None if np.isnan(rows) else rows, columns
        self._data, self.names = data.rechunk({1: -1}) if data.numblocks[1] > 1 else data, names

    def _reduce(self, reading: Chunk, progress: Progress) -> Summary:
        firsts = accumulate(self._data.chunks[0], initial=0)
        blocks = zip(self._data.to_delayed().ravel(), firsts, strict=False)
        own = partial(_of_block, self.n_columns, reading, None)
        return reduced(
            [task(own, block, k, first) for k, (block, first) in enumerate(blocks)], progress
        )


class _Frame(_Collection):
    def __init__(self, data: Any) -> None:
        self._data, self.names = data, matrix(data._meta, "data")[1]
        self.n_rows, self.n_columns = None, len(data.columns)

    def _reduce(self, reading: Chunk, progress: Progress) -> Summary:
        own = partial(_of_block, self.n_columns, reading, self._data._meta)
        blocks = enumerate(self._data.to_delayed())
        return reduced([task(own, block, k, np.nan) for k, block in blocks], progress)


def _of_block(
    n_columns: int, reading: Chunk, like: Any, block: Any, index: int, first_row: float
) -> Summary:
    """A frame must be ``like`` the others. Without a ``first_row``, rows count within the chunk."""
    if like is not None and (list(block.columns), levels(block)) != (
        list(like.columns),
        levels(like),
    ):
        raise InputError(f"chunk {index} of data has other columns or categories than the frame")
    is_placed = not np.isnan(first_row)
    try:
        return summarised(
            block, n_columns, reading | {"threads": 1}, int(first_row) if is_placed else 0
        )
    except InputError as error:
        raise type(error)(str(error) if is_placed else f"in chunk {index}, {error}") from None


def task(summarise: Any, *arguments: Any) -> Any:
    """An array of one summary."""
    dask, array = importlib.import_module("dask"), importlib.import_module("dask.array")
    return array.from_delayed(dask.delayed(_boxed)(summarise, *arguments), (1,), object)


def _boxed(summarise: Any, *arguments: Any) -> Any:
    return np.array([summarise(*arguments)], object)


def _merged(summaries: Any, **_: Any) -> Any:
    return np.array([merged(summaries.tolist())], object)


def is_scheduled() -> bool:
    """Whether the user has a client of Dask, or has named a scheduler."""
    return "dask.base" in sys.modules and sys.modules["dask.base"].get_scheduler() is not None


def reduced(tasks: list[Any], progress: Progress) -> Summary:
    """Their total, by a tree of merges."""
    array = importlib.import_module("dask.array")
    how = {"axis": 0, "keepdims": True, "dtype": object, "meta": np.empty(0, object)}
    total = array.reduction(
        array.concatenate(tasks), _merged, _merged, split_every=_BRANCHES, **how
    )
    client = getattr(importlib.import_module("dask.base").get_scheduler(), "__self__", None)
    if is_shown(progress) and hasattr(client, "scheduler_info"):
        total = total.persist()
        with redirect_stdout(sys.stderr):
            importlib.import_module("distributed").progress(total)
        progress = False
    bar = importlib.import_module("dask.diagnostics").ProgressBar
    wait = QUIET_SECONDS if progress == "auto" else 0
    with bar(minimum=wait, out=sys.stderr) if is_shown(progress) else nullcontext():
        summary: Summary = total.compute()[0]
    return summary
