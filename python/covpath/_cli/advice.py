"""The command's words for the options and functions that the core's advice names."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager

from covpath import _core


@contextmanager
def in_flags(parser: argparse.ArgumentParser) -> Iterator[None]:
    """Within this, the core names the parser's flags, and offers no remedy that it lacks."""
    flags = {action.dest: action for action in parser._actions if action.option_strings}
    terms = {option: action.option_strings[0] for option, action in flags.items()}
    terms |= {f"select_{rule}": f"--select {rule}" for rule in flags["select"].choices or ()}
    terms |= {"rhos": "--rho", "select_size": "--n-edges", "edge_tests": "--tests"}
    # As an argument these are the table itself.
    del terms["cov"]
    outer = _core.wording
    _core.wording = {"terms": terms, "is_complete": True, "setting": "{option} {value}"}
    try:
        yield
    finally:
        _core.wording = outer
