import re

import covpath
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

S = np.array([[4, 2, 1], [2, 3, 1], [1, 1, 2]])
FRAME = pd.DataFrame(S, columns=["a", "b", "c"])
DATA = np.arange(12.0).reshape(4, 3) ** 2 % 7


@pytest.mark.parametrize(
    "cov",
    [
        S.tolist(),
        S.astype(np.float32),
        S.astype(np.uint8),
        S.astype(">f8"),
        S.astype(object),
        np.asfortranarray(S, dtype=float),
        np.kron(S, np.ones((2, 2)))[::2, ::2],
        S[::-1, ::-1].astype(float)[::-1, ::-1],
        scipy.sparse.csr_array(S),
        FRAME,
        FRAME.astype("Int64"),
    ],
)
def test_any_real_array_is_accepted(cov):
    assert (
        covpath.fit_precision(cov, 0.5).objective == covpath.fit_precision(S * 1.0, 0.5).objective
    )


def test_inputs_are_neither_modified_nor_kept():
    cov = S + 1e-9 * np.tri(3)
    before = cov.copy()
    point = covpath.fit_precision(
        cov, np.float32(0.5), n_samples=np.int64(9), penalize_diagonal=np.True_
    )
    assert np.array_equal(cov, before)
    cov[:] = np.nan
    assert point.update(before).objective == pytest.approx(point.objective)


@pytest.mark.parametrize("zeros", [[("a", "b")], [(1, 0)], np.array([[0, 1]]), {("b", 0)}])
def test_zeros_take_names_or_indices(zeros):
    assert covpath.fit_precision(FRAME, 0.1).precision[0, 1] != 0
    assert covpath.fit_precision(FRAME, 0.1, zeros=zeros).precision[0, 1] == 0


def test_masked_and_nullable_values_are_missing():
    mask = np.arange(12).reshape(4, 3) == 4
    for data in (np.ma.array(DATA, mask=mask), pd.DataFrame(DATA).astype("Float64").mask(mask)):
        with pytest.raises(covpath.InputError, match=r"missing value .* row 1, column 1"):
            covpath.path(data=data)


def test_a_matrix_given_as_data_warns():
    with pytest.warns(UserWarning, match="square and symmetric"):
        covpath.path(data=S)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cov": None}, "exactly one of cov"),
        ({"data": DATA}, "exactly one of cov"),
        ({"cov": DATA}, "cov must be square, not 4 x 3"),
        ({"cov": [1, 2]}, "two dimensions"),
        ({"cov": [[1, 2], [3]]}, "not a rectangular array"),
        ({"cov": S * 1j}, "real numbers"),
        ({"cov": S * 1e200}, "rescale"),
        ({"cov": None, "data": DATA[:1]}, "at least 2 rows"),
        ({"cov": None, "data": FRAME.assign(id=list("xyz"))}, "column 'id' of data"),
        ({"kind": "spearman"}, "needs data"),
        ({"missing": "drop"}, 'missing must be one of "error"'),
        ({"rhos": []}, "rhos is empty"),
        ({"rhos": [np.nan]}, "not NaN"),
        ({"rhos": [1e308]}, "out of range"),
        ({"n_rhos": 0}, "n_rhos must be from 1"),
        ({"n_rhos": 2.5}, "n_rhos must be a whole number that is not negative, not 2.5"),
        ({"rho_min_ratio": 2}, "rho_min_ratio"),
        ({"max_edges": -1}, "max_edges"),
        ({"n_samples": 0}, "n_samples"),
        ({"weights": np.ones((2, 2))}, "weights must be 3 x 3"),
        ({"weights": -S}, "weights holds -4 at row 'a', column 'a'"),
        ({"weights": np.tri(3)}, "weights is not symmetric"),
        ({"weights": FRAME[["c", "b", "a"]]}, "another order"),
        ({"zeros": [(0, 3)]}, "index 3"),
        ({"zeros": [(0, -1)]}, "index -1"),
        ({"zeros": [("a", "z")]}, "'z'"),
        ({"zeros": [(1, 1)]}, "'b' with itself"),
        ({"zeros": [0, 1]}, "pairs"),
        ({"method": "newton"}, 'not "newton"'),
        ({"penalize_diagonal": "no"}, "penalize_diagonal must be true or false"),
        ({"row_fraction": 0}, "row_fraction"),
        ({"tol": 0}, "tol"),
        ({"tol": "small"}, "tol must be a number"),
        ({"max_sweeps": 0}, "max_sweeps"),
        ({"time_limit": -1}, "time_limit"),
        ({"threads": 0}, "threads"),
        ({"progress": "yes"}, "progress"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(covpath.InputError, match=re.escape(message)):
        covpath.path(**{"cov": FRAME} | arguments)


def test_a_misspelt_option_is_refused():
    with pytest.raises(TypeError, match="tolerance"):
        covpath.fit_precision(S, 0.1, tolerance=1)


@pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")
@pytest.mark.parametrize(
    "choose",
    [
        lambda data: covpath.select_ebic(covpath.path(data=data, rhos=[2, 1])),
        lambda data: covpath.select_cv(data, seed=0, rhos=[2, 1]),
        lambda data: covpath.select_stars(data, seed=0, rhos=[2, 1]),
        lambda data: covpath.bootstrap_edges(data, 5, seed=0, rhos=[2, 1]),
    ],
)
def test_an_empty_choice_warns_once_at_the_callers_line(choose):
    with pytest.warns(covpath.EmptyNetworkWarning) as caught:
        choose(np.random.default_rng(0).normal(size=(50, 4)))
    assert [w.filename for w in caught if w.category is covpath.EmptyNetworkWarning] == [__file__]
