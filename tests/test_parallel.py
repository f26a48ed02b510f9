"""A seed gives the same answer on any engine and any number of workers."""

import threading

import covpath
import joblib
import numpy as np
import pytest
from covpath.sklearn import GraphicalLassoCV
from dask.distributed import Client, LocalCluster, get_task_stream
from sklearn.model_selection import KFold

pytestmark = pytest.mark.filterwarnings(
    "ignore::covpath.GridEndWarning", "ignore::covpath.EmptyNetworkWarning"
)


def results(data, n_jobs=None):
    options = {"seed": 7, "n_jobs": n_jobs, "n_rhos": 10}
    # Its folds are a generator, which cannot be sent to a worker.
    estimator = GraphicalLassoCV(alphas=[0.3, 0.1], cv=KFold(3).split(data), n_jobs=n_jobs)
    return [
        covpath.select_cv(data, **options).scores,
        covpath.select_stars(data, 7, **options).scores,
        covpath.select_stars(data, 7, stop_early=True, **options).scores,
        covpath.bootstrap_edges(data, 9, **options).edges(),
        estimator.fit(data).cv_results_["mean_test_score"][:2],
    ]


@pytest.fixture(scope="module")
def data(senate):
    return senate[:, :70]


@pytest.fixture(scope="module")
def serial(data):
    return results(data)


@pytest.mark.parametrize("backend", ["threading", "loky", "multiprocessing"])
def test_joblib_backends(data, serial, backend):
    with joblib.parallel_config(backend=backend):
        assert all(map(np.array_equal, results(data, n_jobs=3), serial))


def test_a_dask_cluster_takes_over(data, serial):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
        get_task_stream() as tasks,
    ):
        assert all(map(np.array_equal, results(data), serial))
    assert tasks.data


def test_another_seed_gives_another_answer(data, serial):
    assert not np.array_equal(covpath.select_cv(data, seed=8, n_rhos=10).scores, serial[0])


@pytest.mark.parametrize("fit", [covpath.select_cv, GraphicalLassoCV().fit])
def test_a_configured_number_of_jobs_is_used(data, fit, monkeypatch):
    threads, call = set(), covpath._core.call

    def recorded(*arguments):
        threads.add(threading.current_thread())
        return call(*arguments)

    monkeypatch.setattr(covpath._core, "call", recorded)
    with joblib.parallel_config(n_jobs=2):
        fit(data.values[:, :30])
    assert 1 <= len(threads - {threading.main_thread()}) <= 2
