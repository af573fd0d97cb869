#!/usr/bin/env bash
# Usage: scripts/check-python-install.sh FOLDER [--no-git], where FOLDER holds what scripts/build-wheel.sh built.
#
# Installs the Python package from the wheel, from the source distribution and from a git URL, each into a fresh
# environment outside the checkout. Each must run the ISCO job and the README's example, and link no libhdf5.
set -euo pipefail
built=$(realpath "${1:?usage: check-python-install.sh FOLDER [--no-git]}")
source "$(dirname "$0")/setup.sh"

need_rust
unset PIPELINE_CACHE PYTHONPATH
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
readme_example >"$scratch/example.py"
copy_repository "$scratch/repository.git"
cd "$scratch"

# Usage: check NAME SOURCE PATH. Pip sees only the programs on that PATH. Sharing the checkout's build folder saves
# compiling the dependencies again.
check() {
    python3 -m venv "$1"
    for_python env PATH="$3" "$1/bin/pip" install --quiet --no-cache-dir "$2"
    mkdir "empty-$1"
    (cd "empty-$1" && PATH=$scratch/$1/bin && pipeline run isco-shift.yaml --quiet && python ../example.py >example.txt)
    [ "$(grep -c '' "empty-$1/results/isco-shift/isco_shift.csv")" -eq 15 ] || fail "The $1 install did not give 14 shifts."
    grep -q F_r "empty-$1/example.txt" || fail "With the $1 install, the README's example printed no force."

    local module=("$1"/lib/python*/site-packages/kerr_self_force/_core.abi3.so) linked
    if has ldd; then linked=$(ldd "$module"); else linked=$(otool -L "$module"); fi
    ! grep -i hdf5 <<<"$linked" || fail "The $1 install links libhdf5."
    echo "Installed from $1, the command and the example work. The module links:" $(awk '{print $1}' <<<"$linked")
    cmp {empty-wheel,"empty-$1"}/results/isco-shift/isco_shift.csv
    cmp {empty-wheel,"empty-$1"}/example.txt
}
check wheel "$built"/*.whl /nonexistent
check sdist "$built"/*.tar.gz "$PATH"
[ "${2:-}" = --no-git ] || check git "git+file://$scratch/repository.git" "$PATH"
