# Sourced by the other scripts. Moves to the top of the repository, and defines functions that install
# what is missing. Each says what it installs.

cd "$(dirname "${BASH_SOURCE[0]}")/.."
PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin:/usr/sbin:/sbin
# The release binary, and any options that its build needs.
pipeline=${CARGO_TARGET_DIR:-$PWD/target}/release/pipeline
features=${FEATURES:+--features=$FEATURES}
options="--release --locked $features"
export PIP_DISABLE_PIP_VERSION_CHECK=1

fail() { printf '%s\n' "$@" >&2; exit 1; }
has() { command -v "$1" >/dev/null; }

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else has sudo && sudo "$@"; fi
}

# Usage: install_packages "APT NAMES" "DNF NAMES" "HOMEBREW NAMES". Fails if it cannot install them.
install_packages() {
    if has apt-get; then
        echo "Installing with apt-get, as root: $1" >&2
        # One unreachable repository must not hold up packages from the others.
        as_root apt-get update -qq || true
        as_root env DEBIAN_FRONTEND=noninteractive \
            apt-get install -qq -y --no-install-recommends -o DPkg::Lock::Timeout=120 $1
    elif has dnf && [ -n "$2" ]; then
        echo "Installing with dnf, as root: $2" >&2
        as_root dnf install -y $2
    elif has brew && [ -n "$3" ]; then
        echo "Installing with Homebrew: $3" >&2
        brew install $3
    else
        return 1
    fi
}

need_rust() {
    local wanted found
    wanted=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    found=$(cargo --version 2>/dev/null | cut -d' ' -f2) || true
    [ -n "$found" ] || fail "This needs Rust $wanted or later, and there is no working cargo." \
        "Install it from https://rustup.rs, which needs no root, and run this script again."
    [ "$(printf '%s\n' "$wanted" "$found" | sort -t. -k1,1n -k2,2n | sed -n 1p)" = "$wanted" ] ||
        fail "This needs Rust $wanted or later, and cargo is $found." \
            "Run 'rustup update stable', or install Rust from https://rustup.rs, which needs no root."
    has cc || install_packages "gcc libc6-dev" gcc "" ||
        fail "Rust needs a C compiler to link, and there is no 'cc'. Install gcc; on macOS, run 'xcode-select --install'."
}

has_hdf5() {
    [ -n "${HDF5_DIR:-}" ] || [ "${FEATURES:-}" = static ] || pkg-config --exists hdf5 2>/dev/null ||
        [ -f /usr/include/H5pubconf.h ] || { has brew && brew list hdf5 >/dev/null 2>&1; }
}

need_hdf5() {
    has_hdf5 || install_packages "libhdf5-dev pkg-config" "hdf5-devel pkgconf-pkg-config" "hdf5 pkgconf" ||
        fail "" "libhdf5 is missing, and could not be installed. Do one of these in $PWD:" "" \
            "1. Have an administrator install libhdf5-dev and pkg-config (Fedora: hdf5-devel), and run this script again." \
            "2. Use an HDF5 that you have, such as a cluster's module. Give the folder that holds its include/ and lib/:" \
            "     HDF5_DIR=/path/to/hdf5 LD_LIBRARY_PATH=/path/to/hdf5/lib scripts/$(basename "$0")" \
            "3. Build HDF5 into the program. That needs no root, only make and cmake 3.26 or later, which PyPI has:" \
            "     python3 -m venv .venv && .venv/bin/pip install cmake" \
            "     PATH=\"\$PWD/.venv/bin:\$PATH\" FEATURES=static scripts/$(basename "$0")"
}

# Builds "$pipeline".
build() {
    need_rust
    need_hdf5
    cargo build $options
}

# The unit tests need a build of the crate to themselves. It is incremental, so that a small change recompiles little.
unit_tests() { CARGO_INCREMENTAL=1 cargo test $options --quiet --lib; }

# Puts the virtual environment .venv first on the PATH.
need_venv() {
    if [ ! -x .venv/bin/pip ]; then
        python3 -c 'import ensurepip' 2>/dev/null || install_packages python3-venv python3 python ||
            fail "This needs Python 3.11 or later, with its venv module."
        python3 -m venv .venv
    fi
    PATH=$PWD/.venv/bin:$PATH
}

# Puts .venv first on the PATH, with scripts/requirements.txt in it.
need_python() {
    need_venv
    echo "Installing into .venv, if missing:" $(cat scripts/requirements.txt) >&2
    pip install --quiet -r scripts/requirements.txt
}

# Usage: install_python_package [PIP]. Installs the Python package into .venv or with that pip, from the library that `build`
# has compiled. It therefore uses the command's HDF5: the options for features and configuration replace those of
# pyproject.toml, which would compile HDF5 in.
install_python_package() {
    local wheels
    need_venv
    pip install --quiet "$(grep ^maturin scripts/requirements.txt)"
    wheels=$(mktemp -d)
    maturin build --quiet --release --auditwheel skip --compatibility linux --out "$wheels" \
        --features "kerr-self-force/${FEATURES:-cli}" --config term.quiet=true
    "${1:-pip}" install --quiet --force-reinstall --no-deps "$wheels"/*.whl
    "${1:-pip}" install --quiet "$(echo "$wheels"/*.whl)[plot]"
    rm -r "$wheels"
}

# Prints a Python of 3.12 or later. On an older one, pip would take an old FastEMRIWaveforms, and a far slower pybhpt.
recent_python() {
    local own=${CARGO_TARGET_DIR:-$PWD/target}/python3.12
    local candidate candidates=(python3 python3.1{2..9} "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.1[2-9]*/bin/python3 "$own/bin/python3")
    [ -z "${PEER_PYTHON:-}" ] || candidates=("$PEER_PYTHON")
    for candidate in "${candidates[@]}"; do
        "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null && echo "$candidate" && return
    done
    if [ -z "${PEER_PYTHON:-}" ] && has micromamba; then
        echo "Installing Python 3.12 into $own" >&2
        micromamba create --quiet --yes -p "$own" -c conda-forge python=3.12 >&2 && echo "$own/bin/python3" && return
    fi
    fail "The peers need Python 3.12 or later. Install one, as with 'micromamba create -p DIR -c conda-forge python=3.12'," \
        "and set PEER_PYTHON to its path."
}

# Makes the environment "$peers", with scripts/requirements-few.txt in it.
peers=${CARGO_TARGET_DIR:-$PWD/target}/peers
need_few() {
    local python
    if [ ! -x "$peers/bin/pip" ]; then
        python=$(recent_python) || return
        "$python" -m venv "$peers" || return
    fi
    echo "Installing into $peers, if missing:" $(cat scripts/requirements-few.txt) >&2
    "$peers/bin/pip" install --quiet -r scripts/requirements-few.txt
}

# Adds scripts/requirements-peers.txt to that environment.
need_peers() {
    need_few
    echo "Installing into $peers, if missing:" $(cat scripts/requirements-peers.txt) >&2
    "$peers/bin/pip" install --quiet -r scripts/requirements-peers.txt
    local mode='from pybhpt.geo import KerrGeodesic as G; from pybhpt.teuk import TeukolskyMode as M
g = G(0.9, 10, 0.2, 0.5, 32); M(0, 2, 2, 0, 0, g).solve(g)'
    "$peers/bin/python" -c "$mode" && return
    echo "The wheel of pybhpt does not run on this processor, which may lack AVX-512. Building it from source." >&2
    install_packages "g++ libgsl-dev libboost-dev" "gcc-c++ gsl-devel boost-devel" "gsl boost"
    "$peers/bin/pip" install --quiet --force-reinstall --no-deps --no-binary pybhpt "$(grep ^pybhpt scripts/requirements-peers.txt)"
    "$peers/bin/python" -c "$mode"
}

# Usage: for_wheel COMMAND... Runs a command that builds the Python package for others. Its HDF5 is compiled in, so it has a
# build folder of its own.
wheel_target=${CARGO_TARGET_DIR:-$PWD/target}/wheel
for_wheel() { CARGO_TARGET_DIR=$wheel_target "$@"; }

linked_libraries() { if has ldd; then ldd "$1"; else otool -L "$1"; fi; }

# Prints the README's Python example.
readme_example() { sed -n '/^```python$/,/^```$/{/^```/!p}' README.md; }

need_chromium() {
    [ -n "${CHROMIUM:-}" ] || has chromium || has chromium-browser || has google-chrome ||
        install_packages chromium chromium "" ||
        fail "The tests of the report need Chromium or Chrome. Install one, or set CHROMIUM to its path."
}

need_slurm() {
    { has slurmctld && has slurmd && has sbatch && has munged; } ||
        install_packages "slurmctld slurmd slurm-client munge" "slurm slurm-slurmctld slurm-slurmd munge" "" ||
        fail "The cluster tests need Slurm: on Debian, the packages slurmctld, slurmd, slurm-client and munge."
}

need_namespaces() {
    unshare --map-root-user --mount mount -t tmpfs none . 2>/dev/null ||
        fail "The test of a full disk mounts a small one in a user namespace, which this system does not allow."
}

# Usage: optional NEED_FUNCTION "WHAT IS SKIPPED". Fails if the need cannot be met, and in CI ends the script.
skipped=
optional() {
    ("$1") && return
    [ -z "${CI:-}" ] || fail "CI skips no test."
    skipped+=$'\n'"  - $2"
    return 1
}

conclude() {
    if [ -z "$skipped" ]; then echo "All tests passed."; else echo "The tests that ran passed. Skipped:$skipped"; fi
}
