"""Tables that need not fit in memory. The core sums each chunk of rows, and merges the sums."""

from typing import Any

from covpath._inputs.arrays import is_annotated

from . import collections, h5ad
from .table import Chunks

__all__ = ["Chunks", "chunks_of"]


def chunks_of(data: Any) -> Chunks | None:
    """A Dask array or frame, or an AnnData that holds one or is backed by its file."""
    if isinstance(data, Chunks):
        return data
    if not is_annotated(data):
        return collections.of(data, None)
    if getattr(data, "isbacked", False) and not data.is_view:
        return h5ad.Stored(str(data.filename), [str(name) for name in data.var_names])
    return collections.of(data.X, [str(name) for name in data.var_names])
