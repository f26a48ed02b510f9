"""A matrix with column names, for those without a data frame library."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from covpath._engine.errors import require

from .pickling import Portable


@dataclass(frozen=True, eq=False, repr=False)
class Table(Portable):
    """Numbers with column names. NumPy takes it as an array, and covpath keeps the names."""

    __module__ = "covpath.datasets"

    values: NDArray[np.float64]
    columns: list[str]

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of rows and of columns."""
        return self.values.shape

    def to_pandas(self) -> Any:
        """The same table as a data frame."""
        return require("pandas", "tables").DataFrame(self.values, columns=self.columns)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, key: Any) -> Any:
        """As NumPy indexes, but a result that is still a table keeps its names."""
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        values = self.values[rows, columns]
        names = np.array(self.columns)[columns].ravel().tolist()
        return Table(values, names) if values.shape[1:] == (len(names),) else values

    def __repr__(self) -> str:
        return f"Table of {len(self)} rows and {len(self.columns)} columns"
