#!/usr/bin/env bash
# Runs CRAN's checks on the tarball $1 from tools/release.sh, and fails on an error, a warning or a note.
# Two notes are let through: a first submission's, and the one about the clock on a machine with no network.
# It needs the current R, with HTML Tidy and the package V8:
#
#   .ci/current-stack tools/check-release.sh TARBALL
set -euo pipefail
tarball=$(realpath "$1")
cd "$(dirname "$0")/.."
tools/dependencies.sh --tests
if command -v apt-get >/dev/null; then
  tools/apt.sh texlive-latex-recommended texlive-fonts-recommended devscripts
fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
# The checks that ask CRAN itself stop everything where it cannot be reached.
Rscript -e 'quit(status = nrow(suppressWarnings(available.packages())) == 0L)' 2>/dev/null ||
  export _R_CHECK_CRAN_INCOMING_REMOTE_=false
# conda-forge lacks future.batchtools, whose one test runs on Debian.
export _R_CHECK_FORCE_SUGGESTS_=false
# This flag is in the settings of conda-forge's R, and not in ours.
export _R_CHECK_COMPILATION_FLAGS_KNOWN_=-march=nocona
# The manual's usual typewriter font comes in a very large package.
env -u CARGO_TARGET_DIR -u NOT_CRAN R_RD4PDF=times,hyper R CMD check --as-cran "$tarball" || {
  tail -n 40 plaftdml.Rcheck/00install.out plaftdml.Rcheck/tests/*.fail
  exit 1
}
! grep -E '^(\* .*)? (WARNING|NOTE)$' plaftdml.Rcheck/00check.log |
  grep -vE 'CRAN incoming feasibility.*NOTE$|future file timestamps.*NOTE$'
