"""Interrupts, time limits, threads, forks and memory."""

import multiprocessing
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import covpath
import numpy as np
import pytest

from .oracle import assert_agree, correlation

# Left alone, this fit runs for far longer than any of these tests waits.
ENDLESS = """
import numpy as np, covpath
s = np.corrcoef(np.random.default_rng(0).normal(size=(2500, 300)))
def endless(**options):
    return covpath.path(s, [0.5, *np.geomspace(0.01, 0.001, 40)], **options)
"""


def run(script):
    command = [sys.executable, "-c", textwrap.dedent(script)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()


@pytest.mark.parametrize("options", ["threads=1", "threads=2", "method='barrier'"])
def test_an_interrupt_stops_a_fit_and_leaves_the_interpreter_usable(options):
    script = f"""
import signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(1, signal.raise_signal, [signal.SIGINT]).start()
try:
    endless({options})
except KeyboardInterrupt:
    print(covpath.fit_precision(s[:9, :9], 0.01).status)
"""
    assert run(ENDLESS + script) == "converged"


@pytest.mark.parametrize("threads", [1, 2])
def test_a_time_limit_returns_what_was_solved(threads):
    script = f"""
fit = endless(time_limit=1, threads={threads})
print(fit[0].status, fit[1].status, fit[-1].status, np.isnan(fit.gaps).any())
np.linalg.cholesky(fit[1].precision.toarray())
"""
    assert run(ENDLESS + script) == "converged time_limit time_limit False"


@pytest.mark.parametrize("threads", [1, 2, 4])
def test_a_thread_count_gives_identical_results_even_in_concurrent_calls(senate, threads):
    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(lambda _: covpath.path(data=senate, threads=threads), range(4))
    for other in others:
        assert np.array_equal(first.gaps, other.gaps)
        assert (first[-1].precision != other[-1].precision).nnz == 0
    for point, serial in zip(first, covpath.path(data=senate, threads=1), strict=True):
        assert_agree(point, serial)


def threaded_objectives(cov):
    return covpath.path(cov, n_rhos=8, threads=2).objectives.tolist()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no fork")
def test_threads_work_after_a_fork():
    # The parent forms them, since NumPy's BLAS on macOS does not survive a fork.
    matrices = [correlation(100, 200, seed) for seed in (1, 2)]
    expected = [threaded_objectives(cov) for cov in matrices]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(threaded_objectives, matrices).get(60) == expected


capped = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")

# `cap(spare)` leaves the process so many more bytes of address space.
CAP = r"""
        import re, resource, warnings, numpy as np, covpath
        def cap(spare):
            held = int(re.findall(r"VmSize:\s*(\d+)", open("/proc/self/status").read())[0]) * 1024
            resource.setrlimit(resource.RLIMIT_AS, (held + spare,) * 2)
"""


def run_capped(script, spare):
    """Runs a script that may take `spare` bytes more than a small fit has left it with."""
    start = f"""
        data = np.random.default_rng(0).normal(size=(50, 8000))
        covpath.path(data=data[:, :600], n_rhos=2, rho_min_ratio=0.9)
        cap({spare})
    """
    return run(CAP + start + script).splitlines()


@capped
def test_under_a_memory_cap_a_large_problem_is_refused_or_cut_short():
    script = """
        try:
            covpath.fit_precision(data=data, rho=0.1)
        except covpath.MemoryLimitError as error:
            print(error)
        with warnings.catch_warnings(record=True) as caught:
            fit = covpath.path(data=data, n_rhos=30)
        print(caught[0].message)
        print(fit[-1].status)
    """
    refusal, note, status = run_capped(script, 100_000_000)
    assert "8000 variables needs 384 MB" in refusal
    assert "larger rho" in refusal
    assert "max_edges" in note
    assert status == "converged"


@capped
def test_the_first_call_of_a_process_is_refused_under_a_tight_cap():
    script = """
        s = 0.5 ** np.abs(np.subtract.outer(np.arange(200), np.arange(200)))
        cap(6_000_000)
        try:
            covpath.path(s, progress=False)
        except covpath.MemoryLimitError as error:
            print(error)
    """
    assert "more than is available" in run(CAP + script)


@capped
@pytest.mark.parametrize("spare", [80_000_000, 130_000_000, 220_000_000])
def test_a_cap_with_no_room_for_workers_leaves_the_work_to_fewer(spare):
    script = f"""
        data = np.random.default_rng(0).normal(size=(150, 400))
        s = np.corrcoef(data + 0.5 * data[:, :1], rowvar=False)
        cap({spare})
        fit = covpath.path(s, n_rhos=12, rho_min_ratio=0.2, threads=4)
        print(*(point.status for point in fit.update(1.01 * s)))
    """
    assert run(CAP + script).split() == ["converged"] * 12


@capped
def test_a_large_component_has_every_feature_without_a_square_matrix():
    # Even in single precision, the chain's square would take 256 MB.
    script = """
        import io
        data = np.random.default_rng(1).normal(size=(200, 8000))
        for j in range(1, 8000):
            data[:, j] += 0.7 * data[:, j - 1]
        options = {"kind": "spearman", "penalize_diagonal": False, "zeros": [(9, 11)], "threads": 1}
        fit = covpath.path(data=data, rhos=[0.55, 0.5], **options)
        stored = io.BytesIO()
        fit.save(stored)
        stored.seek(0)
        updated = covpath.load(stored).update(data=data[1:])
        warnings.simplefilter("ignore")
        chosen = covpath.select_ebic(updated, gamma=0, refit=True).solution
        print(*(point.status for point in [*fit, *updated, chosen]), chosen.rho)
        cut = covpath.select_ebic(fit, threshold=True)
        print(chosen.n_edges, fit[-1].precision[9, 11], cut.rho)
    """
    statuses, numbers = run_capped(script, 200_000_000)
    assert statuses.split() == ["converged"] * 5 + ["0.0"]
    edges, forbidden, rho = map(float, numbers.split())
    assert edges > 7900
    assert forbidden == 0
    assert rho in (0.55, 0.5)


@capped
def test_the_blocks_of_a_full_factor_take_only_what_was_checked():
    script = """
        s, (i, j) = np.eye(3000), np.random.default_rng(0).integers(3000, size=(2, 24_000))
        s[i, j] = s[j, i] = np.where(i == j, 1, 0.11)
        cap(175_000_000)
        try:
            print(covpath.fit_precision(s, 0.1, threads=1).status)
        except covpath.MemoryLimitError:
            print("refused")
    """
    assert run(CAP + script) in ("converged", "refused")


@capped
def test_edges_that_outgrow_memory_end_a_fit_or_an_update_with_an_error():
    # The dense workspace fits; half a million edges do not.
    script = """
        s = 0.5 + 0.5 * np.eye(1000)
        sparse = covpath.fit_precision(np.eye(1000), 0.01)
        for job in (lambda: covpath.fit_precision(s, 0.01), lambda: sparse.update(s)):
            try:
                job()
            except covpath.MemoryLimitError as error:
                print(error)
        print(covpath.fit_precision(s[:300, :300], 0.01).status)
    """
    *refusals, status = run_capped(script, 100_000_000)
    assert len(refusals) == 2
    assert all("1000 variables needs" in line and "larger rho" in line for line in refusals)
    assert status == "converged"


def test_progress_shows_when_asked_and_not_in_a_pipe(capsys, senate):
    covpath.select_stars(senate[:, :30], seed=1)
    assert capsys.readouterr().err == ""
    covpath.select_stars(senate[:, :30], seed=1, progress=True)
    assert "0/20" in capsys.readouterr().err


def test_the_threads_that_dask_leaves_in_the_environment_are_ignored():
    code = """
import os
os.environ["OMP_NUM_THREADS"] = "3"
import covpath
os.environ["OMP_NUM_THREADS"] = "1"
print(covpath._core.call("defaults", {})["cores"])
"""
    assert float(subprocess.check_output([sys.executable, "-c", code])) == 3
