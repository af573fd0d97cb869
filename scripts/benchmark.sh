#!/usr/bin/env bash
# Usage: scripts/benchmark.sh [SECTION...]
#
# Measures the figures of docs/performance.md and docs/cluster.md, and prints them as Markdown. With no
# argument it runs every section: threads stages rerun sweep accuracy inclined inspiral baseline plan simd shards
# projection peer kernels.
# Installs libhdf5 if it is missing, and the peer, pybhpt, and the Python package into .venv.
# It needs 8 GB free under target/.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

build
need_python
sections=" ${*:-peer kernels} "
if [[ $sections == *" peer "* ]]; then
    dist=$(mktemp -d)
    trap 'rm -rf "$dist"' EXIT
    scripts/build-wheel.sh "$dist" >&2
    pip install --quiet --force-reinstall --no-deps "$dist"/*.whl
fi
python scripts/benchmark --binary "$pipeline" "$@"
if [[ $sections == *" kernels "* ]]; then
    printf '\n## kernels\n\n'
    cargo bench --quiet --locked $features --bench kernels
fi
