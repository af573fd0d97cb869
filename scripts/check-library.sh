#!/usr/bin/env bash
# Checks that the library without its default features passes the tests of the released API, cache included,
# and needs neither libhdf5 nor the crates of the command line. It is built without optimization, as a program that
# depends on it is by default, so this also checks that the kernels then fit on the stack.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

need_rust
alone=(--locked --no-default-features)
crates=$(cargo tree "${alone[@]}" --edges normal,build --prefix none)
! grep -E '^(hdf5|clap|indicatif|ndarray)' <<<"$crates" || fail "The library alone should not need these crates."

export CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_INCREMENTAL=0
programs=$(cargo test "${alone[@]}" --test 'released_api*' --no-run --message-format json-render-diagnostics |
    sed -n 's/.*"executable":"\([^"]*\)".*/\1/p')
while read -r program; do
    "$program" --quiet
    linked=$(linked_libraries "$program")
    ! grep hdf5 <<<"$linked" || fail "The library alone should not link libhdf5."
done <<<"$programs"
echo "Without its default features the library works, and links no libhdf5."
