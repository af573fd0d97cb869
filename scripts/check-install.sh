#!/usr/bin/env bash
# Usage: scripts/check-install.sh [--quick]
#
# Checks that the program installs from its package and from a git URL, and then works in an empty folder.
# With --quick it installs only from the package, without optimizing the crate, and computes fewer spins.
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

install_options=() run_options=() spins=14
if [ "${1:-}" = --quick ]; then
    install_options=(--config profile.release.package.kerr-self-force.opt-level=0)
    run_options=(--set "spins=[0, -0.5]") spins=2
fi

# Usage: check NAME ARGUMENT..., where the arguments tell cargo what to install.
check() {
    cargo install --locked $features "${install_options[@]}" --root "$scratch/$1" "${@:2}"
    rm -rf source
    mkdir "empty-$1"
    (cd "empty-$1" && "$scratch/$1/bin/pipeline" run isco-shift.yaml --quiet "${run_options[@]}")
    [ "$(grep -c '' "empty-$1/results/isco-shift/isco_shift.csv")" -eq $((spins + 1)) ] ||
        fail "The $1 install did not give $spins shifts."
    echo "Installed from $1, the program gives the $spins ISCO shifts in an empty folder."
}
check package --path source
[ "${1:-}" != --quick ] || exit 0
check git --git "file://$scratch/repository.git" kerr-self-force
cmp empty-{package,git}/results/isco-shift/isco_shift.csv
