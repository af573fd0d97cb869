"""Compares `pipeline plan` with runs of seeded random orbits, corners included."""

import json
import random
import statistics
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from runner import Json, Runner, table

ORBITS = 100
MOST_SECONDS = 20
ALLOWED_FACTOR = 5
KEPT_AS_RESULTS = ("geodesic", "mode_sum", "analysis")


def random_jobs() -> Iterator[str]:
    """Any spin; from 1e-10 above the separatrix to the weak field; e from 0 to 0.9; a third inclined."""
    rng = random.Random(2026)
    while True:
        a = min(rng.uniform(-0.99, 1.2), 0.99)
        e = rng.choice([0, 10 ** rng.uniform(-10, -1), 0.1 * rng.random(), 0.9 * rng.random()])
        gap = 10 ** rng.choice([rng.uniform(-10, -4), rng.uniform(-4, 1), rng.uniform(0, 5.9)])
        x = rng.choice([1, 1, round(rng.uniform(-1, 1), 2)])
        yield (
            f"analysis: {rng.choice(['fluxes', 'self-force'])}\ntolerance: {rng.choice([1e-4, 1e-6, 1e-6, 1e-8])}\n"
            f"orbits: [{{a: {a:.3f}, p_above_separatrix: {gap:.1e}, e: {e:.1e}, x: {x}}}]\n"
        )


def planned(runner: Runner, folder: Path, keep: str) -> Json:
    command = [str(runner.binary), "plan", "job.yaml", "--cache", "cache", "--json", "--set", f"keep={keep}"]
    plan: Json = json.loads(subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout)
    return plan


def compare(runner: Runner) -> None:
    ratios: list[tuple[float, ...]] = []
    skipped = 0
    for job in random_jobs():
        if len(ratios) == ORBITS:
            break
        folder = runner.folder(job)
        plan, lean_plan = (planned(runner, folder, keep) for keep in ("modes", "results"))
        if plan["core_seconds"] > MOST_SECONDS:
            skipped += 1
            continue
        run = runner.run_in(folder, 1)
        results = (path for path in run.cache_files() if path.name.startswith(KEPT_AS_RESULTS))
        ratios.append(
            (
                run.record["seconds"] / plan["core_seconds"],
                run.modes / plan["stages"]["homogeneous"]["to_compute"],
                run.cache_bytes() / plan["bytes"],
                sum(path.stat().st_size for path in results) / lean_plan["bytes"],
            )
        )
    columns = dict(
        zip(["Time", "Modes", "Cache size", "Cache size with `keep: results`"], zip(*ratios, strict=True), strict=True)
    )
    rows = [[name, *(f"{f(column):.2f}" for f in (min, statistics.median, max))] for name, column in columns.items()]
    table(["Run over plan", "Least", "Median", "Largest"], rows)
    print(f"\n{ORBITS} orbits; {skipped} more were skipped, as planned at over {MOST_SECONDS} s.")
    if not all(1 / ALLOWED_FACTOR < ratio < ALLOWED_FACTOR for orbit in ratios for ratio in orbit):
        sys.exit(f"a plan is out by more than a factor of {ALLOWED_FACTOR}")
