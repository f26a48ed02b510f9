"""Tables in Markdown, and a chart, from the measurements of ``benchmarks.paths``."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from .measure import PYTHON_MODULES, R_PACKAGES, WITHOUT_SETTING

Results = dict[str, dict[str, Any]]
Runs = dict[str, dict[str, Any]]
PEERS = [*R_PACKAGES, *PYTHON_MODULES]


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def short(x: float) -> str:
    """Two significant digits, without an exponent."""
    return f"{float(f'{x:.2g}'):f}".rstrip("0").rstrip(".")


def fastest(runs: Runs) -> str | None:
    reached = [peer for peer in PEERS if peer in runs and not runs[peer]["failure"]]
    return min(reached, key=lambda peer: runs[peer]["seconds"], default=None)


def ratio(runs: Runs, slow: str | None, fast: str) -> float | None:
    if any(name not in runs or runs[name]["failure"] for name in (slow or "", fast)):
        return None
    return float(runs[slow or ""]["seconds"] / runs[fast]["seconds"])


def _seconds(runs: Runs, name: str) -> str:
    return (runs[name]["failure"] or short(runs[name]["seconds"])) if name in runs else "–"


def _times(results: Results) -> str:
    names = [*PEERS, "1 thread", "2 threads", "barrier"]
    names = [name for name in names if any(name in case["runs"] for case in results.values())]
    rows = [[n, c["p"], *(_seconds(c["runs"], x) for x in names)] for n, c in results.items()]
    return table(["Case", "p", *(n if n in PEERS else f"covpath, {n}" for n in names)], rows)


def _ratios(results: Results) -> str:
    header = ["Case", "Fastest peer", "Speed-up", "At the default tol", "Over glassopath"]
    header += ["2 threads over 1", "Barrier over glassopath"]
    rows, values = [], []
    for name, case in results.items():
        peer = fastest(case["runs"])
        pairs = [(peer, "2 threads"), (peer, "default tol"), ("glassopath", "2 threads")]
        pairs += [("1 thread", "2 threads"), ("glassopath", "barrier")]
        values.append([ratio(case["runs"], *pair) for pair in pairs])
        rows.append([name, peer or "none", *(short(x) if x else "–" for x in values[-1])])
    columns = [list(filter(None, column)) for column in zip(*values, strict=True)]
    means = [short(geometric_mean(column)) if column else "–" for column in columns]
    return table(header, [*rows, ["Geometric mean", "", *means]])


def _accuracy(results: Results) -> str:
    rows = []
    for name, case in results.items():
        runs, peer = case["runs"], fastest(case["runs"])
        setting = f"{runs[peer]['setting']:.0e}" if peer and peer not in WITHOUT_SETTING else "–"
        errors = [f"{runs[n]['error']:.0e}" if n else "–" for n in (peer, "2 threads")]
        memory = [
            f"{runs[n]['memory_mb']:.0f}" if n else "–" for n in (peer, "1 thread", "2 threads")
        ]
        rows.append([name, setting, *errors, *memory])
    header = ["Case", "Fastest peer's setting", "Its error / p", "covpath's error / p"]
    return table([*header, "Peer's MB", "covpath's MB, 1 thread", "2 threads"], rows)


def _effort(results: Results) -> str:
    header = ["Case", "Sweeps a point", "Time over the floor", "The floor's sweeps a point"]
    keys = ["sweeps", "over_floor", "floor_sweeps"]
    cases = {name: case for name, case in results.items() if "sweeps" in case}
    rows = [[name, *(short(case[key]) for key in keys)] for name, case in cases.items()]
    return table(header, rows) if rows else ""


def _split(results: Results) -> tuple[Results, Results]:
    paper = {name: case for name, case in results.items() if name.startswith("paper")}
    return {name: case for name, case in results.items() if name not in paper}, paper


def tables(results: Results) -> str:
    parts = [part for part in _split(results) if part]
    return "\n".join(
        write(part) for part in parts for write in (_ratios, _times, _accuracy, _effort)
    )


def chart(results: Results, file: Path) -> None:
    import matplotlib.pyplot as plt

    cases = _split(results)[0] or results
    figure, ax = plt.subplots(figsize=(8, 4.5), layout="constrained")
    styles = {"2 threads": ("o", "#0072B2"), "glassopath": ("s", "#D55E00")}
    styles |= {"glassoFast": ("D", "#E69F00"), "QUIC": ("^", "#009E73"), "huge": ("v", "#CC79A7")}
    styles |= {"pyhuge": ("P", "#56B4E9"), "scikit-learn": ("X", "#000000")}
    for name, (marker, colour) in styles.items():
        runs = [case["runs"].get(name, {"failure": "absent"}) for case in cases.values()]
        points = [(run["seconds"], row) for row, run in enumerate(runs) if not run["failure"]]
        if points:
            label = name if name in PEERS else "covpath"
            ax.plot(*zip(*points, strict=True), marker, color=colour, label=label)
    ax.set_yticks(range(len(cases)), [f"{name} (p = {case['p']})" for name, case in cases.items()])
    ax.set(xscale="log", xlabel="seconds for the whole path, at equal accuracy")
    ax.invert_yaxis()
    ax.grid(color="#eeeeee")
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(file, dpi=110)
