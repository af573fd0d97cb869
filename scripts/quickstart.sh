#!/usr/bin/env bash
# Builds the program and computes the ISCO shift at 14 spins.
# Installs libhdf5, pkg-config and a C compiler if they are missing, by apt-get, dnf or Homebrew.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

build
"$pipeline" run isco-shift.yaml
echo "The program is $pipeline. To put it on your PATH: cargo install --locked --path ." $features
