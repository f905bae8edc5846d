# Sourced after tools/cache.sh.

# Makes the environment $cache/$1 with the packages that follow, unless it was made with the same ones.
conda_environment() {
  local prefix=$cache/$1
  shift
  (
    # Commands that start together take turns.
    flock 9
    [ "$(cat "$prefix/.packages" 2>/dev/null)" != "$*" ] || exit 0
    command -v micromamba >/dev/null || {
      echo "micromamba was not found. Install it, then run this again." >&2
      exit 1
    }
    echo "Installing from conda-forge into $prefix"
    rm -rf "$prefix"
    micromamba create --yes --quiet --prefix "$prefix" --channel conda-forge "$@" >/dev/null
    echo "$*" >"$prefix/.packages"
  ) 9>"$cache/conda.lock"
}
