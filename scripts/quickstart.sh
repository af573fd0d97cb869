#!/usr/bin/env bash
# Builds the command and computes the ISCO shift at 14 spins. Then installs the Python package into .venv, and runs the
# README's example. Installs libhdf5, pkg-config and a C compiler if they are missing, by apt-get, dnf or Homebrew.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

build
"$pipeline" run isco-shift.yaml
echo "The program is $pipeline. To put it on your PATH: cargo install --locked --path ." $features

need_venv
echo "Building the Python package into .venv, which takes a few minutes the first time." >&2
for_python pip install --quiet ".[plot]"
readme_example | python -
echo "For the Python package and the command: source $PWD/.venv/bin/activate"
