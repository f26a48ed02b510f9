"""The refinement of a grid of penalties, as scikit-learn and nilearn have it."""

import numpy as np

from covpath._engine.records import Floats


def best_of(scores: Floats) -> int:
    """The place of the highest score among falling penalties. A tie goes to the smaller."""
    return int(np.flatnonzero(scores == scores.max())[-1])


def around(alphas: Floats, best: int, count: int) -> Floats:
    """So many new penalties beside the ``best`` of the falling ``alphas``."""
    low = alphas[best + 1] if best + 1 < len(alphas) else alphas[best] / 100
    high = alphas[best - 1] if 0 < best < len(alphas) - 1 else alphas[best]
    return np.geomspace(high, low, count + 2)[1:-1]
