"""What the results of the analyses that resample share."""

from dataclasses import fields
from typing import Any, Self, cast

from covpath._results.pickling import Portable


class Study(Portable):
    statuses: list[str]

    @classmethod
    def _of(cls, found: Any, **own: Any) -> Self:
        """Its other fields are the core's of the same name, without any underscore."""
        names = [field.name for field in fields(cast(Any, cls)) if field.name not in own]
        return cls(**own, **{name: found[name.removeprefix("_")] for name in names})

    @property
    def n_failed(self) -> int:
        """The number of resamples or permutations that were left out."""
        return self.statuses.count("failed")
