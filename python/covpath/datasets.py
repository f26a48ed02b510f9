"""Data to try covpath on."""

import csv
import gzip
from importlib import resources

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._engine.records import Recipe, Seed
from ._inputs.arguments import seed_of
from ._results.table import Table

__all__ = ["Table", "random_precision", "senate"]


def senate() -> Table:
    """The 645 roll calls of the 109th US Senate: 1 for yea, -1 for nay and otherwise 0.

    The 102 columns are the senators and the President. The votes are a public record, compiled
    by Jeff Lewis and Keith Poole (Voteview) and taken from Simon Jackman's R package pscl.
    """
    packed = resources.files("covpath").joinpath("data/senate109.csv.gz").read_bytes()
    names, *rows = csv.reader(gzip.decompress(packed).decode().splitlines())
    return Table(np.array(rows, dtype=np.float64), names)


def random_precision(p: int, density: float, seed: Seed = None) -> NDArray[np.float64]:
    """A p × p precision matrix by the paper's recipe, as a dense array.

    Each pair is standard normal with probability `density`, and a multiple of the identity
    brings the smallest eigenvalue to about 1.
    """
    recipe = Recipe(p=p, density=density, seed=seed_of(seed))
    return _core.call("random_precision", recipe)["precision"]
