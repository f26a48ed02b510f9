"""Awkward values through the public interface. The core's own tests vary the structure."""

import warnings

import covpath
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from .oracle import METHODS, assert_agree, assert_certified, log_det

seeded = settings(derandomize=True, deadline=None, max_examples=200, database=None)
shapes = array_shapes(min_dims=2, max_dims=2, min_side=2, max_side=7)


@seeded
@given(
    data=arrays(np.int8, shapes, elements=st.integers(-3, 3)),
    rho=st.floats(0.01, 3),
    method=st.sampled_from(METHODS),
    scale=st.sampled_from([1e-9, 1, 1e9]),
    order=st.randoms(use_true_random=False),
)
def test_ties_and_low_rank_are_certified_in_any_order_and_unit(data, rho, method, scale, order):
    s = np.cov(data.T, bias=True)
    shuffled = order.sample(range(len(s)), len(s))
    point = covpath.fit_precision(s * scale, rho * scale, method=method)
    other = covpath.fit_precision(s[shuffled][:, shuffled] * scale, rho * scale, method=method)
    assert_certified(s * scale, point)
    assert_agree(point, other)
    unscaled = covpath.fit_precision(s, rho).precision.toarray()[shuffled][:, shuffled]
    np.testing.assert_allclose(other.precision.toarray() * scale, unscaled, atol=2e-3 / rho)


@seeded
@given(
    values=arrays(np.float64, shapes, elements=st.floats() | st.floats(-2, 2)),
    rhos=st.none() | st.lists(st.floats(0, 10) | st.floats(), min_size=1, max_size=3),
    kind=st.sampled_from([None, None, "correlation", "covariance", "kendall", "nonparanormal"]),
    penalize_diagonal=st.booleans(),
    method=st.sampled_from(METHODS),
)
def test_any_floats_give_an_input_error_or_an_honest_result(values, rhos, kind, **options):
    square = values[: min(values.shape), : min(values.shape)]
    matrix = np.where(np.tri(len(square)), square, square.T)
    np.fill_diagonal(matrix, np.abs(np.diag(matrix)))
    source = {"data": values, "kind": kind, "missing": "pairwise"} if kind else {"cov": matrix}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            fit = covpath.path(rhos=rhos, n_rhos=4, **source, **options)
        except covpath.InputError:
            return
    assert not np.isnan([fit.objectives, fit.gaps]).any()
    for point in fit:
        assert (point.status == "converged") == (
            point.gap <= 1e-8 * (values if kind else matrix).shape[1]
        )
        if point.status != "infeasible":
            assert np.isfinite(log_det(point.precision.toarray()))
