#!/usr/bin/env bash
# The quick check between commits: format, lints, types and the unit tests. scripts/test.sh runs all the tests.
# Installs libhdf5 if it is missing, and scripts/requirements.txt into .venv.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

need_rust
need_hdf5
need_python

cargo fmt --all --check
ruff check --no-cache
ruff format --no-cache --check scripts python docs/*.ipynb
mypy
scripts/check_imports.py
CARGO_INCREMENTAL=1 cargo clippy $options --workspace --all-targets -- -D warnings
unit_tests
echo "The quick checks passed."
