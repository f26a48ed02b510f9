# A compiler for Windows, and a Windows Python under Wine. scripts/check-platforms sources it.

triple=x86_64-pc-windows-gnu

# Debian has no standard library for Windows at this version, so cargo builds one from its source.
# That leaves out the two objects that every program starts and ends with.
use_windows_rust() {
  local objects=$CARGO_TARGET_DIR/startup name
  export RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=std
  export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUSTFLAGS="-L $objects"
  export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=wine
  mkdir -p "$objects"
  for name in rsbegin rsend; do
    rustc --target $triple --emit obj -o "$objects/$name.o" \
      "$(rustc --print sysroot)/lib/rustlib/src/rust/library/rtstartup/$name.rs"
  done
}

use_wine() {
  command -v micromamba >/dev/null || {
    echo "The Windows Python comes from conda-forge, and needs micromamba on the path" >&2
    exit 1
  }
  install_missing wine wine64 gcc-mingw-w64-x86-64-win32
  export WINEPREFIX=$cache/wine WINEDEBUG=-all LC_ALL=C.UTF-8
  # Wine's own C library lacks functions that NumPy calls, so Python's copy of Microsoft's is used.
  export WINEDLLOVERRIDES='ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe,winedbg.exe='
  windows_python="$WINEPREFIX/drive_c/Python for tests"
  # This ends the programs of that prefix alone.
  trap 'wineserver --kill || true' EXIT
  [ -d "$windows_python" ] || install_windows_python
}

install_windows_python() {
  wine wineboot --init >/dev/null 2>&1
  wine winecfg -v win10
  x86_64-w64-mingw32-gcc -shared scripts/wine/prng.c \
    -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll"
  micromamba create --quiet --yes --prefix "$scratch/conda" --platform win-64 \
    --override-channels --channel conda-forge python=3.11 >/dev/null
  # Run on Linux, micromamba puts pip in lib, which Windows cannot tell from Lib.
  rm -rf "$scratch/conda/lib"
  mv "$scratch/conda" "$windows_python"
}

# Python under Wine starts only if its standard streams are pipes or a terminal.
wine_python() { : | wine "$windows_python/python.exe" "$@" 2>&1 | cat; }

install_under_wine() {
  { printf '%s\n' pip pytest-timeout && grep -Ev '^(rpy2|mypy|ruff|maturin)' requirements-dev.txt; } |
    uv pip install --quiet --python-platform x86_64-pc-windows-msvc --python-version 3.11 \
      --only-binary :all: --target "$windows_python/Lib/site-packages" --compile-bytecode \
      -r - -r pyproject.toml --extra all
  echo "${1##*/}"
  wine_python -m pip install --quiet --no-index --no-deps --force-reinstall \
    --no-warn-script-location "Z:$1"
  : | wine "$windows_python/Scripts/covpath.exe" --version 2>&1 | cat
}

# A test that hangs ends its worker and fails.
pytest_under_wine() {
  local name reason deselected=()
  echo "Left out: the tests marked needs_r or needs_browser, since Wine has no R and no Chromium"
  echo "Left out: the tests marked needs_peers, since only scripts/test installs those packages"
  while read -r name reason; do
    echo "Left out: $name, since $reason"
    deselected+=(--deselect "$name")
  done <scripts/wine/left-out.txt
  OPENBLAS_NUM_THREADS=1 wine_python -m pytest --quiet --numprocesses=2 --dist=worksteal \
    --timeout=900 -m "not needs_r and not needs_browser and not needs_peers" \
    "${deselected[@]}" -rsfE "$@"
}
