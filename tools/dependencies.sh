#!/usr/bin/env bash
# Installs R and the R packages that are missing. With --tests, also what the tests and linters use.
set -euo pipefail
cd "$(dirname "$0")/.."

command -v cargo >/dev/null || {
  echo "cargo was not found. Install Rust 1.83 or later, then run this again." >&2
  exit 1
}
if command -v apt-get >/dev/null; then
  command -v Rscript >/dev/null || tools/apt.sh r-base-dev
  if [ "${1:-}" = --tests ]; then
    for tool in pandoc qpdf; do command -v "$tool" >/dev/null || tools/apt.sh "$tool"; done
  fi
fi
export MAKEFLAGS=${MAKEFLAGS:--j$(getconf _NPROCESSORS_ONLN)}
if [ -z "${R_MAKEVARS_USER:-}" ] && [ ! -e ~/.R/Makevars ]; then
  # Debug symbols slow xgboost's long build further, and nothing here reads them.
  R_MAKEVARS_USER=$(mktemp)
  export R_MAKEVARS_USER
  trap 'rm -f "$R_MAKEVARS_USER"' EXIT
  printf 'CXX%sFLAGS += -g0\n' '' 14 17 >"$R_MAKEVARS_USER"
fi
Rscript tools/dependencies.R "$@"
