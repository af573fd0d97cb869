"""What inspirals cost, cold and warm, and how little of that is their integration."""

import math
import sys

from runner import Run, Runner, orbit_job, table

ADIABATIC = orbit_job(0.9, 10, 0.3, analysis="inspiral", epsilon=0.01)
SELF_FORCED = orbit_job(0.5, 10, 0.3, analysis="inspiral", method="self-forced", epsilon=3e-5, until="{t: 3.1e6}")
MOST_ORBITS = 200
LEAST_PERIODS = 10_000
# For the e and x of each real binary.
MOST_SECONDS = {(0.4, 1.0): 10, (0.3, 0.5): 600}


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


def binaries(runner: Runner) -> None:
    """The last four years of a real binary with a charge, and then with another."""
    rows, misses = [], []
    for (e, x), most in MOST_SECONDS.items():
        orbit = f"{{a: 0.9, years_before_end: 4, e: {e}, x: {x}}}"
        folder = runner.folder(f"orbits: [{orbit}]\nmasses: [1e6, 10]\nscalar_charge: 0.1\n")
        cold = runner.run_in(folder, 2)
        end, size = cold.rows("ends.csv")[0], cold.cache_bytes()
        second = runner.run_in(folder, 2, "--set", "scalar_charge=0.05")
        dephasing = f"{float(end['dPhi_phi']):.3f} ± {math.ceil(1e3 * float(end['dPhi_phi_err'])) / 1e3}"
        times = [f"{cold.seconds:.3g}", f"{size / 1e6:,.0f}", f"{second.seconds:.2g}", orbits(second)]
        rows.append([f"e = {e}, x = {x}", dephasing, orbits(cold), *times])
        if cold.seconds > most or second.seconds > most / 5:
            misses.append(f"e = {e}, x = {x} takes over {most} s, or over a fifth of that for a second charge")
    table(["Start", "`dPhi_phi`", "Orbits", "Seconds", "Cache, MB", "Seconds for d = 0.05", "Its new orbits"], rows)
    if misses:
        sys.exit("\n".join(misses))
