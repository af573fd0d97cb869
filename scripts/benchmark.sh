#!/usr/bin/env bash
# Usage: scripts/benchmark.sh [SECTION...]
#
# Measures the figures of docs/performance.md and docs/cluster.md, and prints them as Markdown. With no
# argument it runs every section: threads stages rerun sweep accuracy inclined fields inspiral baseline plan simd
# shards projection peer kernels.
# Installs libhdf5 if it is missing. For `peer` it installs pybhpt and the Python package into an environment of their own
# under target/, which needs Python 3.12 or later: PEER_PYTHON names one, if it is not found.
# It needs 8 GB free under target/.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

build
need_python
sections=" ${*:-peer kernels} "
python=python
if [[ $sections == *" peer "* ]]; then
    need_peers
    python=$peers/bin/python
    dist=$(mktemp -d)
    trap 'rm -rf "$dist"' EXIT
    scripts/build-wheel.sh "$dist" >&2
    "$python" -m pip install --quiet --force-reinstall --no-deps "$dist"/*.whl
    "$python" -m pytest --quiet python/tests/test_conventions.py >&2
    "$python" -m pytest --quiet python/tests/test_gravitational.py -k pybhpt >&2
fi
"$python" scripts/benchmark --binary "$pipeline" "$@"
if [[ $sections == *" kernels "* ]]; then
    printf '\n## kernels\n\n'
    cargo bench --quiet --locked $features --bench kernels
fi
