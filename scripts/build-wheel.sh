#!/usr/bin/env bash
# Usage: scripts/build-wheel.sh [FOLDER]
#
# Builds the Python package's wheel and its source distribution into FOLDER, by default dist. The tools go into .venv.
set -euo pipefail
out=$(realpath -m "${1:-$(dirname "$0")/../dist}")
source "$(dirname "$0")/setup.sh"

need_rust
need_python
for_wheel maturin build --release --out "$out"
maturin sdist --out "$out"
