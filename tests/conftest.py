import os

import covpath
import matplotlib
import numpy as np
import pytest

from benchmarks import browser, cases

matplotlib.use("Agg")


class R:
    """Evaluates R code through rpy2. Without R or its packages, tests that use this fail."""

    def __init__(self):
        # rpy2 rewrites LD_LIBRARY_PATH, which can make child processes load another Python.
        libraries = os.environ.get("LD_LIBRARY_PATH", "")
        os.environ.setdefault("RPY2_CFFI_MODE", "ABI")
        from rpy2 import robjects

        os.environ["LD_LIBRARY_PATH"] = libraries
        self._objects = robjects
        robjects.r("loadNamespace('glasso'); loadNamespace('covpath')")

    def _to_r(self, value):
        if not isinstance(value, np.ndarray):
            return self._objects.NULL if value is None else value
        vector = self._objects.FloatVector(value.ravel(order="F"))
        return self._objects.r.matrix(vector, nrow=len(value)) if value.ndim == 2 else vector

    def __call__(self, code, **variables):
        function = self._objects.r(f"function({', '.join(variables)}) {{ {code} }}")
        return np.array(function(*map(self._to_r, variables.values())))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Lets ``-m "not needs_r"`` leave out, by request, what a platform without rpy2 cannot run."""
    for item in items:
        language = getattr(item, "callspec", None) and item.callspec.params.get("language")
        is_r_page = item.path.name == "test_docs.py" and language == "r"
        if is_r_page or {"r", "r_files"} & set(item.fixturenames):
            item.add_marker("needs_r")
        if "chromium" in item.fixturenames:
            item.add_marker("needs_browser")


@pytest.fixture(scope="session")
def r():
    return R()


@pytest.fixture(scope="module")
def chromium():
    """The system's own. Without it, tests that use this fail."""
    with browser.launched() as running:
        yield running


@pytest.fixture
def visit(chromium):
    """Opens a file. The test fails if the page logs anything, or asks for anything else."""
    context, faults = chromium.new_context(viewport=browser.VIEWPORT, offline=True), []
    context.set_default_timeout(30_000)

    def opened(file):
        page, address = context.new_page(), file.as_uri()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda asked: asked.url == address or faults.append(asked.url))
        page.goto(address)
        return page

    yield opened
    context.close()
    assert faults == []


@pytest.fixture(scope="session")
def senate():
    return covpath.datasets.senate()


@pytest.fixture(scope="session")
def senate_cov(senate):
    return np.cov(senate.values, rowvar=False, bias=True)


@pytest.fixture(scope="session")
def bfi(r):
    """Personality items with missing cells, from the R package psych."""
    return r("as.matrix(psych::bfi[, 1:25]) + 0")


@pytest.fixture(scope="session")
def table():
    """Reads the optional data sets, which may not be shipped."""
    if cases.data_folder() is None:
        pytest.skip("COVPATH_DATA is not set")
    return lambda name: cases.read_table(f"{name}.csv.gz")
