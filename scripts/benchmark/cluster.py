"""The balance of shards, and the cost of a large sweep. Workers run one after another, without Slurm."""

import random
import statistics

from runner import Runner, orbit_job, table

SHARDS = 8
PROJECTED_ORBITS = 10_000
SAMPLED_ORBITS = 40


def shards(runner: Runner) -> None:
    folder = runner.folder(orbit_job([0, 0.9], [10, 14], "{from: 0, to: 0.8, count: 9}"))
    rows = []
    for name, options in (("First", []), ("Completing", ["--complete"])):
        times = [runner.run_in(folder, 1, "--shard", f"{i + 1}/{SHARDS}", *options).seconds for i in range(SHARDS)]
        rows.append([name, f"{sum(times):.3g}", f"{max(times):.3g}", f"{max(times) / statistics.mean(times):.2f}"])
    table(["Round", "All shards, s", "Slowest, s", "Slowest over mean"], rows)


def projection(runner: Runner) -> None:
    """Scales up a seeded sample, which is stratified in e since the cost rises steeply with it."""
    rng, rows = random.Random(2011), []
    for highest_e in (0.3, 0.5, 0.8):
        lines = ["orbits:"]
        for index in range(SAMPLED_ORBITS):
            e = highest_e * (index + rng.random()) / SAMPLED_ORBITS
            a, gap = rng.uniform(-0.9, 0.9), rng.uniform(1, 10)
            lines.append(f"  - {{a: {a:.3f}, p_above_separatrix: {gap:.3f}, e: {e:.3f}}}")
        run, scale = runner.cold("\n".join(lines), 1), PROJECTED_ORBITS / SAMPLED_ORBITS
        files, size = run.cache_files(), run.cache_bytes()
        totals = [
            f"{scale * run.seconds / 3600:.2g}",
            f"{scale * size / 1e9:.0f}",
            f"{round(scale * len(files), -4):,.0f}",
        ]
        rows.append([f"0 to {highest_e}", *totals, f"{run.peak_megabytes:.0f}"])
        runner.clear()
    table(["e", "Core-hours", "Cache, GB", "Files", "Peak MB of a worker"], rows)
