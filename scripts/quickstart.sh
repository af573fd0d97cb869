#!/usr/bin/env bash
# Builds the command and computes the ISCO shift at 14 spins. Then installs the Python package into .venv, and runs the
# README's example. Installs libhdf5, pkg-config and a C compiler if they are missing, by apt-get, dnf or Homebrew.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

build
"$pipeline" run isco-shift.yaml
echo "The program is $pipeline. To use it anywhere, copy it to a folder on your PATH."

install_python_package
readme_example | python -
echo "For the Python package and the command: source $PWD/.venv/bin/activate"
