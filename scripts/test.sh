#!/usr/bin/env bash
# Runs every test. Installs what is missing of libhdf5, pkg-config, Chromium and Slurm (slurmctld, slurmd,
# slurm-client, munge) as system packages, and of scripts/requirements.txt into .venv.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

need_rust
need_hdf5
need_chromium
need_slurm
need_python

cargo test --release --locked $features
# The tests that take long or need Python or Chromium, and then those that need Slurm.
cargo test --release --locked $features --test physics --test cli -- --ignored
scripts/with-slurm.sh cargo test --release --locked $features --test cluster -- --include-ignored
scripts/validate.py --check --binary "$pipeline"
# The first few orbits of the calibration of the error bars.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
scripts/calibrate.py --orbits 10 --spins 1 --seconds 10 --binary "$pipeline" --work "$work"
scripts/check-install.sh
echo "All tests passed."
