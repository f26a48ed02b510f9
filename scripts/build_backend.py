"""maturin's build backend, run with a Rust that is new enough.

An old cargo cannot even read the manifests, and its own error would not name the cause.
"""

import os
import re
import shutil
import subprocess
import tomllib
from pathlib import Path
from typing import Any


def _minor_version(folder: str, tool: str) -> int:
    """Zero if the tool is not in that folder, or does not run."""
    command = shutil.which(tool, path=folder)
    said = command and subprocess.run([command, "--version"], capture_output=True, text=True).stdout
    version = re.match(r"\w+ 1\.(\d+)", said or "")
    return int(version[1]) if version else 0


def _choose_rust() -> None:
    """Put the first Rust that will do at the head of the path. With none, maturin decides."""
    manifest = tomllib.loads(Path("rust/core/Cargo.toml").read_text("utf-8"))
    needed = int(manifest["package"]["rust-version"].split(".")[1])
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
    _choose_rust()
    os.environ["MATURIN_NO_MISSING_BUILD_BACKEND_WARNING"] = "1"
    import maturin

    return getattr(maturin, hook)
