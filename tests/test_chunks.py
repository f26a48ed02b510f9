"""Tables that come in chunks: from Dask, from a backed AnnData, and from the command's files."""

import gzip
import io
import os
import signal

import anndata
import covpath
import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from covpath._cli import main
from covpath._cli.reader import market, streams
from covpath._inputs.chunks import h5ad
from distributed import Client, LocalCluster

from benchmarks.tall import write_h5ad

from .test_heavy_tails import estimated
from .test_tall import assert_equal, counts, matrix, truth

pytestmark = pytest.mark.filterwarnings("ignore::covpath.GridEndWarning")
VALUES = counts(0.1, 5000, 12)
NAMES = [f"g{k}" for k in range(12)]


def lazily(*blocks, shapes=None):
    shapes = shapes or [block.shape for block in blocks]
    pairs = zip(blocks, shapes, strict=True)
    return da.concatenate([da.from_delayed(dask.delayed(x), shape, float) for x, shape in pairs])


@pytest.mark.parametrize("kind", ["correlation", "covariance", "clr"])
def test_dask_gives_the_matrix_of_the_table_in_memory(kind):
    values = VALUES + (1e11 + np.linspace(0, 9, 5000)[:, None] if kind != "clr" else 0)
    array, frame = da.from_array(values, (333, 5)), pd.DataFrame(values, columns=NAMES)
    for data in (
        array,
        array[array[:, 0] >= 0],
        array.rechunk((700, 12)).map_blocks(scipy.sparse.csr_matrix),
        lazily(values[:0], values[:1], values[1:], values[:0]),
        dd.from_pandas(frame, 7),
        anndata.AnnData(array),
    ):
        found, n = matrix(data, kind=kind)
        assert_equal(found, truth(values, kind))
        assert n == 5000
    fit = covpath.path(data=dd.from_pandas(frame, 7), kind=kind, n_rhos=3)
    assert fit.names == NAMES
    assert fit.update(data=array).objectives == pytest.approx(fit.objectives)


def test_the_default_and_the_rules_without_resamples_need_no_rows():
    for select in ("auto", "fwer", "stepwise"):
        (found, doubt), expected = (
            estimated(x, select) for x in (da.from_array(VALUES, 999), VALUES)
        )
        assert (found.solution.n_edges, doubt) == (expected[0].solution.n_edges, "")


def test_a_bad_chunk_gives_the_usual_answer_or_an_error():
    values = VALUES.copy()
    values[[1000, *range(4000, 5000)], 3] = np.nan
    array, frame = (
        da.from_array(values, 1000),
        dd.from_pandas(pd.DataFrame(values, columns=NAMES), 5),
    )
    for data in (array, frame):
        found, n = matrix(data, missing="complete")
        assert_equal(found, truth(np.delete(VALUES[:4000], 1000, axis=0), "correlation"))
        assert n == 3999
    renamed = frame.map_partitions(
        lambda part: part.iloc[:, ::-1], meta=frame._meta, enforce_metadata=False
    )
    for data, message in [
        (array[:4000], r"missing value \(NaN\) at row 1000, column 3"),
        (frame.partitions[:4], r"in chunk 1, .* at row 0, column 'g3'"),
        (
            lazily(VALUES, VALUES[:, :11], shapes=[(5000, 12)] * 2),
            "12 columns, but one of its chunks has 11",
        ),
        (
            lazily(VALUES, VALUES[:9], shapes=[(5000, 12)] * 2),
            "10000 rows, but its chunks have 5009",
        ),
        (array[array[:, 0] < 0], "data is empty"),
        (renamed, "other columns or categories"),
        (frame.assign(town="Oslo"), "column 'town'"),
        (array[:, 0], "two dimensions"),
    ]:
        # On threads, the other chunks would outlive the error and disturb the next test's warnings.
        with pytest.raises(covpath.InputError, match=message), dask.config.set(scheduler="sync"):
            matrix(data)


def never():
    raise AssertionError("a chunk was computed")


@pytest.mark.parametrize(
    ("function", "options", "reason"),
    [
        (covpath.estimate_network, {"kind": "spearman"}, 'kind="spearman"'),
        (covpath.estimate_network, {"missing": "pairwise"}, 'missing="pairwise"'),
        (covpath.estimate_network, {"covariates": [0]}, "covariates"),
        (covpath.select_cv, {"seed": 1}, 'select="cv"'),
        (covpath.select_fwer, {"seed": 1, "n_permutations": 19}, 'select="fwer"'),
        (covpath.bootstrap_edges, {"seed": 1, "n_resamples": 2}, "resampling"),
    ],
)
def test_what_needs_all_the_rows_says_so_before_any_work(function, options, reason):
    for rows in (10**11, np.nan):
        data = da.from_delayed(dask.delayed(never)(), (rows, 12), float)
        with pytest.raises(covpath.InputError, match=f"{reason} needs all the rows at once"):
            function(data, **options)
    with pytest.warns(UserWarning, match=f"{reason} needs all the rows at once, so data is read"):
        found = function(da.from_array(VALUES, 999), **options)
    assert repr(found) == repr(function(VALUES, **options))


def test_a_bad_option_is_refused_before_any_work():
    with pytest.raises(covpath.InputError, match="tol must be positive"):
        covpath.path(data=da.from_delayed(dask.delayed(never)(), (99, 12), float), tol=0)


def test_a_wide_array_keeps_its_factor():
    wide = np.random.default_rng(0).normal(size=(20, 600))
    assert "scores" in covpath.path(data=da.from_array(wide, 10), rhos=[0.9])._fit["problem"]


def backed(folder, form, values=VALUES):
    write_h5ad(folder / "cells.h5ad", form(values), NAMES)
    return folder / "cells.h5ad"


@pytest.mark.parametrize("form", [np.float32, scipy.sparse.csr_matrix, scipy.sparse.csc_matrix])
def test_a_backed_anndata_is_read_in_runs(form, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(h5ad, "_VALUES", 3000)
    cells = anndata.read_h5ad(backed(tmp_path, form), backed="r")
    assert len(h5ad.Stored(str(cells.filename))._runs) > 3
    for scheduler in (None, "threads"):
        with dask.config.set(scheduler=scheduler):
            assert_equal(matrix(cells, progress=True)[0], truth(VALUES, "correlation"))
        assert ("/5000" if scheduler is None else "Completed") in capsys.readouterr().err
    assert covpath.estimate_network(cells).solution.names == NAMES


def test_a_cluster_survives_the_death_of_a_worker(tmp_path, monkeypatch, capsys):
    mark, values = tmp_path / "killed", VALUES

    def block(k):
        if k == 12 and not mark.exists():
            mark.write_text(str(os.getpid()))
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return values[250 * k : 250 * (k + 1)]

    data = da.concatenate(
        [da.from_delayed(dask.delayed(block)(k), (250, 12), float) for k in range(20)]
    )
    monkeypatch.setattr(h5ad, "_VALUES", 3000)
    cells = anndata.read_h5ad(backed(tmp_path, scipy.sparse.csr_matrix), backed="r")
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster):
        assert_equal(matrix(data, progress=True)[0], truth(VALUES, "correlation"))
        assert "100%" in capsys.readouterr().err
        assert_equal(matrix(cells)[0], truth(VALUES, "correlation"))
        with pytest.raises(covpath.InputError, match="missing value"):
            matrix(data * np.nan, progress=True)
    assert int(mark.read_text()) != os.getpid()


@pytest.fixture
def command(capsys, monkeypatch):
    for module, name in [
        (h5ad, "_VALUES"),
        (market, "_ENTRIES"),
        (market, "_TEXT"),
        (streams, "_FEWEST_CELLS"),
        (streams, "_CHUNK_CELLS"),
    ]:
        monkeypatch.setattr(module, name, 3000)
    monkeypatch.setattr(streams, "_HEAD_ROWS", 200)

    def run(file, *flags):
        status = main([str(file), "--rho", "0.05", "--edges", "-", *flags])
        out, said = capsys.readouterr()
        return pd.read_csv(io.StringIO(out)) if status == 0 else None, said

    return run


def write(format, folder, values):
    if format == "h5ad":
        return [backed(folder, scipy.sparse.csr_matrix, values)]
    if format == "parquet":
        frame = pd.DataFrame(values, columns=NAMES).assign(id=range(5000), town="Oslo")
        frame.to_parquet(folder / "t.parquet", row_group_size=1200)
        return [folder / "t.parquet"]
    entries = scipy.sparse.coo_array(values.T)
    order = np.random.default_rng(0).permutation(entries.nnz)
    entries = scipy.sparse.coo_array(
        (entries.data[order], (entries.row[order], entries.col[order])), entries.shape
    )
    with gzip.open(folder / "matrix.mtx.gz", "wb") as stream:
        scipy.io.mmwrite(stream, entries)
    (folder / "features.tsv").write_text("".join(f"E{name}\t{name}\tGene\n" for name in NAMES))
    return [folder / "matrix.mtx.gz", "--transpose"]


@pytest.mark.parametrize("format", ["h5ad", "parquet", "mtx"])
def test_the_command_streams_large_files(format, command, tmp_path):
    values = VALUES.copy()
    values[:, 9], values[4321, 2] = 0, 777
    file = write(format, tmp_path, values)
    frame = pd.DataFrame(values, columns=NAMES).drop(index=4321, columns=["g1", "g9"])
    flags = "--drop", "g1", "--na-values", "777"
    assert "at row 4321, column 'g2': give --missing complete" in command(*file, *flags)[1]
    for kind in ("correlation", "spearman"):
        edges, said = command(*file, *flags, "--missing=complete", f"--kind={kind}")
        expected = covpath.fit_precision(data=frame, rho=0.05, kind=kind).to_pandas()
        assert edges[["from", "to"]].values.tolist() == expected[["from", "to"]].values.tolist()
        np.testing.assert_allclose(edges.partial_correlation, expected.weight, atol=1e-6)
        assert "left out 'g9': the same value" in said
        assert ("--kind spearman needs all the rows" in said) == (kind == "spearman")
    file[0].write_bytes(file[0].read_bytes()[:-2000])
    assert "not a readable" in command(*file)[1]


def test_a_matrix_market_file_is_never_read_in_part_or_the_wrong_way(command, tmp_path):
    file, _ = write("mtx", tmp_path, VALUES)
    assert "give --transpose" in command(file)[1]
    (tmp_path / "matrix.mtx").write_bytes(
        b"".join(gzip.decompress(file.read_bytes()).splitlines(True)[:-9])
    )
    assert "entries, but has" in command(tmp_path / "matrix.mtx", "--transpose")[1]
    scipy.io.mmwrite(tmp_path / "dense.mtx", VALUES)
    assert set(command(tmp_path / "dense.mtx")[0]["from"]) >= {"V1", "V11"}
