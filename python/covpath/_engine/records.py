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
Missing = Literal["error", "complete", "pairwise"]
Method = Literal["auto", "active_set", "barrier"]
Predictor = Literal["auto", "cg", "scaling"]
Progress = bool | Literal["auto"]
Rule = Literal["best", "1se"]
Select = Literal["auto", "ebic", "fwer", "stepwise", "stars", "cv"]
Adjust = Literal["maxt", "holm", "fdr"]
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
    n_rhos: float
    rho_min_ratio: float
    penalize_diagonal: bool
    method: Method
    predictor: Predictor
    row_fraction: float
    tol: float
    max_sweeps: float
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


class Request(Options, total=False):
    """A fit to make, with its arrays converted. With ``single`` it is of the one ``rho``."""

    cov: Floats
    data: Floats | None
    names: list[str] | None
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
    support: NotRequired[Floats | None]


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


class Fit(Solved, Estimation):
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


class Ebic(TypedDict, total=False):
    gamma: float
    threshold: bool
    refit: bool


class EbicRequest(Fit, Ebic):
    pass


class Choice(Warnings):
    index: float
    scores: Floats
    at_grid_end: bool
    standard_errors: Floats | None


class EbicChoice(Choice):
    """``chosen`` is the point after any threshold."""

    chosen: Points
    refit: Outcome | None
    score: NotRequired[float]


class NetworkRule(Ebic, total=False):
    """The rule is ``select``, or with ``by_size`` the search for ``n_edges``."""

    select: Select
    alpha: float
    n_permutations: int | None
    seed: int
    by_size: bool
    n_edges: int


class NetworkRequest(Request, NetworkRule):
    pass


class Network(EbicChoice):
    criterion: str
    fit: Outcome


class Scheme(Ebic, total=False):
    """A kind of resampling and its options. With ``rows`` its plan lists each resample's rows."""

    scheme: Literal["cv", "stars", "bootstrap", "stability", "comparison"]
    rows: bool
    folds: Any
    rule: Rule
    n_subsamples: int
    instability: float
    n_resamples: int
    confidence: float
    indices: Indices
    min_correlation: float
    permutations: int
    n_first: int
    paired: bool
    adjust: Adjust


class Resampling(Request, Scheme):
    seed: int


class Plan(TypedDict):
    count: float
    rows: list[Integers]


class Batch(Resampling):
    first: int
    end: int
    point: int | None
    starts: list[object] | None


class Replicates(TypedDict):
    """What some resamples add up to. Only the core reads it.

    In a round at one ``point`` of the grid, ``starts`` goes to the same batch in the next round.
    """

    starts: NotRequired[list[object] | None]


class Batches(TypedDict):
    replicates: list[Replicates]


class Extension(Resampling, Batches):
    """The fit of all the data so far, and the last round's replicates."""

    fit: Fit | None


class Round(TypedDict):
    """That fit with one more point at ``rho``, which is None after the last of up to ``n_rhos``."""

    fit: Outcome
    rho: float | None
    n_rhos: float


class Evidence(Resampling, Batches, Solved):
    count: int


class Intervals(Edges):
    frequency: Floats
    lower: Floats
    upper: Floats


class Conclusion(Choice, Intervals):
    """A scheme that selects gives a choice; the bootstrap gives intervals and ``rhos``."""

    statuses: list[str]
    rhos: Floats


# After the network


class CentralityRequest(Solved):
    indices: Indices


class Coefficients(Conclusion):
    """What the case-dropping bootstrap concludes, by index."""

    coefficients: dict[str, float]
    correlations: dict[str, Floats]
    dropped: Floats


class Tables(Estimation, total=False):
    a: Floats
    b: Floats
    a_names: list[str] | None
    b_names: list[str] | None
    paired: bool
    select: Select | None


class Pooled(TypedDict):
    """The rows of both tables, of which ``n_first`` are a's, and the rule that suits both."""

    data: Floats
    names: list[str] | None
    n_first: float
    select: Select


class GlobalTest(TypedDict):
    statistic: float
    p_value: float
    permuted: Floats


class Differences(Conclusion):
    """What a comparison concludes. ``edges`` and ``nodes`` are tables, by column."""

    max_difference: GlobalTest
    strength_difference: GlobalTest
    strengths: Floats
    edges: dict[str, Any]
    nodes: dict[str, Any]
    adjust: Adjust
