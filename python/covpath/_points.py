"""The core's record of solved points: one array a field, sliced only when a point is asked for.

``counts`` holds each point's p column lengths, and ``rows`` and ``values`` run through the
points' upper triangles in compressed columns.
"""

from collections.abc import Sequence

import numpy as np
import scipy.sparse

from ._engine import Record

_ARRAYS = ("rhos", "objectives", "gaps", "n_edges", "sweeps", "cg_iterations")
_LISTS = ("statuses", "methods")


def size(points: Record) -> int:
    """The number of variables."""
    return len(points["counts"]) // len(points["rhos"])


def take(points: Record, indices: Sequence[int]) -> Record:
    """A copy of some of the points."""
    p = size(points)
    lengths = np.where(np.equal(points["statuses"], "infeasible"), 0, points["n_edges"] + p)
    ends = np.cumsum(lengths, dtype=np.int64)
    spans = [slice(ends[k] - lengths[k], ends[k]) for k in indices]
    taken = {name: points[name][list(indices)] for name in _ARRAYS}
    taken |= {name: [points[name][k] for k in indices] for name in _LISTS}
    taken["counts"] = points["counts"].reshape(-1, p)[list(indices)].ravel()
    for name in ("rows", "values"):
        taken[name] = np.concatenate([points[name][span] for span in spans])
    return taken


def precision(point: Record) -> scipy.sparse.csr_array:
    """The precision of a record of one point."""
    p, starts = size(point), np.concatenate([[0], np.cumsum(point["counts"])])
    # Much of SciPy and scikit-learn takes only 32-bit indices.
    starts = starts.astype(np.int32 if starts[-1] < 2**31 else np.int64)
    lower = scipy.sparse.csr_array((point["values"], point["rows"], starts), shape=(p, p))
    return scipy.sparse.csr_array(lower + scipy.sparse.tril(lower, -1).T)
