"""Independent checks of a solution, in NumPy alone."""

import numpy as np

METHODS = ["active_set", "barrier"]


def correlation(p, n, seed, factor=0.7):
    rng = np.random.default_rng(seed)
    return np.corrcoef(
        rng.normal(size=(p, n)) + factor * rng.normal(size=(p, 2)) @ rng.normal(size=(2, n))
    )


def radii(p, rho, penalize_diagonal=True, weights=None, zeros=None, **_):
    r = rho * (np.ones((p, p)) if weights is None else np.asarray(weights, dtype=float))
    if not penalize_diagonal:
        np.fill_diagonal(r, 0)
    for i, j in zeros or []:
        r[i, j] = r[j, i] = np.inf
    return r


def log_det(matrix):
    """Raises unless the matrix is positive definite."""
    return 2 * np.log(np.diag(np.linalg.cholesky(matrix))).sum()


def objective(s, r, x):
    return -log_det(x) + (s * x).sum() + (r[x != 0] * np.abs(x[x != 0])).sum()


def duality_gap(s, r, x):
    """The gap at the point of the box that is nearest to the inverse of x, in the metric of x.

    The support is held on the box's edge, and so is any other entry that would leave the box.
    """
    w, side = np.linalg.inv(x), np.sign(x)
    for _ in range(20):
        i, j = np.nonzero(np.triu(side))
        hessian = w[np.ix_(i, i)] * w[np.ix_(j, j)] + w[np.ix_(i, j)] * w[np.ix_(j, i)]
        step = np.zeros_like(x)
        step[i, j] = np.linalg.solve(hessian, s[i, j] + side[i, j] * r[i, j] - w[i, j])
        u = w + w @ (step + step.T) @ w
        leaving = (side == 0) & (np.abs(u - s) > r)
        if not leaving.any():
            break
        side[leaving] = np.sign(u - s)[leaving]
    u = np.clip((u + u.T) / 2, s - r, s + r)
    u[x != 0] = s[x != 0] + r[x != 0] * side[x != 0]
    return objective(s, r, x) - log_det(u) - len(s)


def assert_certified(s, solution, tol=1e-8, **options):
    s = np.asarray(s, dtype=float)
    p, x = len(s), solution.precision.toarray()
    r = radii(p, solution.rho, **options)
    assert solution.status == "converged"
    assert 0 <= solution.gap <= tol * p
    assert np.array_equal(x, x.T)
    assert solution.precision.nnz == np.count_nonzero(x) == p + 2 * solution.n_edges
    rounding = 1e-13 * (p + np.abs(s * x).sum() + abs(solution.objective))
    assert abs(objective(s, r, x) - solution.objective) <= rounding
    assert -rounding <= duality_gap(s, r, x) <= 2 * solution.gap + rounding


def assert_agree(one, other):
    """Two solutions of one problem each lie within their gap of the other."""
    rounding = 1e-12 * (1 + abs(one.objective))
    assert -other.gap - rounding <= one.objective - other.objective <= one.gap + rounding
