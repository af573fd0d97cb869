#!/usr/bin/env bash
# Runs every test, of the command, the Rust library and the Python package, which goes into .venv.
# Installs what is missing of libhdf5, pkg-config, Chromium and Slurm (slurmctld, slurmd, slurm-client, munge) as
# system packages, and of scripts/requirements.txt into .venv. FastEMRIWaveforms goes into target/peers, with Python 3.12.
# Tests whose tool cannot be had are skipped and listed; where CI is set, that is a failure.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

need_rust
need_hdf5
need_python
skips=(--include-ignored)
optional need_chromium "the report in a browser, for lack of Chromium" || skips+=(--skip report::)
optional need_namespaces "a full disk, for lack of user namespaces" || skips+=(--skip fills_the_disk)
optional need_slurm "the Slurm executor, for lack of Slurm" && has_slurm=yes || has_slurm=
optional need_few "the comparisons with FastEMRIWaveforms, for lack of that or of Python 3.12" && has_few=yes || has_few=

unit_tests
cargo test $options --doc
cargo test $options --test physics --test cli --test 'released_api*' -- "${skips[@]}"
# The tests of Slurm mostly wait, which leaves time for another build.
nice scripts/check-library.sh &
if [ -n "$has_slurm" ]; then
    scripts/with-slurm.sh cargo test $options --test cluster -- --include-ignored
else
    cargo test $options --test cluster
fi
wait $!
scripts/validate.py --check --binary "$pipeline"
# The first few orbits of the calibration of the error bars.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
scripts/calibrate.py --orbits 10 --inclined 3 --spins 1 --seconds 10 --binary "$pipeline" --work "$work"
for field in gravitational scalar; do
    scripts/calibrate_fluxes.py --field $field --orbits 10 --inclined 4 --seconds 0.5 --binary "$pipeline" --work "$work"
done
scripts/calibrate_inspirals.py --scalar 2 --gravitational 3 --backward 1 --crossing 1 --high-spin 0 \
    --self-forced 2 --seconds 4 --binary "$pipeline"

install_python_package
allowlist=$PWD/scripts/stubtest-allowlist.txt
(cd "$work" && python -m mypy.stubtest --allowlist "$allowlist" --ignore-unused-allowlist kerr_self_force)
scripts/calibrate_tables.py --regions 2 --inclined 0 --points 50
scripts/calibrate_waveforms.py --geodesics 8 3 --inspirals 3 0
scripts/calibrate_resonances.py --orbits 6 --forces 0 --inspirals 0
scripts/calibrate_massive.py --orbits 9 --inspirals 0 --tables 0
PIPELINE_BINARY=$pipeline pytest -m "not slurm"
[ -z "$has_slurm" ] || scripts/with-slurm.sh pytest -m slurm
if [ -n "$has_few" ]; then
    install_python_package "$peers/bin/pip"
    "$peers/bin/python" -c 'import few'
    "$peers/bin/python" -m pytest python/tests/test_few.py
fi
conclude
