#!/usr/bin/env bash
# Installs what is missing, then runs the Rust and R tests, R CMD check and the linters.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
# shellcheck source=tools/cache.sh
. tools/cache.sh
tools/dependencies.sh --tests

echo "== Rust"
(
  cd src/rust
  cargo fmt --all --check
  R CMD cargo clippy --quiet --locked --workspace --all-targets -- -D warnings
  cargo test --quiet --locked --workspace --exclude plaftdml
  R CMD cargo run --quiet --locked --bin document | diff - ../../R/extendr-wrappers.R || {
    echo "The wrappers are out of date. Run tools/document.sh."
    exit 1
  }
)

echo "== R CMD check"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
R CMD build "$checkout"
# The build has just run the vignettes.
status=0
NOT_CRAN=true _R_CHECK_FORCE_SUGGESTS_=false R CMD check --no-manual --no-vignettes plaftdml_*.tar.gz || status=$?
cat plaftdml.Rcheck/tests/testthat.Rout* | sed -n '/test_check/,$p' || true
[ "$status" -eq 0 ] || cat plaftdml.Rcheck/00install.out
# R's analysis of the code reports in notes, so those fail too.
if [ "$status" -ne 0 ] || grep -E 'WARNING$|ERROR$|R code for possible problems.*NOTE$' plaftdml.Rcheck/00check.log; then
  echo "R CMD check did not pass."
  exit 1
fi

echo "== lintr"
cd "$checkout"
R_LIBS="$scratch/plaftdml.Rcheck${R_LIBS:+:$R_LIBS}" Rscript tools/lint.R
echo "All checks passed."
