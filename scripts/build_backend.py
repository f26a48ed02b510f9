"""maturin's build backend, run with a Python and a Rust that are new enough.

An old cargo cannot even read the manifests, and its own error would not name the cause. Run as a
script, it makes only those two checks.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any


def _minor_version(folder: str, tool: str) -> int:
    """Zero if the tool is not in that folder, or does not run."""
    command = shutil.which(tool, path=folder)
    said = command and subprocess.run([command, "--version"], capture_output=True, text=True).stdout
    version = re.match(r"\w+ 1\.(\d+)", said or "")
    return int(version[1]) if version else 0


def _check_python() -> None:
    """pip would say so too, but only once maturin has run."""
    project = Path("pyproject.toml").read_text("utf-8")
    needed = int(re.findall(r'^requires-python = ">=3\.(\d+)', project, re.M)[0])
    if sys.version_info[:2] < (3, needed):
        raise SystemExit(
            f"covpath needs Python 3.{needed} or newer, and this is 3.{sys.version_info[1]}"
        )


def _choose_rust() -> None:
    """Put the first Rust that will do at the head of the path. With none, maturin decides."""
    manifest = Path("rust/core/Cargo.toml").read_text("utf-8")
    needed = int(re.findall(r'^rust-version = "1\.(\d+)', manifest, re.M)[0])
    home = os.environ.get("CARGO_HOME") or os.path.expanduser("~/.cargo")
    others = [Path(home, "bin"), *Path("/usr/lib").glob("rust-*/bin")]
    newest = 0
    for folder in [*os.get_exec_path(), *map(str, others)]:
        minor = min(_minor_version(folder, "cargo"), _minor_version(folder, "rustc"))
        if minor >= needed:
            os.environ["PATH"] = os.pathsep.join([folder, *os.get_exec_path()])
            return
        newest = max(newest, minor)
    if newest:
        raise SystemExit(
            f"covpath needs Rust 1.{needed} or newer, and found only 1.{newest}: "
            "see https://rustup.rs"
        )


def __getattr__(hook: str) -> Any:
    if hook.startswith("_"):
        raise AttributeError(hook)
    _check_python()
    _choose_rust()
    os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"
    import maturin

    return getattr(maturin, hook)


if __name__ == "__main__":
    _check_python()
    _choose_rust()
