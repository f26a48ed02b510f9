"""Resamples that are fitted as `estimate_network` would fit them."""

from typing import Any, cast

from covpath._engine.errors import announce
from covpath._engine.records import Conclusion, Options, Scheme
from covpath._selection.criteria import Selection
from covpath._selection.network import RULE_OPTIONS
from covpath._selection.resampling import Resampler

_RULES = ("select", *RULE_OPTIONS, "n_subsamples", "instability", "stop_early", "folds", "rule")


def refitter(
    function: str, data: Any, scheme: Scheme, seed: int, n_jobs: int | None, options: dict[str, Any]
) -> Resampler:
    """The plan of the resamples. ``options`` are those of `estimate_network`."""
    rule = cast(Scheme, {name: value for name, value in options.items() if name in _RULES})
    rest = cast(Options, {name: value for name, value in options.items() if name not in _RULES})
    return Resampler(function, data, scheme | rule | {"rows": True}, seed, n_jobs, rest)


def refit(resampler: Resampler, *observed: Selection) -> Conclusion:
    """Fit every resample by the rule that chose the networks of all the data."""
    points = [selection.solution._point for selection in observed]
    resampler.request.update(cast(Any, {"select": observed[0].criterion, "observed": points}))
    found = resampler.run(points[0])
    announce(found)
    return found
