#!/usr/bin/env bash
# Usage: scripts/write-notices.sh [--check]
#
# Writes LICENSE-THIRD-PARTY, the notices of HDF5 and of the crates in the wheel. Run it when Cargo.lock changes. With
# --check it writes nothing, and fails if the file is out of date. Installs cargo-about into the build folder.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

need_rust
version=0.9.3
tools=${CARGO_TARGET_DIR:-$PWD/target}/cargo-about-$version
if [ ! -x "$tools/bin/cargo-about" ]; then
    echo "Installing cargo-about $version into $tools" >&2
    # Only its matching of licence texts gains from optimization.
    cargo install --quiet --locked --debug --config profile.dev.debug=false --config profile.dev.package.spdx.opt-level=2 \
        --features cli --root "$tools" "cargo-about@$version"
fi
notices=$(mktemp)
trap 'rm -f "$notices"' EXIT
cargo fetch --quiet --locked
"$tools/bin/cargo-about" generate --frozen --fail --workspace --all-features \
    --config scripts/notices/about.toml scripts/notices/about.hbs | tr -d '\r' >"$notices"
grep -q "The HDF Group" "$notices" || fail "HDF5's notice is missing: update its checksum in scripts/notices/about.toml."
if [ "${1:-}" = --check ]; then
    cmp -s "$notices" LICENSE-THIRD-PARTY || fail "LICENSE-THIRD-PARTY is out of date: run scripts/write-notices.sh."
    echo "The notices of the wheel are up to date."
else
    cat "$notices" >LICENSE-THIRD-PARTY
fi
