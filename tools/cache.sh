# Sourced by the other scripts. What they build is kept here, outside the checkout, so that a second run is quick.
cache=${PLAFTDML_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/plaftdml}
mkdir -p "$cache"
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$cache/target}
