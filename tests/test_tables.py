"""Each kind of table gives its numbers, or is refused by the name of the column at fault."""

import datetime
from decimal import Decimal

import anndata
import covpath
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
import xarray as xr
from covpath.sklearn import GraphicalLasso, GraphicalLassoCV
from sklearn.model_selection import KFold

A, B = [1.0, 4.0, 2.0, 8.0, 5.0, 7.0], [2, 0, None, 1, 2, 0]
PLAIN = np.array([A, B], dtype=float).T
LEVELS = ["low", "mid", "high"]
WORDS = [None if code is None else LEVELS[code] for code in B]
DECIMALS = [None if code is None else Decimal(code) for code in B]
DAYS = [datetime.date(2020, 1, day) for day in (1, 5, 2, 9, 4, 3)]
STAMPS = np.array(DAYS, "datetime64[ns]")
RECORDS = np.rec.fromarrays(np.nan_to_num(PLAIN).T, names="a,b").view(np.ndarray)
SPLIT = [(WORDS[:2], ["low", "high"]), ([], []), (WORDS[2:4], ["low", "mid"])]


def dictionary(ordered):
    return pa.DictionaryArray.from_arrays(pa.array(B), LEVELS, ordered=ordered)


def chunks(*parts):
    """A column of ordered categories from each chunk's values and dictionary."""
    arrays = []
    for words, levels in parts:
        codes = pa.array([levels.index(w) if w in levels else None for w in words], pa.uint8())
        arrays.append(pa.DictionaryArray.from_arrays(codes, pa.array(levels, "str"), ordered=True))
    return pa.chunked_array(arrays)


def annotated(values, names="ab"):
    return anndata.AnnData(values, var=pd.DataFrame(index=pd.Index(list(names), dtype=object)))


def pandas(column, dtype=None):
    return pd.DataFrame({"a": A, "b": pd.Series(column, dtype=dtype)})


def polars(column, dtype=None):
    return pl.DataFrame({"a": A, "b": pl.Series(column, dtype=dtype)})


def arrow(column):
    return pa.table({"a": A, "b": column})


def objects(column):
    return np.array(list(zip(A, column, strict=True)), dtype=object)


def fitted(data):
    return covpath.fit_precision(data=data, rho=0.01, kind="covariance", missing="pairwise")


@pytest.mark.parametrize(
    "data",
    [
        *(pandas(B, dtype) for dtype in ("Int8", "Float32", object, "int64[pyarrow]")),
        pandas(PLAIN[:, 1], "Sparse[float]"),
        pandas([2, 0, -99, 1, 2, 0]).replace(-99, pd.NA),
        pandas(DECIMALS),
        pandas(pd.Categorical(WORDS, LEVELS, ordered=True)),
        pandas(pd.Categorical.from_codes([2, 0, -1, 1, 2, 0], [9, 1, 5], ordered=True)),
        pandas(pd.arrays.ArrowExtensionArray(dictionary(True))),
        *(polars(B, dtype) for dtype in (pl.UInt8, pl.Int128, pl.Float32)),
        polars(DECIMALS),
        polars(WORDS, pl.Enum(LEVELS)),
        arrow(B),
        arrow(DECIMALS),
        arrow(pa.chunked_array([dictionary(True)[:2], dictionary(True)[2:]])),
        arrow(chunks(*SPLIT, (WORDS[4:], LEVELS))),
        arrow(chunks(*SPLIT, (["high"], ["mid", "high"]), (["low"], ["low"]))),
        arrow(chunks((WORDS, ["low", None, "mid", "high"]))),
        pandas(pd.arrays.ArrowExtensionArray(chunks(*SPLIT, (WORDS[4:], LEVELS)))),
        arrow(dictionary(True)).to_batches()[0],
        annotated(PLAIN),
        annotated(scipy.sparse.csr_matrix(PLAIN.astype(np.float32))),
        annotated(PLAIN[:, [0, 0, 1]], "zab")[:, 1:],
        annotated(scipy.sparse.csc_matrix(PLAIN[:, [0, 0, 1]]), "zab")[:, 1:],
        xr.DataArray(PLAIN, dims=["row", "item"], coords={"item": ["a", "b"]}),
        xr.Dataset({"a": ("row", A), "b": ("row", PLAIN[:, 1])}),
        np.ma.array(RECORDS, mask=[(False, code is None) for code in B]),
    ],
)
def test_a_table_gives_its_numbers_names_and_gaps(data):
    solution = fitted(data)
    assert (solution.names, solution.objective) == (["a", "b"], fitted(PLAIN).objective)


@pytest.mark.parametrize(
    "data",
    [
        objects(B),
        objects([pd.NA if code is None else code for code in B]),
        list(np.ma.array(np.nan_to_num(PLAIN), mask=np.isnan(PLAIN))),
        np.ma.array(np.nan_to_num(PLAIN).astype(object), mask=np.isnan(PLAIN)),
        xr.DataArray(PLAIN),
    ],
)
def test_an_array_gives_its_numbers_and_gaps(data):
    solution = fitted(data)
    assert (solution.names, solution.objective) == (None, fitted(PLAIN).objective)


TIMES = [
    *(make(times) for make in (pandas, polars, arrow) for times in (DAYS, STAMPS, STAMPS - STAMPS)),
    pandas(pd.DatetimeIndex(STAMPS, tz="UTC")),
    polars([datetime.time(hour) for hour in range(6)]),
    xr.Dataset({"a": ("row", A), "b": ("row", STAMPS)}),
    np.rec.fromarrays([A, STAMPS], names="a,b"),
    objects(STAMPS),
    objects(STAMPS - STAMPS[0]),
]
OTHERS = [
    *(make(list("123456")) for make in (pandas, polars, arrow, objects)),
    *(make([[1, 2]] * 6) for make in (pandas, polars, arrow)),
    *(make(np.array(A) * 1j) for make in (pandas, objects)),
    *(pandas(values, "category") for values in (WORDS, B)),
    pandas(pd.period_range("2020", periods=6, freq="D")),
    polars(WORDS, pl.Categorical),
    polars([{"x": 1, "y": 2}] * 6),
    arrow(dictionary(False)),
    arrow(chunks((WORDS[:3], LEVELS), (WORDS[3:], LEVELS[::-1]))),
    arrow(chunks(*SPLIT, (WORDS[4:], ["low", "high"]))),
    [[a, "1"] for a in A],
]


@pytest.mark.parametrize("table", TIMES + OTHERS)
def test_anything_else_is_refused_by_its_column(table):
    for argument in ("data", "cov", "weights"):
        others = {"cov": np.eye(2)} if argument == "weights" else {}
        with pytest.raises(covpath.InputError, match=f"column ('b'|1) of {argument}"):
            covpath.path(**others, **{argument: table})


@pytest.mark.parametrize("table", TIMES)
def test_the_estimators_refuse_times(table):
    for estimator in (GraphicalLasso(), GraphicalLassoCV()):
        with pytest.raises(covpath.InputError, match=r"column ('b'|1) of X"):
            estimator.fit(table)


@pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")
def test_an_anndata_serves_wherever_a_frame_does(senate):
    frame = pd.DataFrame(senate.values[:, :6], columns=senate.columns[:6])
    cells = annotated(scipy.sparse.csr_matrix(frame.to_numpy()), frame.columns)
    for edges in (
        lambda data: covpath.estimate_network(data).solution.edges(),
        lambda data: covpath.select_cv(data, KFold(3), n_rhos=5).path[1].edges(),
        lambda data: GraphicalLasso(0.1).fit(data).solution_.edges(),
    ):
        assert edges(cells).tolist() == edges(frame).tolist() != []


def test_an_anndata_without_x_is_told_to_pass_a_layer():
    with pytest.raises(covpath.InputError, match=r"data has no X.*layer"):
        covpath.path(data=annotated(None))


def test_the_estimators_do_not_read_under_a_mask():
    with pytest.raises(ValueError, match="NaN"):
        GraphicalLasso().fit(np.ma.array(np.nan_to_num(PLAIN), mask=np.isnan(PLAIN)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("labels", [[1, 2, 3, 4], [1.0, 2.0, 3.0, 4.0], list("1234")])
def test_positions_that_look_like_labels_warn(labels):
    cov = pd.DataFrame(0.5 + np.eye(4), columns=labels)
    with pytest.warns(UserWarning, match=f"positions.*strings such as '{labels[0]}'"):
        assert covpath.fit_precision(cov, 0.01, zeros=[(1, 2)]).precision[1, 2] == 0
    by_label = [(str(labels[0]), str(labels[1]))]
    assert covpath.fit_precision(cov, 0.01, zeros=by_label).precision[0, 1] == 0
    covpath.fit_precision(cov.set_axis([10, 20, 30, 40], axis=1), 0.01, zeros=[(1, 2)])


@pytest.mark.parametrize(
    "function",
    [
        covpath.select_cv,
        covpath.select_stars,
        covpath.bootstrap_edges,
        covpath.path,
        lambda fit: covpath.select_cv(fit, KFold()),
    ],
)
def test_a_result_in_place_of_the_data_is_explained(function):
    fit = covpath.path(np.eye(2), [1])
    for result in (fit, fit[0]):
        with pytest.raises(covpath.InputError, match="pass the data"):
            function(result)
