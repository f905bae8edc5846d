#!/usr/bin/env bash
# Builds the source tarball for CRAN, with the crates vendored and credited, into the folder $1 (by default, here).
# It needs R 4.3 or later for rextendr, and works on a copy, so the checkout gains no third-party source.
set -euo pipefail
destination=$(cd "${1:-.}" && pwd)
cd "$(dirname "$0")/.."
# shellcheck source=tools/cache.sh
. tools/cache.sh
tools/dependencies.sh --tests rextendr

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/plaftdml"
# The largest samples of saved fits are left out, to stay under CRAN's limit. Their test then skips.
tar -c --exclude=fits-3.rds --exclude=.git --exclude=target --exclude=./site --exclude='*.o' --exclude='*.so' --exclude='*.tar.gz' . | tar -x -C "$scratch/plaftdml"
cd "$scratch/plaftdml"
Rscript -e 'rextendr::vendor_crates(quiet = TRUE, clean = TRUE)' >/dev/null
Rscript tools/credits.R
echo "Copyright: The Rust crates in src/rust/vendor.tar.xz, and their authors, are listed in LICENSE.note." >>DESCRIPTION
cd ..
R CMD build plaftdml

tarball=$(echo plaftdml_*.tar.gz)
size=$(wc -c <"$tarball")
[ "$size" -lt 5000000 ] || {
  echo "The tarball has $size bytes, over CRAN's 5 MB."
  exit 1
}
mv "$tarball" "$destination"
echo "Built $destination/$tarball ($size bytes)"
