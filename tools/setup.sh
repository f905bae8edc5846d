#!/usr/bin/env bash
# Installs what is missing (R and R packages), then plaftdml, and runs the README's example.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tools/cache.sh
. tools/cache.sh

tools/dependencies.sh
echo "Installing plaftdml from this checkout"
R CMD INSTALL --preclean --clean . >"$cache/install.log" 2>&1 || {
  cat "$cache/install.log"
  exit 1
}
Rscript tools/example.R
