import copy
import io
import os
import pickle
from pathlib import Path

import covpath
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from .oracle import assert_agree, correlation

FIXTURES = Path(__file__).parent / "fixtures"
pytestmark = pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")

# The fixtures hold this fit. They were written once, and must never be written again.
DATA = pd.DataFrame(np.arange(48.0).reshape(12, 4) ** 2 % 11, columns=["a", "größe", "=A1", "50%"])
OPTIONS = {"rhos": [0.1, 0.4], "kind": "spearman", "penalize_diagonal": False, "tol": 1e-10}
OPTIONS |= {"zeros": [("a", "50%")], "weights": 1 + np.add.outer(range(4), range(4)) / 10}


def assert_same(one, other):
    assert (repr(one), one.names, one.n_samples) == (repr(other), other.names, other.n_samples)
    for a, b in zip(one, other, strict=True):
        assert (a.objective, a.gap, a.method) == (b.objective, b.gap, b.method)
        assert a.precision is b.precision is None or (a.precision != b.precision).nnz == 0


@pytest.mark.parametrize("name", ["path-v1.npz", "path-v1.pickle"])
def test_version_1_still_opens_whole(name):
    file = FIXTURES / name
    stored = covpath.load(file) if name.endswith("npz") else pickle.loads(file.read_bytes())
    assert (stored.names, stored.n_samples) == (list(DATA), 12)
    assert stored.n_edges[0] > 0
    for fit, data in ((stored, DATA), (stored.update(data=DATA[2:]), DATA[2:])):
        fresh = covpath.path(data=data, **OPTIONS)
        for a, b in zip(fit, fresh, strict=True):
            assert_agree(a, b)
        assert covpath.select_ebic(fit).scores == pytest.approx(
            covpath.select_ebic(fresh).scores, rel=1e-4
        )


@pytest.mark.filterwarnings("ignore::covpath.ConvergenceWarning")
@pytest.mark.parametrize(
    "arguments",
    [
        {"data": DATA, **OPTIONS},
        {"data": np.random.default_rng(1).normal(size=(20, 600)), "max_edges": 9},
        {"cov": correlation(5, 3, seed=1), "rhos": [0, 0.1], "time_limit": np.inf},
    ],
)
def test_a_round_trip_changes_nothing(tmp_path, arguments):
    fit = covpath.path(**arguments)
    fit.save(tmp_path / "fit")
    assert_same(covpath.load(tmp_path / "fit"), fit)
    assert_same(pickle.loads(pickle.dumps(fit)), fit)
    assert repr(pickle.loads(pickle.dumps(fit[-1]))) == repr(fit[-1])


def test_selections_and_bootstraps_pickle():
    for result in (covpath.select_cv(DATA, 2, seed=1), covpath.bootstrap_edges(DATA, 3, seed=1)):
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def rewritten(**changes):
    arrays = dict(np.load(FIXTURES / "path-v1.npz", allow_pickle=False))
    for name, change in changes.items():
        value = arrays.pop(name)
        arrays |= {name: change(value)} if change else {}
    np.savez(file := io.BytesIO(), **arrays)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize(
    "changes",
    [
        {"covpath_format": None},
        {"header": lambda _: "{"},
        {"problem.weights": None},
        {"problem.cov": lambda x: x[:3, :3]},
        {"points.rows": lambda x: x + 1},
        {"points.values": lambda x: x[1:]},
        {"points.values": lambda x: x * np.nan},
        {"points.gaps": lambda x: x.astype(object)},
    ],
)
def test_a_damaged_file_is_refused(changes):
    with pytest.raises(covpath.InputError, match="damaged"):
        covpath.load(rewritten(**changes))


def test_truncated_and_newer_files_are_refused():
    whole = (FIXTURES / "path-v1.npz").read_bytes()
    for length in range(0, len(whole), 97):
        with pytest.raises(covpath.InputError, match="damaged"):
            covpath.load(io.BytesIO(whole[:length]))
    with pytest.raises(covpath.InputError, match=r"version 2.*upgrade"):
        covpath.load(rewritten(covpath_format=lambda version: version + 1))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="Windows has no such pipes")
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        covpath.path(np.eye(2), [1]).save(pipe)
        assert len(covpath.load(io.BytesIO(reader.read()))) == 1
    assert pipe.is_fifo()


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def fill_the_disk(stream, **_):
        stream.write(b"half")
        raise OSError(28, "No space left on device")

    (file := tmp_path / "fit.npz").write_text("old")
    monkeypatch.setattr(np, "savez", fill_the_disk)
    with pytest.raises(OSError, match=r"No space.*fit\.npz"):
        covpath.path(np.eye(2)).save(file)
    assert [f.read_text() for f in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("protocol", [2, 5])
def test_pickles_name_no_private_module(protocol):
    class Public(pickle.Unpickler):
        def find_class(self, module, name):
            assert module in ("covpath", "covpath.datasets", "numpy", "_codecs", "__builtin__")
            return super().find_class(module, name)

    choice = covpath.select_cv(DATA, 2, seed=1)
    table = covpath.datasets.Table(DATA.to_numpy()[::2], list(DATA))
    results = [choice, table, covpath.bootstrap_edges(DATA, 3, seed=1, confidence=np.float64(0.9))]
    opened = Public(io.BytesIO(pickle.dumps(results, protocol))).load()
    for twins in (opened, copy.deepcopy(results), [copy.copy(result) for result in results]):
        assert_same(copy.copy(twins[0].path).update(data=DATA), choice.path.update(data=DATA))
        assert np.array_equal(twins[0].resamples, choice.resamples)
        assert np.array_equal(twins[1], table)
        assert np.array_equal(twins[2].edges(), results[2].edges())
    assert opened[0].solution._fit["problem"]["cov"] is opened[0].path._fit["problem"]["cov"]


def test_sparse_results_have_32_bit_indices():
    point, spread = covpath.path(data=DATA)[-1], covpath.bootstrap_edges(DATA, 3, seed=1)
    empty = covpath.fit_precision(np.eye(2), 1)
    for fit in (point, empty):
        for matrix in (fit.precision, fit.partial_correlation, spread.frequency):
            assert (matrix.indices.dtype, matrix.indptr.dtype) == (np.int32, np.int32)


def test_every_kind_of_result_of_version_1_opens_whole(senate):
    stored = pickle.loads((FIXTURES / "results-v1.pickle").read_bytes())
    table, fit, cv, spread = (stored[name] for name in ("table", "path", "cv", "bootstrap"))
    assert (table.columns, table.values.tolist()) == (
        senate.columns[:5],
        senate.values[:60, :5].tolist(),
    )
    fresh = covpath.path(data=table, n_rhos=4, penalize_diagonal=False)
    for path in (fit, fit.update(data=table), stored["ebic"].path, cv.path, spread.selection.path):
        assert (path.names, path.n_samples) == (table.columns, 60)
        for a, b in zip(path, fresh, strict=True):
            assert_agree(a, b)
    for solution in (stored["solution"], stored["solution"].update(data=table), cv.solution):
        assert_agree(solution, fresh[2])

    assert (stored["ebic"].solution.rho, stored["ebic"].solution.n_edges) == (0, 8)
    assert stored["ebic"].scores == pytest.approx([300, 53.460258, -51.896625, -104.767824])
    assert repr(cv) == "Selection by cv: rho = 0.0442724 (point 3 of 4), 10 edges"
    assert cv.standard_errors[0] == pytest.approx(0.99464059)
    assert sorted(np.concatenate(cv.resamples)) == list(range(60))
    assert (spread.statuses, len(spread.rhos), spread.confidence) == (["converged"] * 5, 5, 0.95)
    edge = spread.edges()[1].tolist()
    assert edge[:2] == ("BUSH (R USA)", "SHELBY (R AL)")
    assert edge[2:] == pytest.approx((-0.20217238, 0.8, -0.27531107, -0.00866701))
    assert spread.frequency[2, 0] == pytest.approx(0.8)
    for result in (fit, stored["solution"], cv, spread):
        assert result.plot(Figure().subplots()).has_data()
