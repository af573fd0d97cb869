#!/usr/bin/env bash
# Usage: scripts/benchmark.sh [SECTION...]
#
# Measures the figures of docs/performance.md and docs/cluster.md, and prints them as Markdown. With no
# argument it runs every section: threads rerun sweep accuracy inclined inspiral baseline plan simd shards projection
# peer kernels.
# Installs libhdf5 if it is missing, and the peer, pybhpt, into .venv. It needs 8 GB free under target/.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

build
need_python
python scripts/benchmark --binary "$pipeline" "$@"
if [ $# = 0 ] || [[ " $* " == *" kernels "* ]]; then
    printf '\n## kernels\n\n'
    cargo bench --quiet --locked $features --bench kernels
fi
