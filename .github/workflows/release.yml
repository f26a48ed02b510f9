# Builds and tests the packages on each platform. For a version tag, it attaches them to a draft
# release.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

defaults:
  run:
    shell: bash

jobs:
  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, macos-15-intel, windows-latest]
    runs-on: ${{ matrix.os }}
    env:
      OPENBLAS_NUM_THREADS: "1"
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Test the core
        run: cargo test --locked --package covpath --target-dir "$RUNNER_TEMP/target"
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --out dist
          manylinux: auto
          rust-toolchain: stable
      # The comparisons with R go through rpy2, and scripts/test runs them on Linux.
      - name: Test the wheel
        run: |
          grep -v '^rpy2' requirements-dev.txt >requirements.txt
          pip install "$(echo dist/*.whl)[all]" -r requirements.txt
          pytest --numprocesses=auto -m "not needs_r and not needs_browser and not needs_peers"
      - uses: actions/upload-artifact@v7
        with:
          name: wheel-${{ matrix.os }}
          path: dist

  sources:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --out dist
      - uses: r-lib/actions/setup-r@v2
      - run: scripts/vendor-r dist
      - uses: actions/upload-artifact@v7
        with:
          name: sources
          path: dist

  r-binaries:
    needs: sources
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, macos-15-intel, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: sources
      - uses: r-lib/actions/setup-r@v2
      - if: runner.os == 'Windows'
        run: rustup target add x86_64-pc-windows-gnu
      - name: Install what the tests need
        shell: Rscript {0}
        run: |
          tarball <- Sys.glob("covpath_*.tar.gz")
          untar(tarball, "covpath/DESCRIPTION")
          install.packages("remotes")
          remotes::install_deps("covpath", dependencies = TRUE)
      - name: Check the package, and build its binary
        run: |
          export CARGO_TARGET_DIR=$RUNNER_TEMP/target
          R CMD check --no-manual covpath_*.tar.gz
          if grep -E '^Status:.*(ERROR|WARNING)' covpath.Rcheck/00check.log; then exit 1; fi
          mkdir binary
          cd binary
          R CMD INSTALL --build ../covpath_*.tar.gz
          # Both kinds of Mac give their binaries the same name.
          for file in covpath_*.tgz; do
            if [ -f "$file" ]; then mv "$file" "${file%.tgz}_$RUNNER_ARCH.tgz"; fi
          done
      - uses: actions/upload-artifact@v7
        with:
          name: r-${{ matrix.os }}
          path: binary

  publish:
    if: startsWith(github.ref, 'refs/tags/')
    needs: [wheels, sources, r-binaries]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
