#!/usr/bin/env bash
# The quick check between commits: format, lints, types and the quick tests. scripts/test.sh runs all the tests.
# Installs libhdf5 if it is missing, and scripts/requirements.txt into .venv.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

need_rust
need_hdf5
need_python
compile_incrementally

cargo fmt --all --check
ruff check --no-cache
ruff format --no-cache --check scripts python docs/tutorial.ipynb
mypy
scripts/check_imports.py
cargo clippy $options --all-targets -- -D warnings
cargo test $options --quiet --lib --test physics
echo "The quick checks passed."
