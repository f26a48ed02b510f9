"""What all tables in chunks share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from covpath import _core
from covpath._engine.errors import InputError
from covpath._engine.progress import Bar
from covpath._engine.records import Chunk, Progress, Summary
from covpath._inputs.lending import lend, shape_of


@dataclass
class _Named:
    """As much of an AnnData as gives a matrix, dense or sparse, its names."""

    X: Any
    var_names: Any
    obs_names: None = None


class Chunks(ABC):
    """``n_rows`` is None if only reading them would tell."""

    n_rows: int | None
    n_columns: int
    names: list[str] | None

    @abstractmethod
    def load(self) -> Any:
        """The whole table."""

    @abstractmethod
    def blocks(self) -> Iterator[Any]:
        """Its rows, some at a time."""

    def loaded(self) -> Any:
        """The same with its names."""
        return _Named(self.load(), self.names)

    def summary(self, reading: Chunk, progress: Progress) -> Summary:
        """The sums of all the rows, or an error: never those of some."""
        total = self._reduce(reading | {"names": self.names}, progress)
        if self.n_rows not in (None, found := int(total["given_rows"])):
            raise InputError(f"data should have {self.n_rows} rows, but its chunks have {found}")
        return total

    def _reduce(self, reading: Chunk, progress: Progress) -> Summary:
        totals: list[Summary] = []
        with Bar(progress, "row") as bar:
            for block in self.blocks():
                first = int(totals[0]["given_rows"]) if totals else 0
                bar(first, self.n_rows or 0)
                totals = [merged([*totals, summarised(block, self.n_columns, reading, first)])]
        return merged(totals)


def summarised(block: Any, n_columns: int, reading: Chunk, first_row: int) -> Summary:
    table = lend(block, "data")
    if (width := shape_of(table)[1]) != n_columns:
        raise InputError(f"data should have {n_columns} columns, but one of its chunks has {width}")
    return _core.call("summarise", {**reading, "lent": table["lent"], "first_row": first_row})


def merged(summaries: list[Summary]) -> Summary:
    return summaries[0] if len(summaries) == 1 else _core.call("merge", {"summaries": summaries})
