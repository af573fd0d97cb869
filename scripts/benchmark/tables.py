"""What flux tables cost to make and to use, beside the PN5 trajectory of FastEMRIWaveforms."""

import functools
import importlib.metadata
import os
import sys
import timeit
import warnings
from collections.abc import Callable

import kerr_self_force as ksf
import numpy as np
from calibrate_tables import FLUXES, RATES, points
from few.trajectory.inspiral import EMRIInspiral
from few.trajectory.ode import PN5
from runner import Runner, in_turn, table

EQUATORIAL = "e: [0, 0.6], x: 1, p_above_separatrix: [0.05, 30]"
INCLINED = "e: [0, 0.4], x: [0.3, 1], p_above_separatrix: [0.5, 10]"
# The field, the region, the tolerance and what is kept.
TABLES = {
    "Equatorial": ("gravitational", f"a: 0.9, {EQUATORIAL}", 1e-6, "modes"),
    "Scalar": ("scalar", f"a: 0.9, {EQUATORIAL}", 1e-6, "modes"),
    "Spins": ("gravitational", f"a: [0, 0.9], {EQUATORIAL}", 1e-6, "results"),
    "Inclined": ("gravitational", f"a: 0.9, {INCLINED}", 1e-5, "results"),
}
# The table, and p, e and x at the start, of each inspiral. In both codes it lasts the four years.
INSPIRALS = [("Equatorial", 10.2, 0.4, 1.0), ("Equatorial", 12.0, 0.3, 1.0), ("Inclined", 10.7, 0.3, 0.7)]
MOST_ORBITS, MOST_SECONDS, MOST_MICROSECONDS, LEAST_RATIO = 2500, 120, 2, 10
CHECKED_POINTS, TIMED_POINTS = 200, 100_000


def seconds(call: Callable[[], object], count: int) -> float:
    return timeit.timeit(call, number=count) / count


def microseconds_a_point(found: ksf.FluxTable) -> float:
    """On one thread, with every column, from Python."""
    orbits = points(np.random.default_rng(1), found.region, TIMED_POINTS)
    os.environ["RAYON_NUM_THREADS"] = "1"
    [median] = in_turn(5, lambda: seconds(lambda: found(*orbits), 1))
    del os.environ["RAYON_NUM_THREADS"]
    return 1e6 * median / TIMED_POINTS


def largest_miss(found: ksf.FluxTable) -> float:
    """The largest difference from the direct result at random points, over the two error bars."""
    orbits = points(np.random.default_rng(2), found.region, CHECKED_POINTS)
    ours, direct = found(*orbits), ksf.Solver(found.tolerance / 1e4).fluxes(ksf.Orbit(*orbits), field=found.field)
    bars = {error: np.maximum(ours[error] + direct[error], 1e-300) for _, error in FLUXES + RATES}
    return float(max(np.max(abs(ours[name] - direct[name]) / bars[error]) for name, error in FLUXES + RATES))


def compare(runner: Runner) -> None:
    rows, made, misses = [], {}, []
    for name, (field, region, tolerance, keep) in TABLES.items():
        run = runner.cold(f"field: {field}\nregion: {{{region}}}\ntolerance: {tolerance}\nkeep: {keep}\n", 2)
        found = made[name] = ksf.FluxTable.read(run.folder / "out")
        point, miss, size = microseconds_a_point(found), largest_miss(found), run.cache_bytes() / 1e6
        rows.append(
            [
                name,
                f"{found.orbits:,}",
                f"{run.seconds:.3g}",
                f"{size:,.0f}",
                run.achieved,
                f"{miss:.2f}",
                f"{point:.2g}",
            ]
        )
        is_slow = found.orbits > MOST_ORBITS or run.seconds > MOST_SECONDS or point > MOST_MICROSECONDS
        if miss > 1 or found.achieved > tolerance or (name == "Equatorial" and is_slow):
            misses.append(f"the table `{name}` misses a target")
    table(["Table", "Orbits", "Seconds", "Cache, MB", "Error bound", "True error over bar", "A point, µs"], rows)

    rows, solver, post_newtonian = [], ksf.Solver(), EMRIInspiral(func=PN5)
    warnings.simplefilter("ignore", ksf.ToleranceWarning)
    for name, p, e, x in INSPIRALS:
        orbit, within_few = ksf.Orbit(0.9, p, e, x), EMRIInspiral(func=ksf.few.ode(made[name]))
        calls = [
            functools.partial(solver.inspiral, orbit, masses=(1e6, 10), until={"years": 4}, tables=[made[name]]),
            functools.partial(post_newtonian, 1e6, 10, 0.9, p, e, float(orbit.Y), T=4),
            functools.partial(within_few, 1e6, 10, 0.9, p, e, x, T=4),
        ]
        last_p, years = calls[0]().p[-1], calls[1]()[0][-1] / 31558149.763545595
        ours, theirs, both = in_turn(9, *(functools.partial(seconds, call, 20) for call in calls))
        times = [f"{1e3 * time:.3g}" for time in (ours, theirs)]
        rows.append([f"({p}, {e}, {x})", f"{last_p:.1f}", *times, f"{theirs / ours:.1f}", f"{1e3 * both:.3g}"])
        if years < 3.99 or (name == "Equatorial" and theirs < LEAST_RATIO * ours):
            misses.append(
                f"the inspiral from p = {p} is not {LEAST_RATIO} times as fast as PN5, which took {years:.2f} years"
            )
    version = importlib.metadata.version("fastemriwaveforms")
    print()
    table(["(p, e, x)", "Last p", "Ours, ms", f"PN5 of FEW {version}, ms", "Ratio", "FEW with our table, ms"], rows)
    if misses:
        sys.exit("\n".join(misses))
