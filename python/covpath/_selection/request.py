"""A call with a recipe, as the core takes it."""

from typing import Any, cast

from covpath import _core
from covpath._engine.records import Options, Request, Seed
from covpath._inputs.arguments import check_options, prepare, seed_of

from .selection import Selection

RULES = _core.call("rules", {})


def recipe_options(function: str, options: dict[str, Any], seed: Seed) -> Options:
    """The options of `estimate_network`, where a selection becomes its recipe."""
    select = options.pop("select", None)
    check_options(function, options.keys() - RULES["options"])
    if not isinstance(select, Selection):
        return cast(Options, options | {"select": select, "seed": seed_of(seed)})
    problem, recipe = select.path._fit["problem"], select._recipe
    shape = {name: problem.get(name) for name in ("weights", "zeros", "pair_weights", "names")}
    if options.get("covariates") is None and isinstance(
        names := (recipe or {}).get("covariates"), list
    ):
        options["covariates"] = names
    return cast(Options, options | {"select": {"recipe": recipe, **shape}, "seed": seed})


def study(
    function: str, data: Any, scheme: dict[str, Any], options: dict[str, Any], seed: Seed
) -> Request:
    """The request for an analysis of one table."""
    own = recipe_options(function, options, seed_of(seed))
    return prepare(None, data, cast(Options, {**own, **scheme}))
