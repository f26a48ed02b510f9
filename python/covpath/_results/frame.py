"""A structured array that is a result of its own."""

from typing import Any, Self

import numpy as np

from covpath._engine.errors import require

from .solution import structured


class Frame(np.ndarray[Any, np.dtype[np.void]]):
    def __new__(cls, columns: dict[str, Any]) -> Self:
        return structured(columns).view(cls)

    def __getitem__(self, key: Any) -> Any:
        found = super().__getitem__(key)
        return np.asarray(found) if isinstance(key, str) else found

    def __reduce_ex__(self, protocol: Any) -> Any:
        return type(self), ({name: self[name].tolist() for name in self.dtype.names or ()},)

    def to_pandas(self) -> Any:
        """The same table as a data frame."""
        return require("pandas", "tables").DataFrame(np.asarray(self))
