"""Both installs pick a Rust that is new enough, or say in one line that there is none."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
pytestmark = pytest.mark.skipif(
    sys.platform == "win32" or any(Path("/usr/lib").glob("rust-*/bin/cargo")),
    reason="the mock toolchains are shell scripts, and must be the only ones",
)


def toolchain(folder, cargo, rustc):
    """Mock tools, which give their versions and otherwise only say where they are."""
    folder.mkdir(parents=True)
    for tool, version in {"cargo": cargo, "rustc": rustc}.items():
        script = f'[ "$1" = --version ] && echo {tool} {version} || {{ echo ran $0; exit 1; }}'
        (folder / tool).write_text(f"#!/bin/sh\n{script}\n")
        (folder / tool).chmod(0o755)
    return folder


def install(language, folder, tmp_path):
    tools = tmp_path / "tools"
    tools.mkdir()
    for tool in ("sed", "mkdir"):
        (tools / tool).symlink_to(shutil.which(tool))
    (tools / "maturin.py").write_text(
        "import subprocess\ndef build_wheel(): subprocess.run(['cargo', 'build'], check=True)\n"
    )
    environment = {"PATH": f"{folder}:{tools}", "HOME": tmp_path, "CARGO_TARGET_DIR": tmp_path}
    environment["PYTHONPATH"] = os.pathsep.join(map(str, [ROOT / "scripts", tools]))
    command, place = {
        "python": ([sys.executable, "-c", "import build_backend as b; b.build_wheel()"], ROOT),
        "r": (["/bin/sh", "../tools/build-rust.sh"], ROOT / "r-package/src"),
    }[language]
    return subprocess.run(command, cwd=place, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("language", ["python", "r"])
@pytest.mark.parametrize(("cargo", "rustc"), [("1.65.0", "1.63.0"), ("1.99.0", "1.84.1")])
def test_an_old_compiler_gets_one_line(language, cargo, rustc, tmp_path):
    result = install(language, toolchain(tmp_path / "old", cargo, rustc), tmp_path)
    assert result.returncode == 1
    (line,) = (result.stdout + result.stderr).splitlines()
    assert line.startswith(f"covpath needs Rust 1.85 or newer, and found only {rustc[:4]}:")


@pytest.mark.parametrize("language", ["python", "r"])
@pytest.mark.parametrize("version", ["1.85.0", "1.100.0-nightly"])
def test_a_newer_rust_is_found_behind_an_old_one(language, version, tmp_path):
    new = toolchain(tmp_path / ".cargo/bin", version, version)
    result = install(language, toolchain(tmp_path / "an old one", "1.65.0", "1.63.0"), tmp_path)
    assert f"ran {new}/cargo" in result.stdout


def test_an_old_python_gets_one_line():
    script = "import sys, build_backend as b; sys.version_info = (3, 9, 6); b.build_wheel()"
    environment = {"PYTHONPATH": ROOT / "scripts"}
    command = [sys.executable, "-c", script]
    result = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert result.stderr == "covpath needs Python 3.11 or newer, and this is 3.9\n"
