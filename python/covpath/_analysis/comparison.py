"""Whether the networks of two groups differ."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from covpath._engine import DEFAULTS
from covpath._engine.errors import InputError, require
from covpath._engine.records import Adjust, Indices, Request, Seed
from covpath._engine.workers import run
from covpath._inputs.arguments import seed_of, shaped
from covpath._inputs.grouping import stacked, tables
from covpath._layout import side_by_side
from covpath._results.pickling import Portable
from covpath._results.solution import labelled, structured
from covpath._selection.request import recipe_options
from covpath._selection.selection import Selection, selection_of

from .centrality import listed
from .groups import GroupComparison
from .study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNLABELLED = ("a", "b")
_GLOBAL = ("max_difference", "strength_difference")


@dataclass(frozen=True, eq=False, kw_only=True)
class PermutationTest(Portable):
    """A statistic, its p-value, and its value in each permutation, which is NaN if that failed."""

    __module__ = "covpath"

    statistic: float
    p_value: float
    permuted: NDArray[np.float64] = field(repr=False)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Comparison(Study):
    """Two networks, and the tests of their differences.

    Attributes
    ----------
    max_difference
        The test of the largest difference in a partial correlation.
    strength_difference, strengths
        The test of the difference in the sum of the edges' sizes, and the two sums.
    selections, groups
        The networks of ``a`` and of ``b``, and their labels.
    resamples, statuses
        For each permutation the rows that formed the first group, among those of ``a`` followed
        by those of ``b``; and how its fits ended.
    """

    __module__ = "covpath"

    max_difference: PermutationTest
    strength_difference: PermutationTest
    strengths: NDArray[np.float64]
    selections: tuple[Selection, Selection]
    paired: bool
    adjust: str
    resamples: list[NDArray[np.int32]]
    statuses: list[str]
    _edges: dict[str, Any]
    _nodes: dict[str, Any]
    groups: tuple[str, str] = _UNLABELLED

    def edges(self) -> NDArray[np.void]:
        """A structured array with a row for each edge of either network; other pairs have p = 1.

        It has ``from``, ``to``, the weights ``a`` and ``b``, their ``difference``, ``p_value`` and
        ``p_adjusted``.
        """
        return self._table(self._edges, "from", "to")

    def nodes(self) -> NDArray[np.void]:
        """The same for each ``node`` and ``index`` of centrality. Each index is adjusted alone."""
        return self._table(self._nodes, "node")

    def _table(self, columns: dict[str, Any], *variables: str) -> NDArray[np.void]:
        names = self.selections[0].solution.names
        return structured(columns | {key: labelled(columns[key], names) for key in variables})

    def to_pandas(self, table: str = "edges") -> Any:
        """The ``"edges"`` or the ``"nodes"`` as a data frame."""
        if table not in ("edges", "nodes"):
            raise InputError(f'table must be "edges" or "nodes", not {table!r}')
        return require("pandas", "tables").DataFrame(getattr(self, table)())

    def plot(
        self, ax: "Axes | None" = None, *, labels: tuple[str, str] = _UNLABELLED, **options: Any
    ) -> "list[Axes]":
        """Draw both networks on one layout and one scale, in the room of ``ax``.

        It takes the options of `Solution.plot`, and returns the two axes.
        """
        labels = self.groups if labels is _UNLABELLED else labels
        if isinstance(labels, str) or len(labels) != 2:
            raise InputError(f"labels must be a name for each of the two groups, not {labels!r}")
        return side_by_side(labels, [one.solution for one in self.selections], ax, options)

    def __repr__(self) -> str:
        a, b = (selection.solution for selection in self.selections)
        edges, nodes = (np.sum(t["p_adjusted"] <= 0.05) for t in (self._edges, self._nodes))
        first, second = self.groups
        largest, strength = self.max_difference, self.strength_difference
        return (
            f"Comparison of two networks by {len(self.statuses)} "
            f"{'paired ' if self.paired else ''}permutations ({self.n_failed} failed)\n"
            f"  {first}: {a.n_samples} samples, {a.n_edges} edges, "
            f"strength {self.strengths[0]:.3f}\n"
            f"  {second}: {b.n_samples} samples, {b.n_edges} edges, "
            f"strength {self.strengths[1]:.3f}\n"
            f"  largest difference in an edge: {largest.statistic:.3f}, p = {largest.p_value:.3g}\n"
            f"  difference in strength:        {strength.statistic:.3f}, "
            f"p = {strength.p_value:.3g}\n"
            f"  differing at 0.05, adjusted by {self.adjust}: {edges} edges, {nodes} centralities"
        )


def compare_networks(
    a: Any,
    b: ArrayLike | None = None,
    n_permutations: int = int(DEFAULTS["n_resamples"]),
    paired: bool = False,
    seed: Seed = None,
    n_jobs: int | None = None,
    *,
    indices: Indices = None,
    adjust: Adjust = DEFAULTS["adjust"],
    by: Any = None,
    **options: Any,
) -> Comparison | Any:
    """Test whether groups have the same network, as NetworkComparisonTest does for two.

    The rows are pooled and regrouped, and both groups are fitted as `estimate_network` would fit
    them. A p-value is (1 + the permutations that differ at least as much) / (1 + permutations).
    Two groups give a `Comparison`, and more a `GroupComparison`.

    Parameters
    ----------
    a, b
        Samples in rows, with the same columns. Those that have names are matched by them.
        Without `b`, `a` is a dict or list of tables, or one table that `by` divides.
    by
        As in `fit_joint`.
    n_permutations
        Those that fail are left out, and explained in one warning.
    paired
        Whether row k of both tables is the same case. A permutation then swaps each case's two
        rows with probability one half, and ``missing="complete"`` leaves out both or neither.
    seed, n_jobs
        As in `select_cv`.
    indices
        The centralities to test, as in `node_centrality`; by default strength and expected
        influence. A closeness that is not defined counts as 0.
    adjust
        ``"maxt"`` (Westfall and Young) or ``"holm"`` bound the family-wise error, and ``"fdr"``
        (Benjamini and Hochberg) the false discovery rate. To reject an edge at 0.05, Holm's method
        needs 20 permutations for each pair of variables.
    **options
        Options of `estimate_network`. ``select`` may be a selection, and ``"auto"`` is EBIC only if
        it is so for both tables. A table of ``covariates`` has the rows of `a`, then those of `b`.
    """
    own = cast(Request, recipe_options("compare_networks", options, seed_of(seed)))
    covariates = own.get("covariates")
    if b is None:
        groups = tables(a, by, covariates, paired)
    elif by is None and not isinstance(b, int):
        groups = stacked({"a": a, "b": b}, covariates, paired)
    else:
        raise InputError("give either two tables, or all the groups first and the rest by keyword")
    names = groups.get("tables", [groups])[0]["names"]
    scheme = {"scheme": "comparison", "permutations": n_permutations, "paired": paired}
    scheme |= {"indices": listed(indices), "adjust": adjust}
    found = run("study", {**shaped(own, names), **groups, **scheme}, n_jobs)
    selections = tuple(map(selection_of, found["selections"]))
    labels = found["groups"] or ["a", "b"]

    def between(i: int, j: int, one: Any) -> Comparison:
        tests = {name: PermutationTest(**one[name]) for name in _GLOBAL}
        two = {"groups": (labels[i], labels[j]), "selections": (selections[i], selections[j])}
        return Comparison._of(one, paired=bool(paired), **tests, **two)

    if len(labels) == 2:
        return between(0, 1, found)
    pairs, each = found["pairs"], found["comparisons"]
    compared = map(between, pairs["first"], pairs["second"], each)
    return GroupComparison._of(
        found,
        overall=PermutationTest(**found["overall"]),
        comparisons={one.groups: one for one in compared},
        selections=selections,
        paired=bool(paired),
        adjust=each[0]["adjust"],
    )
