#!/bin/sh
# Builds libcovpath_r.a, for both Makevars. It runs in src/, and takes a target triple on Windows.
# Set CARGO_TARGET_DIR to keep the compiled dependencies from one install to the next.
set -eu
triple=${1:-}
target=${CARGO_TARGET_DIR:-$PWD/rust/target}
needed=$(sed -n 's/^rust-version = "1\.\([0-9]*\)".*/\1/p' rust/core/Cargo.toml)

minor_version() {
  "$1" --version 2>/dev/null | sed -n 's/^[a-z]* 1\.\([0-9]*\).*/\1/p'
}

# A distribution's old Rust often comes first on the path, before a newer one of the user's.
find_rust() {
  newest=0 IFS=:
  for folder in $PATH "${CARGO_HOME:-${HOME:-}/.cargo}/bin" /usr/lib/rust-*/bin; do
    cargo=$(minor_version "$folder/cargo") rustc=$(minor_version "$folder/rustc")
    [ -n "$cargo" ] && [ -n "$rustc" ] || continue
    minor=$((cargo < rustc ? cargo : rustc))
    if [ "$minor" -ge "$needed" ]; then echo "$folder" && return; fi
    newest=$((minor > newest ? minor : newest))
  done
  if [ "$newest" = 0 ]; then found="none"; else found="only 1.$newest"; fi
  echo "covpath needs Rust 1.$needed or newer, and found $found: see https://rustup.rs" >&2
  return 1
}
folder=$(find_rust)
PATH=$folder:$PATH
rustc --version

set -- --release --locked --manifest-path rust/Cargo.toml --target-dir "$target"
mkdir -p "$target"
if [ -f rust/vendor.tar.xz ]; then
  tar -xf rust/vendor.tar.xz -C rust
  set -- "$@" --offline --config 'source.crates-io.replace-with="vendored"' \
    --config 'source.vendored.directory="rust/vendor"'
fi
if [ -n "$triple" ]; then
  # rustc links build scripts against libgcc_eh, which Rtools lacks. An empty one serves.
  mkdir -p rust/target/stub
  : >rust/target/stub/libgcc_eh.a
  export LIBRARY_PATH="${LIBRARY_PATH:+$LIBRARY_PATH;}$(cygpath -m "$PWD/rust/target/stub")"
  export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_LINKER=x86_64-w64-mingw32.static.posix-gcc.exe
  set -- "$@" --target "$triple"
fi
cargo build "$@"
cp "$target/$triple/release/libcovpath_r.a" .
rm -rf rust/vendor
