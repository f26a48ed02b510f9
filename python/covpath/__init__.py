"""Sparse inverse covariance estimation along the whole penalty path, with every answer proven.

>>> import covpath
>>> network = covpath.estimate_network(covpath.datasets.senate()).solution
"""

import importlib as _importlib
import typing as _typing

from . import datasets
from ._analysis.bootstrap import Bootstrap, bootstrap_edges
from ._analysis.centrality import Centrality, node_centrality
from ._analysis.communities import Communities, node_communities
from ._analysis.comparison import Comparison, PermutationTest, compare_networks
from ._analysis.differences import DifferenceTests
from ._analysis.evidence import EdgeTests, edge_tests
from ._analysis.groups import GroupComparison
from ._analysis.report import write_report
from ._analysis.stability import Stability, centrality_stability
from ._core import __version__
from ._engine.errors import (
    ConvergenceWarning,
    EmptyNetworkWarning,
    GridEndWarning,
    InputError,
    MemoryLimitError,
)
from ._fit import fit_precision, path
from ._joint.fitting import estimate_joint, fit_joint
from ._joint.result import JointFit
from ._layout import network_layout
from ._loading import load
from ._results.path import Path
from ._results.solution import Solution, Status
from ._selection.criteria import (
    select_cv,
    select_ebic,
    select_fwer,
    select_size,
    select_stars,
    select_stepwise,
)
from ._selection.network import estimate_network
from ._selection.selection import Selection

__all__ = [
    "Bootstrap",
    "Centrality",
    "Communities",
    "Comparison",
    "ConvergenceWarning",
    "DifferenceTests",
    "EdgeTests",
    "EmptyNetworkWarning",
    "GridEndWarning",
    "GroupComparison",
    "InputError",
    "JointFit",
    "MemoryLimitError",
    "Path",
    "PermutationTest",
    "Selection",
    "Solution",
    "Stability",
    "Status",
    "__version__",
    "bootstrap_edges",
    "centrality_stability",
    "compare_networks",
    "datasets",
    "edge_tests",
    "estimate_joint",
    "estimate_network",
    "fit_joint",
    "fit_precision",
    "load",
    "network_layout",
    "node_centrality",
    "node_communities",
    "path",
    "select_cv",
    "select_ebic",
    "select_fwer",
    "select_size",
    "select_stars",
    "select_stepwise",
    "write_report",
]


def __getattr__(name: str) -> _typing.Any:
    # scikit-learn is optional and slow to import, so the estimators load on first use.
    if name == "sklearn":
        return _importlib.import_module("covpath.sklearn")
    raise AttributeError(f"module 'covpath' has no attribute {name!r}")
