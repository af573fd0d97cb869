#!/usr/bin/env bash
# Usage: scripts/write-fixtures.sh FORMAT_VERSION[-LABEL] [--replace]
#
# Writes tests/fixtures/format-N: the cache, the archive and the results of tests/fixtures/jobs. Run it when the format
# version rises, and with a label, as in 1-layout-2, before a released layout gives way to the next.
# Never replace the fixtures of what has been released.
set -euo pipefail
source "$(dirname "$0")/setup.sh"

folder=tests/fixtures/format-${1:?usage: write-fixtures.sh FORMAT_VERSION[-LABEL] [--replace]}
[ ! -e "$folder" ] || [ "${2:-}" = --replace ] || fail "$folder exists. If it was never released, add --replace."
build
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

for job in tests/fixtures/jobs/*.yaml; do
    fixture=$scratch/fixtures/$(basename "$job" .yaml)
    mkdir -p "$fixture"
    cp "$job" "$fixture/job.yaml"
    # Relative paths, since run.json records them.
    (
        cd "$fixture"
        "$pipeline" run job.yaml --quiet --cache cache --out expected
        "$pipeline" export job.yaml --cache cache -o archive.h5
        # A large archive holds little but the entries of its cache, and every clone would carry it.
        find archive.h5 -size +4096k -delete
    )
    grep -q "\"format_version\": ${1%%-*}," "$fixture/expected/run.json" || fail "This program does not write format ${1%%-*}."
done
rm -rf "$folder"
mv "$scratch/fixtures" "$folder"
du -sh "$folder"
