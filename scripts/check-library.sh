#!/usr/bin/env bash
# Checks that the library without its default features passes the tests of the released API, cache included,
# and needs neither libhdf5 nor the crates of the command line.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

need_rust
options=(--locked --no-default-features)
crates=$(cargo tree "${options[@]}" --edges normal,build --prefix none)
! grep -E '^(hdf5|clap|indicatif|ndarray)' <<<"$crates" || fail "The library alone should not need these crates."

program=$(cargo test --release "${options[@]}" --test released_api --no-run --message-format json-render-diagnostics |
    sed -n 's/.*"executable":"\([^"]*\)".*/\1/p')
"$program" --quiet
if has ldd; then linked=$(ldd "$program"); else linked=$(otool -L "$program"); fi
! grep hdf5 <<<"$linked" || fail "The library alone should not link libhdf5."
echo "Without its default features the library works, and links no libhdf5."
