"""Whether the networks of three or more groups differ."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from covpath._engine.errors import InputError, require
from covpath._layout import side_by_side
from covpath._results.solution import structured
from covpath._selection.selection import Selection

from .study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .comparison import Comparison, PermutationTest


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class GroupComparison(Study):
    """Three or more networks, one test of whether any differ, and the tests of each two.

    Attributes
    ----------
    overall
        The test of the largest difference in a partial correlation between any two groups.
    comparisons
        For each two labels, their `Comparison`. Its edges and nodes are adjusted over all pairs.
    selections
        The network of each of ``groups``.
    resamples, statuses
        For each permutation of the overall test, its rows group after group; and how it ended.
    """

    __module__ = "covpath"

    groups: list[str]
    overall: "PermutationTest"
    comparisons: "dict[tuple[str, str], Comparison]"
    selections: tuple[Selection, ...]
    paired: bool
    adjust: str
    resamples: list[NDArray[np.int32]]
    statuses: list[str]
    _pairs: dict[str, Any]

    def pairs(self) -> NDArray[np.void]:
        """A structured array with a row for each ``first`` and ``second`` group.

        It has their ``max_difference`` and ``strength_difference``, each with its p-value, and that
        adjusted over the pairs.
        """
        labels = np.array(self.groups)
        return structured(self._pairs | {k: labels[self._pairs[k]] for k in ("first", "second")})

    def edges(self) -> NDArray[np.void]:
        """`Comparison.edges` of every ``first`` and ``second`` group."""
        return self._stacked([one.edges() for one in self.comparisons.values()])

    def nodes(self) -> NDArray[np.void]:
        """The same of `Comparison.nodes`."""
        return self._stacked([one.nodes() for one in self.comparisons.values()])

    def _stacked(self, tables: list[NDArray[np.void]]) -> NDArray[np.void]:
        pairs, whole = self.pairs().repeat([len(one) for one in tables]), np.concatenate(tables)
        columns = {name: whole[name] for name in whole.dtype.names or ()}
        return structured({"first": pairs["first"], "second": pairs["second"], **columns})

    def to_pandas(self, table: str = "edges") -> Any:
        """The ``"edges"``, the ``"nodes"`` or the ``"pairs"`` as a data frame."""
        if table not in ("edges", "nodes", "pairs"):
            raise InputError(f'table must be "edges", "nodes" or "pairs", not {table!r}')
        return require("pandas", "tables").DataFrame(getattr(self, table)())

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "list[Axes]":
        """Draw the networks on one layout and one scale, with the options of `Solution.plot`."""
        return side_by_side(self.groups, [one.solution for one in self.selections], ax, options)

    def __repr__(self) -> str:
        lines = [
            f"Comparison of {len(self.groups)} networks by {len(self.statuses)} "
            f"{'paired ' if self.paired else ''}permutations ({self.n_failed} failed)"
        ]
        for label, chosen in zip(self.groups, self.selections, strict=True):
            one = chosen.solution
            lines.append(f"  {label}: {one.n_samples} samples, {one.n_edges} edges")
        test = self.overall
        lines.append(
            f"  largest difference in an edge: {test.statistic:.3f}, p = {test.p_value:.3g}"
        )
        lines.append("  the same for each pair, adjusted together:")
        for row in self.pairs():
            lines.append(
                f"    {row['first']} and {row['second']}: {row['max_difference']:.3f}, "
                f"p = {row['p_adjusted']:.3g}"
            )
        return "\n".join(lines)
