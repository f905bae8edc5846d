#!/usr/bin/env bash
# Runs a command at the top of the checkout on Debian 13, for tools/other-machines.sh. Needs root.
# The system is built once, outside the checkout, and nothing stays mounted.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=tools/cache.sh
. "$checkout/tools/cache.sh"
root=$cache/trixie

# Commands that start together take turns to set the system up.
exec 9>"$root.lock"
flock 9

if [ ! -e "$root/.built" ]; then
  "$checkout/tools/apt.sh" debootstrap
  codename=$(. /etc/os-release && echo "$VERSION_CODENAME")
  # shellcheck disable=SC2016 # apt expands the field.
  mirror=$(apt-get indextargets --format '$(REPO_URI)' "Label: Debian" "Codename: $codename" | sed -n 1p)
  echo "Building Debian 13 in $root"
  rm -rf "$root"
  mkdir -p "$root"
  unshare -m debootstrap --variant=minbase trixie "$root" "$mirror" >"$cache/debootstrap.log"
  touch "$root/.built"
fi

# The inner system reaches the package registries the way this one does.
# Installing its ca-certificates rebuilds the bundle, so the local certificates go in too.
for file in /etc/resolv.conf /etc/hosts /etc/ssl/certs/ca-certificates.crt /usr/local/share/ca-certificates/*.crt; do
  [ ! -e "$file" ] || install -D -m 644 "$file" "$root$file"
done
cargo_home=${CARGO_HOME:-$HOME/.cargo}
[ ! -e "$cargo_home/config.toml" ] || install -D "$cargo_home/config.toml" "$root/root/.cargo/config.toml"
exec 9>&-

shared=(/dev /proc "$checkout")
settings=(HOME=/root LANG=C.UTF-8 PATH=/usr/local/bin:/usr/sbin:/usr/bin)

# shellcheck disable=SC2016 # The inner shell expands these.
exec unshare -m bash -euc '
  root=$1 count=$2
  shift 2
  for folder in "${@:1:count}"; do
    mkdir -p "$root$folder"
    mount --rbind "$folder" "$root$folder"
  done
  shift "$count"
  exec chroot "$root" "$@"
' _ "$root" "${#shared[@]}" "${shared[@]}" env -i -C "$checkout" "${settings[@]}" "$@"
