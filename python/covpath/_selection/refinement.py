"""The refinement of a grid of penalties, as scikit-learn and nilearn have it."""

from collections.abc import Callable

import numpy as np

from covpath._engine.records import Floats


def refined(
    grid: Floats, rounds: int, score: Callable[[Floats], Floats]
) -> tuple[Floats, Floats, int]:
    """All the falling penalties, their rows of scores, and the place of the highest mean.

    Each round after the first tries as many again beside the best. A tie goes to the smaller.
    """
    alphas, scores = grid, score(grid)
    while True:
        order = np.argsort(-alphas, kind="stable")
        alphas, scores = alphas[order], scores[order]
        means = scores.mean(axis=1)
        best = int(np.flatnonzero(means == means.max())[-1])
        if (rounds := rounds - 1) == 0:
            return alphas, scores, best
        low = alphas[best + 1] if best + 1 < len(alphas) else alphas[best] / 100
        high = alphas[best - 1] if 0 < best < len(alphas) - 1 else alphas[best]
        grid = np.geomspace(high, low, len(grid) + 2)[1:-1]
        alphas, scores = np.append(alphas, grid), np.vstack([scores, score(grid)])
