"""The paper's figure, on one of its random problems.

python -m benchmarks.paper_figure FILE.png
"""

import sys

import covpath
import matplotlib.pyplot as plt
import numpy as np

P = 100


def main() -> None:
    cov = np.linalg.inv(covpath.datasets.random_precision(P, 0.1, seed=P))
    fit = covpath.path(cov, method="barrier", predictor="cg", threads=1)
    nonzeros = P + 2 * fit.n_edges
    figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2), layout="constrained")
    left.semilogx(fit.rhos, nonzeros / P**2, "o-", markersize=3, color="#0072B2")
    left.set(xlabel="penalty ρ", ylabel="share of nonzero entries")
    right.plot(nonzeros, [point.cg_iterations for point in fit], "o", markersize=3, color="#0072B2")
    right.set(xlabel="nonzero entries", ylabel="CG iterations")
    figure.savefig(sys.argv[1], dpi=110)


if __name__ == "__main__":
    main()
