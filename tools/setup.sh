#!/usr/bin/env bash
# Installs what is missing (R and R packages), then plaftdml, and runs the README's example.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tools/cache.sh
. tools/cache.sh

tools/dependencies.sh
echo "Installing plaftdml from this checkout"
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
(cd "$scratch" && R CMD build --no-build-vignettes "$checkout" && R CMD INSTALL plaftdml_*.tar.gz) >"$scratch/log" 2>&1 || {
  cat "$scratch/log"
  exit 1
}
Rscript tools/example.R
