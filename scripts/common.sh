# Shared by the test scripts, which source it from the project's root.

root=$PWD
export MATURIN_NO_MISSING_BUILD_BACKEND_WARNING=1
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}

step() { printf '\n== %s (%d s so far)\n' "$1" "$SECONDS"; }

as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

apt_install() {
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@" \
    >/dev/null
}

# Installs R and its packages with apt if any is missing. Elsewhere, says what to install.
install_r() {
  local packages=(glasso qgraph huge psych Matrix igraph testthat lintr remotes future.apply
    bit64 data.table haven tibble lavaan polycor)
  local found='quit(status = !all(nzchar(sapply(commandArgs(TRUE), \(p) system.file(package = p)))))'
  if Rscript -e "$found" "${packages[@]}" 2>/dev/null; then return; fi
  if ! command -v apt-get >/dev/null; then
    echo "The tests need R with these packages: ${packages[*]}" >&2
    exit 1
  fi
  local debian=("${packages[@],,}")
  apt_install r-base-dev libtirpc-dev "${debian[@]/#/r-cran-}"
}

# Installs the browser that the pages' tests drive, and the linter of their script.
install_browser() {
  if command -v chromium >/dev/null && command -v eslint >/dev/null; then return; fi
  if ! command -v apt-get >/dev/null; then
    echo "The tests need chromium and eslint on the path." >&2
    exit 1
  fi
  apt_install chromium eslint fonts-liberation
}

# The files make one module. A node that is not Debian's does not look where Debian's eslint is.
lint_script() {
  cat rust/core/src/draw/page/script/*.js rust/core/src/report/*.js |
    NODE_PATH=/usr/share/nodejs:/usr/lib/nodejs eslint --stdin --format unix --max-warnings 0
}

install_python_tools() {
  [ -d .venv ] || python3 -m venv .venv
  source .venv/bin/activate
  pip install --quiet --no-compile -r requirements-dev.txt "$@"
}

# Checks the R tarball in the scratch folder, after any command that wraps it, and puts the installed
# package on R's path.
check_r_tarball() {
  # An empty local repository keeps R CMD check from asking CRAN for its index.
  mkdir -p "$scratch/repository/src/contrib"
  touch "$scratch/repository/src/contrib/PACKAGES"
  echo "options(repos = c(CRAN = 'file://$scratch/repository'))" >"$scratch/profile.R"
  (
    cd "$scratch"
    R_PROFILE_USER=$scratch/profile.R "$@" R CMD check --no-manual covpath_*.tar.gz || {
      tail -n 80 covpath.Rcheck/00install.out covpath.Rcheck/tests/*.Rout* >&2
      exit 1
    }
    grep -F '[ FAIL' covpath.Rcheck/tests/testthat.Rout
    if grep -E '^Status:.*(ERROR|WARNING)' covpath.Rcheck/00check.log; then exit 1; fi
  )
  export R_LIBS=$scratch/covpath.Rcheck${R_LIBS:+:$R_LIBS}
}

run_pytest() { OPENBLAS_NUM_THREADS=1 pytest --quiet --numprocesses=2 --dist=worksteal "$@"; }

# Runs an example with the given command in an empty folder, and checks what it leaves.
run_example() {
  local folder
  folder=$(mktemp -d "$scratch/run.XXXX")
  (cd "$folder" && "$@" >printed)
  [ "$(grep -c converged "$folder/printed")" -ge 10 ] && [ -s "$folder/senate.png" ] &&
    [ -s "$folder/senate.html" ] || {
    cat "$folder/printed" >&2
    exit 1
  }
  grep Selection "$folder/printed"
}

# Installs requirements into a clean environment, and runs it with no Rust or R on the path.
try_python_install() {
  local venv
  venv=$(mktemp -d "$scratch/venv.XXXX")
  python3 -m venv "$venv"
  "$venv/bin/pip" install --quiet --no-compile "$@"
  run_example env -i PATH="$venv/bin" HOME="$venv" python "$root/examples/senate.py"
  env -i PATH="$venv/bin" covpath --version
}

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
