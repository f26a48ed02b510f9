"""The records that the core takes and gives. ``_core.pyi`` says which go with each operation.

The core reads them in ``rust/core/src/bridge``. A field that is absent or None takes its default.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NotRequired, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int32]
Kind = Literal[
    "correlation", "covariance", "spearman", "kendall", "nonparanormal", "polychoric", "clr"
]
Reweighting = Literal["lasso", "adaptive", "scad", "mcp", "atan"]
Missing = Literal["error", "complete", "pairwise"]
Method = Literal["auto", "active_set", "barrier"]
Predictor = Literal["auto", "cg", "scaling"]
Progress = bool | Literal["auto"]
Rule = Literal["best", "1se"]
Adjust = Literal["maxt", "holm", "fdr"]
Joint = Literal["group", "fused", "chain"]
Indices = str | Iterable[str] | None
Seed = int | np.random.Generator | None


class Wording(TypedDict):
    """``terms`` respells options; if it ``is_complete`` there are no others."""

    setting: str
    terms: NotRequired[dict[str, str]]
    is_complete: NotRequired[bool]


class Defaults(TypedDict):
    kind: Kind
    missing: Missing
    max_levels: float
    pseudocount: float
    n_rhos: float
    rho_min_ratio: float
    penalize_diagonal: bool
    method: Method
    predictor: Predictor
    row_fraction: float
    tol: float
    max_sweeps: float
    penalty: Reweighting
    cores: float
    steps: float
    gamma: float
    alpha: float
    folds: float
    rule: Rule
    n_subsamples: float
    instability: float
    n_resamples: float
    confidence: float
    min_correlation: float
    adjust: Adjust


# Fitting


class Estimation(TypedDict, total=False):
    """How samples become a matrix."""

    kind: Kind | None
    missing: Missing | None


class Source(Estimation, total=False):
    """How a fit came from its table. Only the core reads the rest of its options, in ``origin``."""

    origin: dict[str, Any]


class Covariate(TypedDict):
    name: str
    values: Floats | list[str]


class Grouping(TypedDict):
    """Each row's group, the order of any categories, and the labels of the rows."""

    values: Floats | list[str]
    levels: NotRequired[list[str]]
    rows: NotRequired[list[str] | None]


class Lent(TypedDict):
    """Matrices that the core reads in place. Those of a sparse table have one row."""

    values: NDArray[Any]
    indices: NotRequired[NDArray[Any]]
    starts: NotRequired[NDArray[Any]]
    by_rows: NotRequired[bool]
    shape: NotRequired[Floats]


class Summary(TypedDict):
    """The sums of some rows, of which only the core reads the rest."""

    given_rows: float
    constant: Integers


class Chunk(TypedDict, total=False):
    """Some rows to sum, beside the options that the core gave as ``reading``."""

    lent: Lent
    first_row: int
    names: list[str] | None
    threads: int


class Plan(TypedDict, total=False):
    """How to sum a table in chunks, or else a warning that it must be read whole."""

    reading: Chunk
    doubt: str | None


class Merger(TypedDict):
    summaries: list[Summary]
    kept: NotRequired[Floats]


class Samples(TypedDict, total=False):
    """A table. The labels of its ``rows`` come only where they are to be matched with others."""

    data: Floats
    lent: Lent
    summary: Summary
    names: list[str] | None
    covariate_values: list[Covariate]
    rows: list[str] | None
    covariate_rows: list[str] | None
    by: Grouping


class Settings(TypedDict, total=False):
    method: Method
    predictor: Predictor
    row_fraction: float
    tol: float
    max_sweeps: int
    time_limit: float | None
    threads: int | None


class Options(Estimation, Settings, total=False):
    """The arguments of `covpath.path`, but for the matrix or the samples."""

    rhos: ArrayLike | None
    n_samples: int | None
    n_rhos: int
    rho_min_ratio: float
    max_edges: int | None
    penalize_diagonal: bool
    weights: ArrayLike | None
    zeros: Iterable[Sequence[int | str]] | None
    progress: Progress
    max_levels: int
    pseudocount: float | Literal["auto"]
    covariates: Any
    penalty: Reweighting
    shape: float | None
    pair_weights: Any


class Request(Options, Samples, total=False):
    """A fit to make, with its arrays converted. With ``single`` it is of the one ``rho``."""

    cov: Floats
    folds: Any
    n: int | None
    p: int
    rho: float | None
    single: bool
    allow_constant: bool


class Problem(TypedDict):
    """S, as ``cov`` or as the factor ``scores``, and the penalty's shape."""

    cov: NotRequired[Floats]
    scores: NotRequired[Floats]
    variances: NotRequired[Floats]
    sine: NotRequired[bool]
    names: list[str] | None
    n_samples: float | None
    penalize_diagonal: bool
    weights: Floats | None
    zeros: Floats | None
    support: NotRequired[Floats]
    pair_weights: NotRequired[Floats]
    penalty: NotRequired[Reweighting]
    shape: NotRequired[float]


class Points(TypedDict):
    """Solved points, one array a field.

    ``counts`` holds each point's p column lengths, and ``rows`` and ``values`` run through the
    points' upper triangles in compressed columns.
    """

    rhos: Floats
    objectives: Floats
    gaps: Floats
    n_edges: Integers
    sweeps: Integers
    cg_iterations: Integers
    statuses: list[str]
    methods: list[str]
    counts: Integers
    rows: Integers
    values: Floats


class Solved(TypedDict):
    points: Points


class Fit(Solved, Source):
    """All that a path or a solution keeps."""

    problem: Problem
    settings: Settings
    note: str | None


class Warnings(TypedDict, total=False):
    doubt: str | None
    warning: str | None
    grid_warning: str | None
    empty_warning: str | None


class Outcome(Fit, Warnings):
    """A fit as it comes from the core."""


class Update(Fit, Request, total=False):
    """An earlier fit, and a new matrix or new samples."""

    steps: int | None


# Derived from a fit


class Grid(TypedDict):
    rhos: Floats


class Inverses(TypedDict):
    inverses: list[Floats | None]


class HeldOut(Fit):
    cov: Floats


class Losses(TypedDict):
    losses: Floats


Edges = TypedDict("Edges", {"from": Integers, "to": Integers, "weight": Floats})


class PathEdges(Edges):
    point: Integers


class Graph(Edges):
    count: int


class Positions(TypedDict):
    x: Floats
    y: Floats


class Recipe(TypedDict):
    p: int
    density: float
    seed: int


class RandomPrecision(TypedDict):
    precision: Floats


# Selection


class Rules(TypedDict):
    """What ``select`` takes, and the options of those rules, which go to the core as they are."""

    names: list[str]
    options: list[str]


class Chosen(Warnings):
    """``chosen`` has the fields in which the solution's fit differs from the path's ``fit``."""

    criterion: str
    index: float
    scores: Floats
    score: float | None
    at_grid_end: bool
    standard_errors: Floats | None
    resamples: list[Integers] | None
    statuses: list[str] | None
    chosen: Solved
    fit: Outcome
    recipe: dict[str, Any]


# Only the core reads what it adds to a request for some of its resamples, and what they add up to.
Batch = dict[str, Any]
Replicates = dict[str, Any]


class Question(TypedDict, total=False):
    """How many workers suit ``count`` resamples; to start ``batches``; or else for more results."""

    count: float
    batches: list[Batch]


class Answer(TypedDict, total=False):
    workers: int
    batches: int
    done: list[Replicates]


# After the network


class Groups(TypedDict):
    """``n_labels`` is the length of what was given, if that was a label for each variable."""

    titles: list[str]
    members: list[Any]
    n_labels: int | None


class CentralityRequest(Solved):
    names: list[str] | None
    indices: Indices
    groups: Groups | None


class Intervals(Edges):
    frequency: Floats
    lower: Floats
    upper: Floats


# Several groups


class Pooled(Samples, total=False):
    """One table with ``by``, or ``tables`` or ``covs`` with their labels as ``groups``."""

    groups: list[str]
    tables: list[Samples]
    covs: list[dict[str, Any]]
    covariates: Any


class JointRequest(Pooled, Estimation, Settings, total=False):
    joint: Joint
    rho: float
    rho_joint: float
    group_weights: str | Floats
    n_samples: Floats
    rhos: Floats
    held_out: Pooled
    n_rhos: int
    allow_one: bool


class JointRecord(TypedDict):
    """A joint fit, as it is stored. ``scores`` has the penalties that a ``criterion`` tried."""

    groups: list[str]
    joint: Joint
    rho: float
    rho_joint: float
    group_weights: Floats
    objective: float
    gap: float
    status: str
    criterion: str | None
    scores: dict[str, Any] | None
    fits: list[Fit]


JointEdges = TypedDict(
    "JointEdges",
    {
        "from": Integers,
        "to": Integers,
        "sharing": list[str],
        "columns": list[str],
        "weights": list[Floats],
    },
)
