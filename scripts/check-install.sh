#!/usr/bin/env bash
# Usage: scripts/check-install.sh [--no-git]
#
# Checks that the program installs from its package and from a git URL, and then works in an empty folder.
# Installs libhdf5 if it is missing; the program goes only into a temporary folder.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

need_rust
need_hdf5
# Sharing the checkout's build folder saves compiling the dependencies again.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
unset PIPELINE_CACHE
scratch=$(mktemp -d)
# An installation overwrites the checkout's binary, which is put back at the end.
[ ! -f "$pipeline" ] || cp -p "$pipeline" "$scratch/pipeline"
trap 'rm -f "$pipeline"; [ ! -f "$scratch/pipeline" ] || mv "$scratch/pipeline" "$pipeline"; rm -rf "$scratch"' EXIT

cargo package --locked --no-verify --allow-dirty
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
mkdir "$scratch/source"
tar -xzf "$CARGO_TARGET_DIR/package/kerr-self-force-$version.crate" -C "$scratch/source" --strip-components 1
copy_repository "$scratch/repository.git"
cd "$scratch"

# Usage: check NAME ARGUMENT..., where the arguments tell cargo what to install.
check() {
    cargo install --locked $features --root "$scratch/$1" "${@:2}"
    rm -rf source
    mkdir "empty-$1"
    (cd "empty-$1" && "$scratch/$1/bin/pipeline" run isco-shift.yaml --quiet)
    [ "$(grep -c '' "empty-$1/results/isco-shift/isco_shift.csv")" -eq 15 ] || fail "The $1 install did not give 14 shifts."
    echo "Installed from $1, the program gives the 14 ISCO shifts in an empty folder."
}
check package --path source
[ "${1:-}" != --no-git ] || exit 0
check git --git "file://$scratch/repository.git" kerr-self-force
cmp empty-{package,git}/results/isco-shift/isco_shift.csv
