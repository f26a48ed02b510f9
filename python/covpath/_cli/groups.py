"""The command's ``--by``: a joint fit of the groups, and the tests of their differences."""

import argparse
from typing import Any

import covpath
from covpath._engine.errors import InputError

from .reader import Reading
from .tables import as_csv

_JOINT = ("joint", "rho_joint", "group_weights")
_SINGLE = ("n_edges", "penalty", "shape", "pair_weights", "alpha", "n_samples")


def _flags(args: argparse.Namespace, names: tuple[str, ...]) -> list[str]:
    return [f"--{name.replace('_', '-')}" for name in names if getattr(args, name) is not None]


def is_joint(args: argparse.Namespace) -> bool:
    """A report has the network of all the rows, and compares the groups."""
    return args.by is not None and not args.report


def check(args: argparse.Namespace) -> None:
    if args.by is not None and args.cov:
        raise InputError("--by needs samples, and --cov gives only their matrix")
    if not is_joint(args):
        for flag in _flags(args, _JOINT):
            raise InputError(f"{flag} needs groups from --by, and no --report")
        return
    for flag in _flags(args, _SINGLE):
        raise InputError(f"a joint fit of the groups of --by has no use for {flag}")
    if (args.rho is None) != (args.rho_joint is None):
        raise InputError("with --by, give both --rho and --rho-joint, or neither")
    if args.adjust and not args.tests:
        raise InputError("with --by, --adjust needs a file from --tests")


def take_labels(args: argparse.Namespace, reading: Reading) -> Any:
    """The reader has set their column aside as it does a covariate's."""
    if args.by not in reading.covariates:
        raise InputError(f"--by must name one column, and '{args.by}' does not")
    labels = reading.covariates.pop(args.by)
    for row, label in enumerate(labels):
        if label == "" or label != label:
            raise InputError(f"a group's label is missing on {reading.place(row, args.by)}")
    return labels


def _matrix_options(args: argparse.Namespace, given: dict[str, Any]) -> dict[str, Any]:
    return given | {"max_levels": args.max_levels, "pseudocount": args.pseudocount}


def fit(args: argparse.Namespace, given: dict[str, Any]) -> covpath.JointFit:
    options = _matrix_options(args, given)
    options |= {"joint": args.joint or "group", "group_weights": args.group_weights}
    if args.rho is not None:
        return covpath.fit_joint(rho=args.rho, rho_joint=args.rho_joint, **options)
    return covpath.estimate_joint(select=args.select or "ebic", seed=args.seed, **options)


def tests(args: argparse.Namespace, given: dict[str, Any]) -> tuple[bytes, str]:
    """The table of each edge's difference between each two groups, and a summary."""
    options = _matrix_options(args, given) | {"adjust": args.adjust, "seed": args.seed}
    found = covpath.compare_networks(options.pop("data"), n_jobs=-1, **options)
    pairs = getattr(found, "comparisons", None) or {found.groups: found}
    rows = [(*pair, *row) for pair, one in pairs.items() for row in one.edges().tolist()]
    names = ["first", "second", "from", "to", "a", "b", "difference", "p_value", "p_adjusted"]
    return as_csv(names, rows), repr(found)


def edges_csv(fit: covpath.JointFit) -> bytes:
    return as_csv(fit.edges().dtype.names or (), fit.edges().tolist())


def centrality_csv(fit: covpath.JointFit) -> bytes:
    tables = [covpath.node_centrality(one) for one in fit.solutions]
    each = zip(fit.groups, tables, strict=True)
    rows = [(label, *row) for label, table in each for row in table.tolist()]
    return as_csv(["group", *(tables[0].dtype.names or ())], rows)
