"""The core's record of solved points, which is sliced only when a point is asked for."""

import numpy as np
import scipy.sparse

from covpath._engine.records import Points


def size(points: Points) -> int:
    """The number of variables."""
    return len(points["counts"]) // len(points["rhos"])


def take(points: Points, indices: list[int]) -> Points:
    """A copy of some of the points."""
    p = size(points)
    lengths = np.where(np.equal(points["statuses"], "infeasible"), 0, points["n_edges"] + p)
    ends = np.cumsum(lengths, dtype=np.int64)
    spans = [slice(ends[k] - lengths[k], ends[k]) for k in indices]
    return Points(
        rhos=points["rhos"][indices],
        objectives=points["objectives"][indices],
        gaps=points["gaps"][indices],
        n_edges=points["n_edges"][indices],
        sweeps=points["sweeps"][indices],
        cg_iterations=points["cg_iterations"][indices],
        statuses=[points["statuses"][k] for k in indices],
        methods=[points["methods"][k] for k in indices],
        counts=points["counts"].reshape(-1, p)[indices].ravel(),
        rows=np.concatenate([points["rows"][span] for span in spans]),
        values=np.concatenate([points["values"][span] for span in spans]),
    )


def precision(point: Points) -> scipy.sparse.csr_array:
    """The precision of a record of one point."""
    p, starts = size(point), np.concatenate([[0], np.cumsum(point["counts"], dtype=np.int64)])
    # Much of SciPy and scikit-learn takes only 32-bit indices.
    starts = starts.astype(np.int32 if starts[-1] < 2**31 else np.int64)
    lower = scipy.sparse.csr_array((point["values"], point["rows"], starts), shape=(p, p))
    return scipy.sparse.csr_array(lower + scipy.sparse.tril(lower, -1).T)
