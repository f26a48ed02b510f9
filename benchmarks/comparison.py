"""How often `compare_networks` rejects at 0.05: under the null, and with a planted edge.

Run ``python -m benchmarks.comparison``.
"""

import warnings

import covpath
import numpy as np

LEVEL = 0.05


def tables(rng, p, n, planted, paired):
    """Gaussian samples of a chain with partial correlations of 0.3. In the second table its ends
    have the partial correlation ``planted``. The noise of paired rows correlates at 0.5."""
    chain = np.eye(p) - 0.3 * (np.eye(p, k=1) + np.eye(p, k=-1))
    ring = chain.copy()
    ring[0, -1] = ring[-1, 0] = -planted
    first, second = rng.normal(size=(2, n, p))
    if paired:
        second = 0.5 * first + np.sqrt(0.75) * second
    pairs = (first, chain), (second, ring)
    return [noise @ np.linalg.cholesky(np.linalg.inv(x)).T for noise, x in pairs]


def rejections(studies, p, n, planted, paired, **options):
    """For each test, the share of the studies in which it rejects."""
    rng, rejected = np.random.default_rng(0), []
    for seed in range(studies):
        a, b = tables(rng, p, n, planted, paired)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", covpath.GridEndWarning)
            found = covpath.compare_networks(a, b, paired=paired, seed=seed, **options)
        edges = found.edges()
        is_planted = (edges["to"] - edges["from"] == p - 1) & (planted != 0)
        least = [edges["p_adjusted"][rows].min(initial=1) for rows in (is_planted, ~is_planted)]
        rejected.append([found.max_difference.p_value, found.strength_difference.p_value, *least])
    tests = "max_difference", "strength_difference", "planted_edge", "false_edge"
    return dict(zip(tests, np.mean(np.less_equal(rejected, LEVEL), axis=0), strict=True))


if __name__ == "__main__":
    print("| Design | Planted | Studies | Largest difference | Strength | That edge | Any other |")
    print("|---|---|---|---|---|---|---|")
    for paired in (False, True):
        for planted, studies in ((0, 400), (0.2, 100), (0.3, 100)):
            rates = rejections(studies, 8, 400, planted, paired, n_permutations=39)
            cells = [f"{rate:.3f}" if planted == 0 else f"{rate:.2f}" for rate in rates.values()]
            cells[2] = cells[2] if planted else ""
            design = "Paired" if paired else "Independent"
            print("|", " | ".join([design, str(planted or "none"), str(studies), *cells]), "|")
