"""The benchmark suite's reference objectives, which are good to 1e-10 p."""

import covpath
import numpy as np
import pytest

from benchmarks import cases


@pytest.fixture(scope="module")
def suite(table):
    return {case.name: case for case in cases.suite()}


SMALL = ["fx", "rates", "heart", "libras", "hillvalley", "senate"]
LARGE = ["random300", "stocks", "er692", "colon"]


@pytest.mark.parametrize(
    ("name", "method"), [(n, "auto") for n in SMALL + LARGE] + [(n, "barrier") for n in SMALL]
)
def test_every_point_is_within_its_gap_of_the_reference(suite, name, method):
    case = suite[name]
    fit = covpath.path(case.cov, case.rhos, method=method)
    errors = fit.objectives - case.objectives
    assert {point.status for point in fit} == {"converged"}
    assert np.abs(errors).max() <= 1e-8 * case.p
    # The reference is itself a solution's objective, so it is never below the optimum.
    assert np.all(errors <= fit.gaps + 1e-13 * np.abs(case.objectives))


def test_er692_to_eight_decimals(suite):
    point = covpath.fit_precision(suite["er692"].cov, 0.5, tol=1e-11)
    assert point.objective == pytest.approx(923.10424604, abs=1e-8)
