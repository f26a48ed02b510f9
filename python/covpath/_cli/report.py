"""The command's ``--report``."""

import argparse
import os
import shlex
import warnings
from typing import Any

from covpath._analysis.report import Caught, report
from covpath._engine.errors import InputError
from covpath._results.page import Page
from covpath._results.path import Path
from covpath._selection.criteria import select_ebic
from covpath._selection.selection import Selection

from .reader import Reading, Stream

_FILES = ("data", "report", "pair_weights", "edges", "tests", "centrality", "plot", "save")


def check(args: argparse.Namespace) -> None:
    if args.n_resamples is not None and not args.report:
        raise InputError("--n-resamples needs a file from --report")
    if args.report == "-":
        raise InputError("--report needs the name of a file")
    if args.report and args.cov and args.n_samples is None:
        raise InputError("--report needs the sample size behind --cov: give --n-samples")


def as_selection(fit: Path) -> Selection:
    """The choice among one penalty, about which the rule has nothing to say."""
    with warnings.catch_warnings(action="ignore"):
        return select_ebic(fit)


def write(
    args: argparse.Namespace,
    words: list[str],
    reading: Reading | Stream,
    network: Selection,
    options: dict[str, Any],
    caught: Caught,
) -> list[str]:
    """Returns notes on what it leaves out."""
    notes = [*reading.notes, *filter(None, [getattr(reading, "doubt", None)])]
    request = {
        "title": None if args.data == "-" else f"The network of {os.path.basename(args.data)}",
        "notes": [f"{note[:1].upper()}{note[1:]}." for note in dict.fromkeys(notes)],
        "call": shlex.join(["covpath", *(_without_folder(word, args) for word in words)]),
        "seed": args.seed,
        "n_resamples": args.n_resamples,
    }
    found = report(network, options, request, -1, caught)
    Page(found["html"], args.report)
    return list(found["notes"])


def _without_folder(word: str, args: argparse.Namespace) -> str:
    """A page is passed on, and its readers have no use for its author's folders."""
    flag, mark, value = word.partition("=") if word.startswith("--") else ("", "", word)
    is_file = value in (getattr(args, name) for name in _FILES)
    return flag + mark + os.path.basename(value) if is_file else word
