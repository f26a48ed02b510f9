"""A whole study as one page. The core says which step comes next, and writes the page."""

import platform
import sys
import time
import warnings
from numbers import Real
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from covpath._engine.errors import InputError, warn
from covpath._engine.progress import QUIET_SECONDS, is_shown
from covpath._engine.records import Options, Request, Seed
from covpath._engine.workers import Workers, run
from covpath._inputs import groups as grouping
from covpath._inputs.arguments import prepare, seed_of, shaped
from covpath._inputs.grouping import tables
from covpath._results.page import File, Page, check_file
from covpath._selection.request import recipe_options
from covpath._selection.selection import Selection, selection_of

from .communities import detect

Caught = list[warnings.WarningMessage]
# The options that a selection does not remember.
_KEPT = ("covariates", "threads", "time_limit", "progress")


def write_report(
    data: ArrayLike,
    file: File,
    groups: Any = None,
    by: Any = None,
    seed: Seed = None,
    n_jobs: int | None = None,
    *,
    n_resamples: int | None = None,
    **options: Any,
) -> Page:
    """Estimate a network, analyse it, and write the study as one page that needs no connection.

    It has what was read, the network to explore, communities, centrality, the edges' intervals and
    tests, stability, every warning, and a methods paragraph. It holds no row of the data. The
    result shows in a notebook.

    Parameters
    ----------
    data
        Samples in rows.
    file
        An earlier file is replaced only once the page is complete.
    groups
        Groups of variables, as in `Solution.plot`, for the colours and the bridge indices. By
        default those are of the communities, which need igraph.
    by
        A column's name, or a label for each row: the networks of those groups are compared.
    seed
        Fixes every resample. The page states it, so one that is drawn can be given again.
    n_jobs
        joblib's number of workers.
    n_resamples
        For the bootstrap, the stability and the comparison; 0 leaves them out. By default it is
        1,000 up to 50 variables and 200 up to 150. Beyond that, or if a trial shows that one would
        take over two minutes on a core, they are left out and the page says so.
    **options
        Options of `estimate_network`.
    """
    check_file(file)
    Workers({}, n_jobs).schedule({"count": 1})
    seed = int(np.random.default_rng().integers(10**6)) if seed is None else seed_of(seed)
    request = {"groups": grouping.read(groups), "seed": seed, "n_resamples": n_resamples}
    call = _call({"groups": groups, "by": by, "seed": seed, "n_resamples": n_resamples, **options})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        # A selection keeps the seed that it had.
        is_named = not isinstance(options.get("select"), Selection)
        own = recipe_options("write_report", dict(options), seed if is_named else None)
        options |= {"data": data, "by": by}
        network = selection_of(run("network", _with_table(own, options), n_jobs))
        found = report(network, options, request | {"call": call}, n_jobs, caught)
    page = Page(found["html"], file)
    # Each step fits the network again, and repeats its warnings.
    for message, category in dict.fromkeys((str(w.message), w.category) for w in caught):
        warn(message, category)
    return page


def report(
    network: Selection,
    options: dict[str, Any],
    request: dict[str, Any],
    n_jobs: int | None,
    caught: Caught,
) -> dict[str, Any]:
    """The core's last answer. ``options`` has the ``data`` or ``cov``, and any ``by``."""
    problem, started = network.path._fit["problem"], time.monotonic()
    progress, done = options.get("progress", "auto"), dict[str, Any]()
    request = request | {name: problem.get(name) for name in ("n_samples", "penalize_diagonal")}
    request |= {"points": network.solution._point, "names": network.solution.names}
    request |= {"recipe": network._recipe, "rho": network.rho, "n_rhos": len(network.path)}
    request |= {"platform": f"Python {platform.python_version()}", "progress": progress}
    request |= {"warnings": _texts(caught), "done": done, "has_by": options.get("by") is not None}
    while "html" not in (answer := run("report", request)):
        step, before = answer["step"], len(caught)
        if is_shown(progress) and (progress is True or time.monotonic() - started > QUIET_SECONDS):
            print(f"covpath: the {step}", file=sys.stderr)
        try:
            done[step] = {"found": _step(network, options, answer, n_jobs)}
        except (InputError, ImportError) as error:
            done[step] = {"error": str(error)}
        done[step]["warnings"] = _texts(caught[before:])
    return dict(answer)


def _step(
    network: Selection, options: dict[str, Any], step: dict[str, Any], n_jobs: int | None
) -> Any:
    operation, arguments = step["operation"], step["arguments"]
    if operation == "communities":
        return {"community": detect(network.solution, arguments["method"], arguments["seed"])}
    kept = {name: options[name] for name in _KEPT if name in options}
    own = cast(
        Options, recipe_options("write_report", kept | {"select": network}, None) | arguments
    )
    return run(operation, _with_table(own, options), n_jobs)


def _with_table(own: Options, options: dict[str, Any]) -> Any:
    """Only a comparison heeds ``by``, but its column is never a variable."""
    if options.get("by") is None:
        return prepare(options.get("cov"), options.get("data"), own)
    table = tables(options["data"], options["by"], own.get("covariates"))
    return {**shaped(cast(Request, dict(own)), table["names"]), **table}


def _texts(caught: Caught) -> list[str]:
    own = (warning for warning in caught if issubclass(warning.category, UserWarning))
    return list(dict.fromkeys(str(warning.message) for warning in own))


def _call(arguments: dict[str, Any]) -> str:
    """What is more than a number or a word may describe the rows, so it goes by its name."""

    def written(name: str, value: Any) -> str:
        value = value.item() if isinstance(value, np.generic) else value
        return f"{name}={value!r}" if isinstance(value, str | Real) else f"{name}={name}"

    given = [written(name, value) for name, value in arguments.items() if value is not None]
    return f"covpath.write_report({', '.join(['data', 'file', *given])})"
