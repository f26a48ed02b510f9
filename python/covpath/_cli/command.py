"""The ``covpath`` command: from a table to a network."""

import argparse
import errno
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NoReturn, cast, get_args

import numpy as np

import covpath
from covpath._analysis.report import Caught
from covpath._engine.errors import InputError, require
from covpath._engine.records import Joint, Kind
from covpath._results.storage import check_replaceable, replacing
from covpath._selection.network import network
from covpath._selection.request import RULES

from . import groups, report
from .advice import in_flags
from .reader import Hints, Reading, Stream, read
from .tables import as_csv, read_pairs


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see covpath --help)")


def _number_or_word(text: str) -> float | str:
    with suppress(ValueError):
        return float(text)
    return text


def _parser() -> argparse.ArgumentParser:
    about = "Estimate a network of partial correlations from a table, by the graphical lasso."
    parser = _Parser(prog="covpath", description=about, allow_abbrev=False)
    add = parser.add_argument
    add(
        "data",
        metavar="DATA",
        help="text, Excel, SPSS, Stata, SAS, R, Parquet, .h5ad or .mtx; - is standard input",
    )
    add("--version", action="version", version=f"covpath {covpath.__version__}")
    add("--cov", action="store_true", help="DATA is a covariance or correlation matrix")
    add("--n-samples", type=int, metavar="N", help="the sample size behind --cov, for EBIC")
    add("--kind", metavar="K", help=", ".join(get_args(Kind)))
    add("--missing", metavar="M", help="error, complete or pairwise")
    add("--max-levels", type=int, metavar="N", help="the most values of an ordinal column")
    add("--pseudocount", type=_number_or_word, metavar="C", help="for clr: a number, or auto")
    add("--penalty", metavar="P", help="lasso, adaptive, scad, mcp or atan")
    add("--shape", type=float, metavar="G", help="the second parameter of --penalty")
    add("--pair-weights", metavar="FILE.csv", help="multipliers of the penalty: from,to,weight")
    add("--alpha", type=float, metavar="A", help="the level of fwer, fdr and --tests")
    add("--adjust", metavar="A", help="fdr or holm, for --select fdr and --tests")
    add("--free-diagonal", action="store_true", help="do not penalise the diagonal, as in qgraph")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--rho", type=float, metavar="R", help="use this penalty")
    add("--n-edges", type=int, metavar="N", help="use the penalty that gives about N edges")
    rules = RULES["names"]
    add("--select", choices=rules, help="how to choose it; auto suits any table (default: ebic)")
    parser.add_argument("--seed", type=int, default=0, help="for resampling (default: 0)")
    add = parser.add_argument_group("several groups").add_argument
    add("--by", metavar="COLUMN", help="fit its groups jointly; --tests and --report compare them")
    add("--joint", choices=get_args(Joint), help="share edges (the default), or values")
    add("--rho-joint", type=float, metavar="R", help="with --rho, the penalty that ties them")
    add("--group-weights", choices=["equal", "size"], help="of their losses (default: equal)")
    add = parser.add_argument_group("output").add_argument
    add("--report", metavar="FILE.html", help="write the whole study as a page; selects by auto")
    add("--n-resamples", type=int, metavar="N", help="for --report (default: by the table's size)")
    add(
        "--edges", metavar="FILE.csv", help="write the edges; - writes only them to standard output"
    )
    add("--tests", metavar="FILE.csv", help="write each pair's estimate, interval and p-value")
    add("--centrality", metavar="FILE.csv", help="write how central each variable is")
    add("--plot", metavar="FILE.png", help="draw the network; in .html it can be explored")
    pictures = ["auto", "network", "heatmap"]
    add("--plot-kind", choices=pictures, help="auto is a heat map beyond 150 variables")
    add("--save", metavar="FILE.npz", help="save the path, for covpath.load")
    add = parser.add_argument_group("reading DATA, where it is ambiguous").add_argument
    add("--encoding", metavar="NAME", help="the text's encoding, such as cp1251")
    add("--sep", metavar="MARK", help="what separates the cells: a character, tab or space")
    add("--sheet", metavar="NAME", help="which sheet, R object or zipped file holds the table")
    add("--transpose", action=argparse.BooleanOptionalAction, help="whether rows are variables")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row has names")
    add("--keep", action="append", default=[], metavar="COLUMN", help="this is no ID: use it")
    add("--drop", action="append", default=[], metavar="COLUMN", help="leave this out")
    listed: dict[str, Any] = {"action": "append", "default": [], "metavar": "LIST"}
    add("--columns", **listed, help="use only these: names, ranges or patterns, as in age,q1:q9,x*")
    add("--covariates", **listed, help="regress these out, such as age,sex; text is a factor")
    add("--na-values", **listed, help="codes for a missing value, as in -99,999,refused")
    return parser


def _with_codes_attached(argv: Sequence[str]) -> list[str]:
    """argparse would take -99,-1 for an option, and the 999 of ``-99 999`` for the table."""
    words: list[str] = []
    for word in argv:
        last = words[-1] if words else ""
        if last == "--na-values" and not re.match(r"--[a-z]", word):
            words[-1] += f"={word}"
        elif last.startswith("--na-values=") and re.fullmatch(r"-?\d[-\d.,]*", word):
            words[-1] += f",{word}"
        else:
            words.append(word)
    return words


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status: 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    parser = _parser()
    try:
        with warnings.catch_warnings(record=True) as caught, in_flags(parser):
            warnings.simplefilter("always", UserWarning)
            words = _with_codes_attached(sys.argv[1:] if argv is None else argv)
            notes = _run(parser.parse_args(words), words, caught)
        for note in dict.fromkeys(notes):
            _say(f"note: {note}")
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            _say(f"warning: {message}")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        _say(f"error: {error.filename or 'output'}: {error.strerror or error}")
        return 2
    except (InputError, ImportError) as error:
        _say(f"error: {error}")
        return 2
    except MemoryError:
        _say("error: the table does not fit in memory")
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _say(message: str) -> None:
    print("covpath:", *message.splitlines(), file=sys.stderr)


def _run(args: argparse.Namespace, words: list[str], caught: Caught) -> list[str]:
    _check(args)
    if args.report and args.rho is args.n_edges is None:
        args.select = args.select or "auto"
    hints = Hints(*(getattr(args, name) for name in Hints._fields))
    aside = [*args.covariates, *filter(None, [args.by])]
    reading = read(args.data, hints._replace(covariates=aside))
    names = reading.names or [] if isinstance(reading, Stream) else reading.table.columns
    if len(names) < 2:
        found = f"only '{names[0]}'" if names else "none"
        cause = f"a network needs two variables, but there is {found}"
        raise InputError("; ".join([cause, *reading.notes]))
    if isinstance(reading, Reading) and reading.doubt:
        _say(f"note: {reading.doubt}")
    options = _input(args, reading)
    if groups.is_joint(args):
        _run_joint(args, options)
        return reading.notes
    whole = {name: value for name, value in options.items() if name != "by"}
    tests = args.tests and _tests_csv(args, whole)
    fit, solution, how, selection = _fit(args, whole)
    notes = [*reading.notes]
    if selection and args.report:
        notes += report.write(args, words, reading, selection, options, caught)
    if args.save:
        fit.save(args.save)
    tables = {args.tests: tests, args.edges: args.edges and _edges_csv(solution)}
    tables[args.centrality] = args.centrality and _centrality_csv(solution)
    _write(tables)
    if _is_page(args.plot):
        solution.to_html(args.plot)
    elif args.plot:
        _save_picture(solution.plot(kind=args.plot_kind or "auto").figure, args.plot)
    _show(tables.get("-") or _summary(solution, how))
    return notes


def _run_joint(args: argparse.Namespace, options: dict[str, Any]) -> None:
    fit = groups.fit(args, options)
    tests, tested = groups.tests(args, options) if args.tests else (b"", "")
    if args.save:
        fit.save(args.save)
    tables = {args.tests: tests, args.edges: args.edges and groups.edges_csv(fit)}
    tables[args.centrality] = args.centrality and groups.centrality_csv(fit)
    _write(tables)
    if args.plot:
        _save_picture(fit.plot(kind=args.plot_kind or "auto")[0].figure, args.plot)
    _show(tables.get("-") or f"{fit}\n{tested}".rstrip())


def _write(tables: dict[Any, Any]) -> None:
    for file in tables.keys() - {None, "", "-"}:
        with replacing(file) as stream:
            stream.write(tables[file])


def _save_picture(figure: Any, file: str) -> None:
    with replacing(file) as stream:
        figure.savefig(stream, format=_picture_format(file), dpi=150)
        require("matplotlib.pyplot", "plot").close(figure)


def _show(output: str | bytes) -> None:
    try:
        if isinstance(output, str):
            print(output)
        else:
            sys.stdout.buffer.write(output)
        sys.stdout.flush()
    except OSError as error:
        # This is how Windows reports a pipe that its reader has closed.
        if sys.platform == "win32" and error.errno == errno.EINVAL:
            raise BrokenPipeError from error
        raise


def _picture_format(file: str) -> str:
    return os.path.splitext(file)[1][1:].lower() or "png"


def _is_page(file: str | None) -> bool:
    return _picture_format(file or "") in ("html", "htm")


def _identity(file: str) -> tuple[int, int] | str:
    """What all names of one file share, also where the file system ignores their case."""
    with suppress(OSError):
        if (status := os.stat(file)).st_ino:
            return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(file))


def _check(args: argparse.Namespace) -> None:
    """Refuse, before any work, what could only fail or do harm after it."""
    if args.cov and args.rho is None and args.n_edges is None and args.n_samples is None:
        raise InputError("--cov needs --n-samples to choose a penalty, or one from --rho")
    if args.cov and args.covariates:
        raise InputError("--covariates needs samples, and --cov gives only their matrix")
    if args.rho is not None and not args.tests and (args.alpha is not None or args.adjust):
        raise InputError("--rho has no use for --alpha or --adjust")
    if [args.edges, args.centrality, args.tests].count("-") > 1:
        raise InputError("only one of --edges, --tests and --centrality can go to standard output")
    files = args.edges, args.tests, args.centrality, args.plot, args.save, args.report
    outputs = [file for file in files if file and file != "-"]
    places = [_identity(file) for file in (*outputs, args.data, args.pair_weights or args.data)]
    for file, place in zip(outputs, places, strict=False):
        if places.count(place) > 1:
            raise InputError(f"writing {file} would overwrite the input or another output")
        # A device such as Windows' NUL exists without a folder.
        if not (os.path.exists(file) or os.path.isdir(os.path.dirname(os.path.realpath(file)))):
            raise InputError(f"{file} cannot be written: its folder does not exist")
        check_replaceable(file)
    report.check(args)
    groups.check(args)
    if groups.is_joint(args) and _is_page(args.plot):
        raise InputError("a page shows one network: for the groups, use .png, .pdf or .svg")
    if args.plot_kind and not args.plot:
        raise InputError("--plot-kind needs a file from --plot")
    if _is_page(args.plot) and args.plot_kind == "heatmap":
        raise InputError("a page shows the network: for a heat map, use .png, .pdf or .svg")
    if args.plot and not _is_page(args.plot):
        require("matplotlib", "plot").use("Agg")
        canvas = require("matplotlib.backend_bases", "plot").FigureCanvasBase
        if _picture_format(args.plot) not in canvas.get_supported_filetypes():
            raise InputError(f"--plot cannot write {args.plot}: use .png, .pdf, .svg or .html")


def _check_gaps(args: argparse.Namespace, reading: Reading) -> None:
    table = reading.table
    gaps = np.isnan(table.values)
    if args.missing in (None, "error") and gaps.any():
        row, column = divmod(int(gaps.argmax()), len(table.columns))
        raise InputError(
            f"a value is missing on {reading.place(row, table.columns[column])}: "
            "give --missing complete or --missing pairwise"
        )


def _given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def _input(args: argparse.Namespace, reading: Reading | Stream) -> dict[str, Any]:
    """The table, and the options that make a matrix of it."""
    options = _given(args, "kind", "missing", "n_samples")
    if isinstance(reading, Stream):
        return options | {"data": reading}
    _check_gaps(args, reading)
    if args.by is not None:
        options["by"] = groups.take_labels(args, reading)
    return options | {
        "cov" if args.cov else "data": reading.table,
        "covariates": reading.covariates or None,
    }


def _fit(
    args: argparse.Namespace, given: dict[str, Any]
) -> tuple[covpath.Path, covpath.Solution, str, covpath.Selection | None]:
    options = given | _given(args, "max_levels", "pseudocount", "penalty", "shape")
    if args.pair_weights:
        options["pair_weights"] = read_pairs(args.pair_weights)
    if args.free_diagonal:
        options["penalize_diagonal"] = False
    if args.rho is not None:
        fit = covpath.path(rhos=[args.rho], **options)
        if fit[0].status == "infeasible":
            covpath.fit_precision(rho=args.rho, **options)  # raises, with the reason
        return fit, fit[0], "as given", report.as_selection(fit) if args.report else None
    selection = _select(args, options)
    among = f" among {len(selection.path)}" if len(selection.path) > 1 else ""
    how = {
        "stepwise": "on a graph chosen stepwise",
        "fdr": "on the graph of the pairs that pass their tests",
    }.get(selection.criterion, f"chosen by {selection.criterion}{among}")
    return selection.path, selection.solution, how, selection


def _select(args: argparse.Namespace, options: dict[str, Any]) -> covpath.Selection:
    options |= {"select": args.select or "ebic", "seed": args.seed}
    if args.n_edges is not None:
        options |= {"select": "size", "n_edges": args.n_edges}
    # The command's EBIC has the defaults of a path, and a path that is saved is a whole one.
    options["on_path"] = options["select"] == "ebic" or None
    options["stop_early"] = False if args.save and args.select == "stars" else None
    if args.cov and args.select == "stepwise":
        options.setdefault("kind", "covariance")
    # Beside --tests, they are the rule's too only if that is a test.
    if not args.tests or args.select == "fdr":
        options |= _given(args, "alpha", "adjust")
    shape = getattr(options.get("data"), "shape", (1, 0))
    if args.select is args.n_edges is None and shape[0] <= shape[1]:
        _say(
            f"note: with {shape[1]:,} variables and only {shape[0]:,} samples, EBIC can take long "
            "and find no edge; --select auto suits such a table"
        )
    return network(options.pop("cov", None), options.pop("data", None), cast(Any, options), -1)


def _edges_csv(solution: covpath.Solution) -> bytes:
    return as_csv(["from", "to", "partial_correlation"], solution.edges().tolist())


def _tests_csv(args: argparse.Namespace, options: dict[str, Any]) -> bytes:
    table = covpath.edge_tests(**options, **_given(args, "alpha", "adjust"))
    names = [
        "partial_correlation" if name == "weight" else name for name in table.dtype.names or ()
    ]
    return as_csv(names, table.tolist())


def _centrality_csv(solution: covpath.Solution) -> bytes:
    table = covpath.node_centrality(solution)
    return as_csv(table.dtype.names or (), table.tolist())


def _summary(solution: covpath.Solution, how: str) -> str:
    samples = f", {solution.n_samples} samples" if solution.n_samples else ""
    lines = [
        f"{len(solution.names or [])} variables{samples}",
        f"rho = {solution.rho:.6g} ({how}): {solution.n_edges} edges",
        f"status: {solution.status}, duality gap {solution.gap:.2g}",
    ]
    strongest = sorted(solution.edges().tolist(), key=lambda edge: -abs(edge[2]))[:5]
    if strongest:
        lines.append("strongest partial correlations:")
    return "\n".join(lines + [f"  {weight:+.3f}  {a} -- {b}" for a, b, weight in strongest])
