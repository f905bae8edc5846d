#!/usr/bin/env bash
# Rewrites R/extendr-wrappers.R, NAMESPACE and man/ from the source.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tools/cache.sh
. tools/cache.sh
wrappers=$(R CMD cargo run --quiet --manifest-path src/rust/Cargo.toml --bin document)
echo "$wrappers" >R/extendr-wrappers.R
Rscript -e 'roxygen2::roxygenise(load_code = "source")'
