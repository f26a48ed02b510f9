"""Clocks and memory readings that the benchmarks share. Memory readings need Linux."""

import re
import statistics
import time
from collections.abc import Callable
from pathlib import Path

MOST_REPEATS = 51


def memory_mb(reset: bool = False) -> float:
    """This process's peak resident memory, optionally reset to its present size first."""
    if reset:
        Path("/proc/self/clear_refs").write_text("5")
    status = Path("/proc/self/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024


def median_seconds(call: Callable[[], object], budget: float = 2.0) -> float:
    """The median time of as many calls as start within the budget."""
    seconds: list[float] = []
    while sum(seconds) < budget and len(seconds) < MOST_REPEATS:
        start = time.perf_counter()
        call()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)
