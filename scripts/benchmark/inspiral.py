"""What inspirals cost, cold and warm, and how little of that is their integration."""

import math
import sys

from runner import Run, Runner, orbit_job, table

ADIABATIC = orbit_job(0.9, 10, 0.3, analysis="inspiral", epsilon=0.01)
SELF_FORCED = orbit_job(0.5, 10, 0.3, analysis="inspiral", method="self-forced", epsilon=3e-5, until="{t: 3.1e6}")
MOST_ORBITS = 200
LEAST_PERIODS = 10_000


def orbits(run: Run) -> int:
    return int(run.record["stages"]["geodesic"]["computed"])


def integration(run: Run) -> float:
    """All that is not the computing of orbits. It runs on one thread."""
    return float(run.record["stages"]["analysis"]["seconds"])


def costs(runner: Runner) -> None:
    rows, runs = [], {}
    reruns = {
        "Adiabatic": (ADIABATIC, ["epsilon=0.002", "orbits={a: 0.9, p: 10.1, e: 0.3}", "tolerance=1e-7"]),
        "Self-forced": (SELF_FORCED, ["samples=200", "epsilon=2e-5"]),
    }
    for method, (job, changes) in reruns.items():
        folder = runner.folder(job)
        for change in [None, *changes]:
            run = runs[method, change] = runner.run_in(folder, 2, *(["--set", change] if change else []))
            name = "cold" if change is None else "unchanged" if change == "samples=200" else f"`{change}`"
            used, error = run.record["inspirals"][0]["orbits"], run.record["achieved"]
            times = [f"{run.seconds:.3g}", f"{integration(run):.2f}"]
            rows.append([f"{method}, {name}", used, orbits(run), f"{run.modes:,}", *times, f"{error:.1e}"])
    header = ["Two threads", "Orbits", "New orbits", "New modes", "Seconds", "Of them, the track", "Error bound"]
    table(header, rows)

    mean = runner.run_in(runner.folder(SELF_FORCED), 2, "--set", "method=adiabatic")
    periods, cold = float(mean.rows("ends.csv")[0]["Phi_r"]) / math.tau, runs["Self-forced", None]
    ratio = integration(cold) / (cold.seconds - integration(cold))
    print(
        f"\nThe self-forced track has {periods:,.0f} radial periods, and takes {ratio:.2f} of the time of its orbits."
    )
    if orbits(runs["Adiabatic", None]) > MOST_ORBITS or orbits(runs["Adiabatic", "epsilon=0.002"]) > 0:
        sys.exit(f"the adiabatic inspiral needs over {MOST_ORBITS} orbits, or more for a second epsilon")
    if periods < LEAST_PERIODS or ratio >= 1:
        sys.exit(f"{LEAST_PERIODS} radial periods do not take less time to integrate than their orbits to compute")
