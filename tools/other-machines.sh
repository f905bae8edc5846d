#!/usr/bin/env bash
# Runs the Rust tests as they are compiled for 64-bit ARM (under qemu, which runs the NEON code of Apple silicon) and for
# Windows (under wine). It needs Debian 13 on x86-64 and root, and installs about 2 GB. From any other Debian:
#
#   tools/debian-13.sh tools/other-machines.sh [aarch64] [windows]
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tools/cache.sh
. tools/cache.sh
[ $# -gt 0 ] || set -- aarch64 windows

tools/apt.sh cargo
for machine in "$@"; do
  options=()
  case $machine in
  aarch64)
    dpkg --add-architecture arm64
    tools/apt.sh qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross libstd-rust-dev:arm64
    target=aarch64-unknown-linux-gnu
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64
    ;;
  windows)
    tools/apt.sh wine wine64 gcc-mingw-w64-x86-64 rust-src
    target=x86_64-pc-windows-gnu
    # Debian has no standard library for Windows, so it is built from its source, which needs unstable options.
    export RUSTC_BOOTSTRAP=1
    options=(-Zbuild-std)
    mkdir -p "$cache/windows"
    for object in rsbegin rsend; do
      rustc --target "$target" --emit=obj --cap-lints=allow -o "$cache/windows/$object.o" \
        "$(rustc --print sysroot)/lib/rustlib/src/rust/library/rtstartup/$object.rs"
    done
    export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUSTFLAGS="-L $cache/windows"
    export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER=wine WINEPREFIX=$cache/wine WINEDEBUG=-all
    ;;
  *)
    echo "Name aarch64 or windows, not $machine." >&2
    exit 2
    ;;
  esac
  echo "== $target, with $(rustc --version)"
  (cd src/rust && cargo test --quiet --locked --workspace --exclude plaftdml --lib --tests --target "$target" "${options[@]}")
done
echo "All passed."
