"""scikit-learn's own tests of the graphical lasso, from its wheel, on covpath's replacements.

There are no exceptions: all of them must pass.
"""

import inspect

import covpath.sklearn
import pytest
from sklearn.covariance.tests import test_graphical_lasso as suite


@pytest.fixture(autouse=True)
def _replacements(monkeypatch):
    for name in ["GraphicalLasso", "GraphicalLassoCV", "graphical_lasso"]:
        monkeypatch.setattr(suite, name, getattr(covpath.sklearn, name))


@pytest.fixture
def global_random_seed():
    return 42


TESTS = {name: test for name, test in inspect.getmembers(suite) if name.startswith("test_")}
globals().update(TESTS)


def test_the_suite_was_found():
    assert "test_graphical_lasso_iris" in TESTS
