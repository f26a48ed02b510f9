"""Pickles that name only ``numpy.ndarray``, since NumPy's private modules move between releases."""

import importlib
import sys
from typing import Any, Self
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from covpath._engine.errors import InputError

# The version of a fit's record, in files and in pickles.
FORMAT = 1

# Earlier pickles name these modules of NumPy 2, after they import covpath. NumPy 1.26.0 has
# neither, and later patches have only the first.
for _name in ("multiarray", "numeric"):
    try:
        importlib.import_module(f"numpy._core.{_name}")
    except ModuleNotFoundError:
        sys.modules[f"numpy._core.{_name}"] = importlib.import_module(f"numpy.core.{_name}")


class _Array:
    """Is unpickled as the array that it holds."""

    def __init__(self, array: NDArray[Any]) -> None:
        self.array = array

    def __reduce__(self) -> tuple[Any, ...]:
        return np.ndarray, (self.array.shape, self.array.dtype.str, bytearray(self.array.data))


# One stand-in for each array while a pickler runs, so that a shared matrix is written once.
_ARRAYS: WeakValueDictionary[int, _Array] = WeakValueDictionary()


def portable(value: Any) -> Any:
    """A state to pickle, with stand-ins for its arrays."""
    if isinstance(value, dict):
        return {name: portable(item) for name, item in value.items()}
    if isinstance(value, list):
        return [portable(item) for item in value]
    if type(value) is np.ndarray and value.dtype.kind in "biuf":
        return _ARRAYS.setdefault(id(value), _Array(value))
    return value.item() if isinstance(value, np.generic) else value


class Portable:
    """The base of every result."""

    def __getstate__(self) -> Any:
        return portable(vars(self))

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin


class Stored(Portable):
    """A result that is one record of the core, in the attribute ``_<field>``."""

    _field: str

    def __getstate__(self) -> dict[str, Any]:
        return {"format": FORMAT, self._field: portable(getattr(self, f"_{self._field}"))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > FORMAT:
            raise InputError("this fit was pickled by a newer covpath: upgrade to open it")
        setattr(self, f"_{self._field}", state[self._field])
