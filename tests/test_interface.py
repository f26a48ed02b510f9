"""The released interface: it may grow, but nothing in it may go, move or change its default.

Each fixtures/interface-*.json is what `interface` gave in one release, or what it had gained since.
They are never rewritten.
"""

import ast
import enum
import inspect
import json
from importlib.util import resolve_name
from pathlib import Path

import covpath
import covpath.sklearn
import pytest
from covpath._cli.command import _parser

RELEASES = sorted((Path(__file__).parent / "fixtures").glob("interface-*.json"))


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(cls):
    if issubclass(cls, enum.Enum):
        return {member.name: member.value for member in cls}
    found = {f"({base.__name__})": "base" for base in cls.__mro__[1:] if is_public(base)}
    for base in reversed(cls.__mro__):
        if base.__module__.startswith("covpath"):
            for name in [*inspect.get_annotations(base), *vars(base)]:
                if not name.startswith("_") or name in ("__init__", "__len__", "__getitem__"):
                    member = getattr(cls, name, None)
                    found[name] = parameters(member) if inspect.isfunction(member) else "attribute"
    # scikit-learn makes these from the signatures, in its own way.
    return {name: value for name, value in found.items() if not name.endswith("_request")}


def is_public(cls):
    return cls.__module__ in ("builtins", "covpath") or cls.__name__ == "EmpiricalCovariance"


def interface():
    found = {}
    for module in (covpath, covpath.datasets, covpath.sklearn):
        for name in module.__all__:
            value, place = getattr(module, name), f"{module.__name__}.{name}"
            found[place] = parameters(value) if inspect.isfunction(value) else "attribute"
            if inspect.isclass(value):
                found |= {f"{place}.{name}": member for name, member in members(value).items()}
    for action in _parser()._actions:
        for flag in action.option_strings or [action.dest]:
            kind = getattr(action.type, "__name__", None)
            found[f"covpath {flag}"] = f"{type(action).__name__} {kind} = {action.default!r}"
            found |= {f"covpath {flag} {choice}": "choice" for choice in action.choices or []}
    return found


def is_kept(old, new):
    if not (isinstance(old, list) and isinstance(new, list)):
        return old == new
    named = [[p for p in side if not p[1].startswith("VAR_")] for side in (old, new)]
    added = named[1][len(named[0]) :]
    # An argument that was required may gain a default.
    pairs = zip(named[0], named[1], strict=False)
    return (
        len(named[1]) >= len(named[0])
        and all(now[:2] == then[:2] and then[2] in (None, now[2]) for then, now in pairs)
        and all(default is not None for _, _, default in added)
        and {p[1] for p in old} <= {p[1] for p in new}
    )


def test_every_released_name_is_kept():
    assert RELEASES
    now = interface()
    for release in RELEASES:
        released = json.loads(release.read_text("utf-8"))
        assert {k: now.get(k) for k, old in released.items() if not is_kept(old, now.get(k))} == {}


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (lambda a, b=1, *, c=2, d=3, **options: 0, True),
        (lambda a=0, b=1, *, c=2, **options: 0, True),
        (lambda a, b=2, *, c=2, **options: 0, False),
        (lambda a, d=3, b=1, *, c=2, **options: 0, False),
        (lambda a, *, b=1, c=2, **options: 0, False),
        (lambda a, b=1, **options: 0, False),
        (lambda a, b=1, *, c=2, d, **options: 0, False),
        (lambda a, b=1, *, c=2: 0, False),
    ],
)
def test_only_trailing_options_may_be_added(later, expected):
    released = parameters(lambda a, b=1, *, c=2, **options: 0)
    assert is_kept(released, parameters(later)) == expected


# From the bottom up. A module imports only from its own part and those before it.
PARTS = [
    "_core",
    "_engine",
    "_inputs",
    "_plots",
    "_results",
    "_fit",
    "_selection",
    "_layout",
    "_joint",
    "_analysis",
]


def imported(file, package):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_imports_run_one_way():
    root, seen = Path(covpath.__file__).parent, set()
    for file in root.rglob("*.py"):
        place = file.relative_to(root.parent).with_suffix("").parts
        if place[1] in PARTS:
            seen.add(place[1])
            allowed = [["covpath", part] for part in PARTS[: PARTS.index(place[1]) + 1]]
            for name in imported(file, ".".join(place[:-1])):
                assert name[0] != "covpath" or name[:2] in allowed, f"{file} imports {name}"
    assert seen == set(PARTS[1:])
