#!/usr/bin/env bash
# Usage: scripts/benchmark.sh [SECTION...]
#
# Measures the figures of docs/performance.md, and prints them as Markdown. With no
# argument it runs every section: threads stages rerun sweep accuracy inclined fields masses inspiral binaries baseline calls
# costly plan simd shards projection resonances waveforms modes peer tables kernels.
# Installs libhdf5 if it is missing, and the Python package into .venv. For `peer`, `tables` and `waveforms` it installs that,
# pybhpt and FastEMRIWaveforms into an environment of their own under target/, which needs Python 3.12 or later:
# PEER_PYTHON names one, if it is not found. It needs 8 GB free under target/.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

build
need_python
sections=" ${*:-peer kernels} "
python=python
if [[ $sections == *" peer "* || $sections == *" tables "* || $sections == *" waveforms "* ]]; then
    need_peers
    python=$peers/bin/python
    install_python_package "$peers/bin/pip" >&2
    "$python" -m pytest --quiet python/tests/test_conventions.py >&2
    "$python" -m pytest --quiet python/tests/test_gravitational.py -k pybhpt >&2
else
    install_python_package >&2
fi
PYTHONPATH=scripts FEW_FILE_ALLOW_DOWNLOAD=false "$python" scripts/benchmark --binary "$pipeline" "$@"
if [[ $sections == *" kernels "* ]]; then
    printf '\n## kernels\n\n'
    cargo bench --quiet --locked $features --bench kernels
fi
