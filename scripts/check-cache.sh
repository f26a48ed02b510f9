# What check-platforms and check-installs keep between runs, in a folder that may be deleted.

cache=$(realpath -m "${COVPATH_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/covpath}")
mkdir -p "$cache"
# It would put another covpath before the one that was installed.
unset PYTHONPATH

use_environment() {
  [ -x "$cache/$1/bin/pip" ] || python3 -m venv "$cache/$1"
  source "$cache/$1/bin/activate"
  pip install --quiet uv "$(grep ^maturin requirements-dev.txt)"
}

# cargo goes by the dates of files, and would take another checkout's build, or an earlier one, for
# that of an sdist, whose dates are old.
forget_own_builds() {
  find "$CARGO_TARGET_DIR" -path '*/.fingerprint/covpath*' -prune -exec rm -r {} +
}

use_builds() {
  local sources
  export CARGO_TARGET_DIR=$cache/builds/$1
  mkdir -p "$CARGO_TARGET_DIR"
  sources=$(git grep --untracked '' -- rust r-package/src/rust | sha256sum)
  if ! grep -qsxF "$sources" "$CARGO_TARGET_DIR/sources"; then
    forget_own_builds
    echo "$sources" >"$CARGO_TARGET_DIR/sources"
  fi
}
