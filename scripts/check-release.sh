#!/usr/bin/env bash
# The checks that only a release needs. Run them before one, and after any change to the packaging.
#
# Installs the program in every way that users can, each outside the checkout, and runs it in an empty folder: by cargo from
# the crate's package and from a git URL, and by pip from the wheel, from the source distribution and from a git URL.
# It also checks the notices that the wheel carries, and runs the Python tests on the wheel, which has its own HDF5.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

need_rust
need_hdf5
need_python
unset PIPELINE_CACHE PYTHONPATH
checkout=$PWD scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# The installs by cargo share a build folder, which saves compiling the dependencies again.
cargo_target=${CARGO_TARGET_DIR:-$PWD/target}/install

scripts/write-notices.sh --check
scripts/build-wheel.sh "$scratch/dist"
pip install --quiet --force-reinstall --no-deps "$scratch"/dist/*.whl
pytest -m "not slurm"

cargo package --locked --no-verify --allow-dirty --target-dir "$scratch"
mkdir "$scratch/source"
tar -xzf "$scratch"/package/*.crate -C "$scratch/source" --strip-components 1
readme_example >"$scratch/example.py"
# The checkout may be shallow or have uncommitted changes, so the git URL is that of a copy of its files.
copy=(git --git-dir "$scratch/repository.git" --work-tree . -c user.name=check -c user.email= -c commit.gpgsign=false)
git init --quiet --bare "$scratch/repository.git"
"${copy[@]}" add --all
"${copy[@]}" commit --quiet --no-verify --message "Copy the checkout"
cd "$scratch"

# Usage: check_command NAME, for the install in that folder. All must give the numbers of the first.
first=
check_command() {
    mkdir "empty-$1"
    (
        cd "empty-$1" && PATH=$scratch/$1/bin
        pipeline run isco-shift.yaml --quiet
        pipeline orbit -a 0.9 -p 10 -e 0.5 --out results/force --quiet
        pipeline orbit -a 0.9 -p 10 -e 0.5 --field gravitational --out results/waves --quiet
        pipeline run dephasing.yaml --quiet
    )
    : "${first:=$1}"
    local table column
    while read -r table column; do
        head -1 "empty-$1/results/$table" | grep -qw "$column" || fail "The install $1 gave no $column in $table."
        cmp {"empty-$first","empty-$1"}/results/"$table"
    done <<END
isco-shift/isco_shift.csv delta_r
force/self_force.csv F_r_cons
waves/orbits.csv Edot_inf
dephasing/ends.csv dPhi_phi
END
    echo "In an empty folder, the install $1 gives the ISCO shifts, a self-force, a gravitational flux and a dephasing."
}

# Usage: by_cargo NAME ARGUMENT..., where the arguments tell cargo what to install.
by_cargo() {
    cargo install --locked $features --target-dir "$cargo_target" --root "$scratch/$1" "${@:2}"
    rm -rf source
    check_command "$1"
}

# Usage: by_pip NAME SOURCE PATH. Pip sees only the programs on that PATH.
by_pip() {
    python3 -m venv "$1"
    for_wheel env PATH="$3" "$1/bin/pip" install --quiet --no-cache-dir "$2"
    check_command "$1"
    (cd "empty-$1" && PATH=$scratch/$1/bin && python ../example.py >example.txt)
    grep -q "e-0" "empty-$1/example.txt" || fail "With the install $1, the README's example printed no force."
    cmp {empty-wheel,"empty-$1"}/example.txt
    local linked
    linked=$(linked_libraries "$1"/lib/python*/site-packages/kerr_self_force/_core.abi3.so)
    ! grep -i hdf5 <<<"$linked" || fail "The install $1 links libhdf5."
}

by_pip wheel dist/*.whl /nonexistent
by_pip sdist dist/*.tar.gz "$PATH"
by_pip pip-git "git+file://$scratch/repository.git" "$PATH"
by_cargo package --path source
by_cargo cargo-git --git "file://$scratch/repository.git" kerr-self-force
echo "The release checks of $checkout passed."
